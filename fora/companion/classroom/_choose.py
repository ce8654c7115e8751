"""Which of a student's files answers each assignment, whatever they called it."""

import contextlib
import json
import re
import warnings
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import is_solution, parse_utc

from fora._sheets import listed
from fora.companion.classroom._collect import MAX_MEGABYTES, File
from fora.companion.classroom._sources import label, work_in

STAMP = "timestamp.txt"  # nbgrader's exchange puts this beside a notebook
_MAX_CELLS = 2000
_COPY = re.compile(r"(?:-| ?\()(\d{1,3})\)?(?=\.ipynb)")  # quiz-1.ipynb, or quiz (1).ipynb


@dataclass(frozen=True)
class Submission:
    """`notebook` is None if there is nothing to grade, and then `notes` says why."""

    notes: list[str]
    notebook: NotebookNode | None = None
    beside: dict[str, bytes] = field(default_factory=dict)
    stray: bool = False  # an untouched handout, inside a zip


def choose(
    student: str, files: list[File], originals: dict[str, NotebookNode]
) -> dict[str, Submission]:
    """The best candidate for each assignment that has one."""
    candidates: dict[str, dict[File, Submission]] = {}
    for file in files:
        # Mail and browsers add .txt or .json to a notebook's name.
        if _is_notebook(file) or file.name.endswith(".json"):
            try:
                found = Submission([], _read(file))
            except (ValueError, OSError) as error:
                found = Submission([f"{file.place} {error}, so it was not graded."])
            name = _assignment_of(file, found.notebook, originals)
            if name and (found.notebook or _is_notebook(file)):
                candidates.setdefault(name, {})[file] = found
    chosen = {name: _best(name, found, files, originals) for name, found in candidates.items()}
    used = [file for found in candidates.values() for file in found]
    for name in originals.keys() - chosen.keys():
        if others := [file.name for file in files if name in file.place.parts and file not in used]:
            note = f"No notebook of this assignment was handed in, only {', '.join(others[:5])}."
            chosen[name] = Submission([note])
    folders = {file.place.parent for file in used}
    idle = [
        f for f in files if f not in used and (_is_notebook(f) or not folders & {*f.place.parents})
    ]
    if idle:
        print(
            f"Skipped, of {student}: {listed((f.name for f in idle), 5)}: no assignment's notebook."
        )
    return chosen


def _best(
    name: str, found: dict[File, Submission], files: list[File], originals: dict[str, NotebookNode]
) -> Submission:
    stubs = {cell.source for cell in originals[name].cells if label(cell) and is_solution(cell)}

    cells = {f: [*map(work_in, s.notebook.cells)] if s.notebook else [] for f, s in found.items()}
    worth = {file: (bool(cells[file]), not stubs <= {*cells[file]}) for file in found}
    rivals = [file for file in found if worth[file] == max(worth.values())]
    latest = max((file.serial for file in rivals), key=lambda serial: (len(serial), serial))
    rivals = [file for file in rivals if file.serial in ("", latest)]
    # Files that were zipped or copied together get their times in no telling order. A time in a
    # zip is by another clock than the disk's, so the two are never compared.
    rivals = [f for f in rivals if not f.saved or f.saved >= max(r.saved for r in rivals) - 2]
    rivals = [file for file in rivals if file.time >= max(f.time for f in rivals) - 2]
    best = max(rivals, key=lambda f: (_copy_number(f), f.name == f"{name}.ipynb", f.time))
    notes = [note for submission in found.values() for note in submission.notes]
    if (notebook := found[best].notebook) is None:
        return Submission(notes)
    if others := [str(file.place) for file in found if cells[file] != cells[best]]:
        notes.append(f"{best.place} was graded, and not {', '.join(others[:5])}.")
    elif f"{name}.ipynb" not in (best.name, _COPY.sub("", best.name)):
        notes.append(f"The notebook was renamed to {best.name}; it was graded all the same.")
    if re.search(r"_LATE_\d+_\d+_", str(best.place)):
        notes.append("Canvas marked this as late.")
    # A student who zips their whole folder sends old work again, and handouts not yet set.
    first = min(file.serial or best.serial for file in found if cells[file] == cells[best])
    beside = _beside(replace(best, serial=first), name, files, {*originals} - {name}, notes)
    return Submission(notes, notebook, beside, bool(best.saved) and not worth[best][1])


def _beside(
    best: File, name: str, files: list[File], others: set[str], notes: list[str]
) -> dict[str, bytes]:
    """The files that came with a notebook, such as a module that it imports."""
    beside, room = {}, MAX_MEGABYTES * 10**6
    for file in sorted(files, key=lambda file: (len(file.serial), file.serial)):
        homes = [home for home in file.place.parents if str(home) in (name, str(best.place.parent))]
        path = file.place.relative_to(homes[0]).with_name(file.name) if homes else None
        if path and not _is_notebook(file) and path.parts[0] not in others:
            try:
                if file.size > room:
                    raise ValueError
                if file.name == STAMP:
                    parse_utc(file.read().decode("utf-8").strip())
                beside[str(path)], room = file.read(), room - file.size
            except (ValueError, OverflowError, OSError):
                notes.append(f"{file.name} is too large or cannot be read, and was left out.")
    with contextlib.suppress(ValueError):  # only Blackboard's is a time, in the course's zone
        local = datetime.strptime(best.serial, "%Y-%m-%d-%H-%M-%S")
        beside[STAMP] = f"{local.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC".encode()
    return beside


def _is_notebook(file: File) -> bool:
    return ".ipynb" in file.name.lower()


def _copy_number(file: File) -> int:
    return int(match[1]) if (match := _COPY.search(file.name)) else 0


def _assignment_of(
    file: File, notebook: NotebookNode | None, originals: dict[str, NotebookNode]
) -> str | None:
    """Go by the cells first, since a name or a folder can be wrong."""
    by_path = [
        name
        for name in sorted(originals, key=len, reverse=True)
        if name in file.place.parts or name.casefold() in file.place.name.casefold()
    ]
    theirs = {cell.source.strip() for cell in notebook.cells} if notebook else set()
    shared = {
        name: sum(cell.source.strip() in theirs for cell in original.cells) / len(original.cells)
        for name, original in originals.items()
    }
    best = max([*by_path, *originals], key=shared.__getitem__, default=None)
    return best if best and shared[best] >= 0.3 else next(iter(by_path), None)


def _read(file: File) -> NotebookNode:
    """The cells alone, without outputs, in a notebook that is sure to be valid."""
    if file.size > MAX_MEGABYTES * 10**6:
        raise ValueError(f"is larger than {MAX_MEGABYTES} MB")
    content = file.read()
    if not content.strip():
        raise ValueError("is empty")
    try:
        cells = [
            _cell(k, cell) for k, cell in enumerate(json.loads(content)["cells"][: _MAX_CELLS + 1])
        ]
        with warnings.catch_warnings(action="ignore"):  # about ids, which copied cells share
            notebook = nbformat.v4.new_notebook(cells=cells)
    except Exception as error:  # any JSON at all may turn up here
        raise ValueError("is corrupt or is not a notebook") from error
    if len(cells) > _MAX_CELLS:
        raise ValueError(f"has more than {_MAX_CELLS} cells")
    return notebook


def _cell(position: int, raw: dict) -> NotebookNode:
    source = "".join(raw.get("source", "")).encode("utf-8", "replace").decode("utf-8")
    new = nbformat.v4.new_code_cell if raw["cell_type"] == "code" else nbformat.v4.new_markdown_cell
    cell = new(source.replace("\r\n", "\n"))
    known = re.fullmatch(r"[\w-]{1,64}", str(raw.get("id", "")), re.ASCII)
    cell.id = known[0] if known else f"cell-{position}"
    if isinstance(marks := (raw.get("metadata") or {}).get("nbgrader"), dict):
        cell.metadata["nbgrader"] = marks
    if cell.cell_type == "markdown" and isinstance(raw.get("attachments"), dict):
        cell["attachments"] = raw["attachments"]
    return cell
