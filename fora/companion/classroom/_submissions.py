"""Find what a student handed in, whatever they called it. `submitted/` is only ever read."""

import json
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from fora.companion.classroom._sources import label

MAX_MEGABYTES = 50
_MAX_CELLS = 2000


@dataclass(frozen=True)
class Submission:
    """`notebook` is None if there is nothing to grade, and then `notes` says why."""

    path: Path | None = None
    notebook: NotebookNode | None = None
    notes: list[str] = field(default_factory=list)


def find_submissions(folder: Path, originals: dict[str, NotebookNode]) -> dict[str, Submission]:
    """The best candidate in a student's folder for each assignment that has one."""
    candidates: dict[str, list[Submission]] = {}
    for path in files_of(folder):
        # Mail and browsers add .txt or .json to a notebook's name.
        if ".ipynb" not in path.name.lower() and path.suffix != ".json":
            continue
        where = path.relative_to(folder)
        try:
            found = Submission(path, _read(path))
        except (ValueError, OSError) as error:
            if path.suffix == ".json" and ".ipynb" not in path.name.lower():
                continue
            found = Submission(path, None, [f"{where.as_posix()} {error}, so it was not graded."])
        if name := _assignment_of(where, found.notebook, originals):
            candidates.setdefault(name, []).append(found)
    chosen = {
        name: _choose(folder, name, found, originals[name]) for name, found in candidates.items()
    }
    for name in originals.keys() - chosen.keys():
        if others := [path.name for path in files_of(folder / name)]:
            note = f"No notebook of this assignment was handed in, only {', '.join(others[:5])}."
            chosen[name] = Submission(notes=[note])
    return chosen


def files_of(folder: Path) -> list[Path]:
    """Links are left out, since one could point at the solutions."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
        and path.is_file()
        and path.resolve().is_relative_to(folder.resolve())
    ]


def _choose(folder: Path, name: str, found: list[Submission], original: NotebookNode) -> Submission:
    untouched = [cell.source for cell in original.cells if _is_answer(cell)]

    def rank(candidate: Submission) -> tuple[bool, bool, bool, float]:
        assert candidate.path
        cells = candidate.notebook.cells if candidate.notebook else []
        worked = [cell.source for cell in cells if _is_answer(cell)] != untouched
        named = candidate.path.name == f"{name}.ipynb"
        return bool(cells), worked, named, candidate.path.stat().st_mtime

    best = max(found, key=rank)
    assert best.path
    notes, where = list(best.notes), best.path.relative_to(folder).as_posix()
    if best.notebook and len(found) > 1:
        others = [s.path.relative_to(folder).as_posix() for s in found if s.path and s is not best]
        notes.append(f"{where} was graded, and not {', '.join(others[:5])}.")
    elif best.notebook and best.path.name != f"{name}.ipynb":
        notes.append(f"The notebook was renamed to {where}; it was graded all the same.")
    return Submission(best.path, best.notebook, notes)


def _is_answer(cell: NotebookNode) -> bool:
    return bool(label(cell) and cell.metadata.nbgrader.get("solution"))


def _assignment_of(
    where: Path, notebook: NotebookNode | None, originals: dict[str, NotebookNode]
) -> str | None:
    """Go by the cells first, since a name or a folder can be wrong."""
    by_path = [
        name
        for name in sorted(originals, key=len, reverse=True)
        if name in where.parts or name.casefold() in where.name.casefold()
    ]
    theirs = {cell.source.strip() for cell in notebook.cells} if notebook else set()
    shared = {
        name: sum(cell.source.strip() in theirs for cell in original.cells) / len(original.cells)
        for name, original in originals.items()
    }
    best = max([*by_path, *originals], key=shared.__getitem__, default=None)
    return best if best and shared[best] >= 0.3 else next(iter(by_path), None)


def _read(path: Path) -> NotebookNode:
    """The cells alone, without outputs, in a notebook that is sure to be valid."""
    if path.stat().st_size > MAX_MEGABYTES * 10**6:
        raise ValueError(f"is larger than {MAX_MEGABYTES} MB")
    content = path.read_bytes()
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
