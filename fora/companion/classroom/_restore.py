"""Put a submission's structure right before nbgrader grades it.

nbgrader overwrites an edited test, but it rejects a notebook with a copied cell or damaged
metadata, and a test tagged `skip-execution` passes. So the notebook is built afresh: the
student's code and answers, in their order, among the assignment's own tests.
"""

import copy
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader.preprocessors import OverwriteCells
from nbgrader.utils import compute_checksum, is_grade, is_locked, is_solution

from fora.companion.classroom._code import without
from fora.companion.classroom._course import handout
from fora.companion.classroom._sources import give_own_numbers, has_seed, label, notes_of


class Restore(OverwriteCells):
    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        names, root = resources["nbgrader"], Path(self.config.CourseDirectory.root)
        original = handout(root, names["student"], names["assignment"], names["notebook"])
        nb, resources = super().preprocess(restore(nb, original), resources)
        if (root / "handouts" / names["student"]).is_dir():  # nbgrader put back the common seed
            give_own_numbers(nb, names["student"])
        return nb, resources


def restore(submitted: NotebookNode, original: NotebookNode) -> NotebookNode:
    result = new_notebook(metadata=copy.deepcopy(original.metadata))
    notes, theirs, models = notes_of(result), submitted.cells, original.cells
    origins = _origins(theirs, models)
    cells = [
        [(new_code_cell if c.cell_type == "code" else new_markdown_cell)(c.source)] for c in theirs
    ]
    strays, overwritten = _strays(theirs, models, origins), []
    for index, model in enumerate(models):
        copies = [k for k, origin in enumerate(origins) if origin == index]
        if not (name := label(model)) or not (copies or index in strays):
            continue
        edited = [k for k in copies if _is_edited(theirs[k], model)]
        dropped = [k for k in copies if k not in edited]
        if len(copies) > 1:
            notes.append(f"The cell {name!r} was copied; it counts once.")
        restored, added = copy.deepcopy(model), ""
        if is_grade(model) and is_solution(model):
            parts = {k: theirs[k].source for k in edited} | strays.get(index, {})
            place = max(copies or parts)
            for k in parts if model.cell_type == "markdown" else ():
                for file, picture in theirs[k].get("attachments", {}).items():
                    # Every pasted picture is called image.png.
                    new = f"{k}-{file}" if file in restored.setdefault("attachments", {}) else file
                    parts[k] = parts[k].replace(f"attachment:{file}", f"attachment:{new}")
                    restored.attachments[new] = picture
            restored.source = "\n\n".join(parts[k] for k in sorted(parts)) or model.source
            if copies and index in strays:
                notes.append(f"Text beside the cell {name!r} was taken as part of that answer.")
            dropped += [k for k in parts if k in edited or theirs[k].cell_type != "code"]
        elif is_solution(model):
            place = (edited or dropped)[-1]  # edited copies all run, in order
            restored.source = theirs[place].source if edited else model.source
        else:
            # A test must follow the answer, and a given cell precede its users.
            place = (dropped or edited)[-1 if is_grade(model) else 0]
            if place in edited and theirs[place].cell_type == "code":
                added = without(theirs[place].source, model.source)  # an import, say
            if place in edited and has_seed(model):
                notes.append("The seed was not the one handed to this student, which was put back.")
            elif place in edited:
                overwritten.append(repr(name))
        for k in dropped + [place] * (place in copies):
            cells[k].clear()
        cells[place] += [new_code_cell(added), restored] if added else [restored]
    result.cells = [cell for kept in cells for cell in kept]
    if overwritten:
        notes.append(f"Edited tests or given cells were put back: {', '.join(overwritten)}.")
    if missing := _put_back(result.cells, [model for model in models if label(model)]):
        notes.append(f"Deleted cells were put back: {', '.join(missing)}.")
    for k, cell in enumerate(result.cells):
        cell.id = f"cell-{k}"
    return result


def _is_edited(cell: NotebookNode, model: NotebookNode) -> bool:
    """A test that matches its own checksum is as an earlier version of the handout had it."""
    checksum = cell.metadata.get("nbgrader", {}).get("checksum")
    earlier = NotebookNode(model, source=cell.source)
    if is_locked(model) and not has_seed(model) and checksum == compute_checksum(earlier):
        return False
    return bool(cell.source.split() != model.source.split())


def _origins(cells: list[NotebookNode], models: list[NotebookNode]) -> list[int | None]:
    """Which cell of the handout each cell was. Without metadata, there is its id or its text."""
    named = {label(model): k for k, model in enumerate(models) if label(model)}
    origins = [named.get(label(cell), named.get(cell.get("id"))) for cell in cells]
    for whole in (True, False):
        passed = -1
        for n, cell in enumerate(cells):
            if origins[n] is None and cell.source.strip():
                alike = [k for k, model in enumerate(models) if _alike(cell, model, whole)]
                alike = alike if whole else [k for k in alike if k not in origins]
                origins[n] = min(alike, key=lambda k: (k <= passed, k), default=None)
            passed = passed if (origin := origins[n]) is None else origin
    return origins


def _alike(cell: NotebookNode, model: NotebookNode, whole: bool) -> bool:
    if whole or is_locked(model):
        return bool(cell.source.split() == model.source.split())
    opening = model.source.strip().split("\n")[0]
    begins = opening and cell.cell_type == model.cell_type and cell.source.startswith(opening)
    return bool(begins or cell.get("id", "") == model.get("id"))


def _strays(
    cells: list[NotebookNode], models: list[NotebookNode], origins: list[int | None]
) -> dict[int, dict[int, str]]:
    """For each written answer, the student's text in the cells around it, by their positions."""
    found: dict[int, dict[int, str]] = {}
    passed, labelled = -1, [k for k, model in enumerate(models) if label(model)]
    for n, (cell, origin) in enumerate(zip(cells, origins, strict=True)):
        passed, text = passed if origin is None else origin, cell.source
        if origin is not None:
            text = "" if origin in labelled else _added(text, models[origin].source)
        after = [k for k in labelled if k >= passed and (k > passed or _is_written(models[k]))]
        owners = after[:1] + [k for k in labelled if k <= passed][-1:]
        owner = next((k for k in owners if _is_written(models[k])), None)
        if owner is not None and text.strip() and _is_prose(cell):
            found.setdefault(owner, {})[n] = text.strip()
    return found


def _added(text: str, given: str) -> str:
    """What was typed into a question. A line much like a given one is an earlier wording."""
    lines, added = [line.strip() for line in given.split("\n") if line.strip()], []
    for line in map(str.strip, text.split("\n")):
        start = max((old for old in lines if line.startswith(old)), key=len, default="")
        if start or not get_close_matches(line[:1000], lines, 1, 0.8):
            added.append(line.removeprefix(start))
    return "\n".join(added)


def _is_prose(cell: NotebookNode) -> bool:
    """A new cell is a code cell, and some students write in it as it is."""
    code = cell.source if cell.cell_type == "code" else ""
    try:
        names = set(compile(re.sub(r"(?m)^\s*[%!].*", "magic", code), "cell", "exec").co_names)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return True
    return names <= {"print", "__doc__"} or bool(re.search(r"""["'#] ?(\w+[,.]? ){5}""", code))


def _is_written(cell: NotebookNode) -> bool:
    return bool(is_grade(cell) and is_solution(cell) and cell.cell_type == "markdown")


def _put_back(cells: list[NotebookNode], wanted: list[NotebookNode]) -> list[str]:
    order, missing = [label(model) for model in wanted], []
    for position, model in enumerate(wanted):
        places = {label(cell): k for k, cell in enumerate(cells)}
        if label(model) in places:
            continue
        missing.append(repr(label(model)))
        cell = copy.deepcopy(model)
        # The student may have answered in a new cell. A test goes as late as it can, so as to
        # see that answer, and a stub must not overwrite it.
        place = places[order[position - 1]] + 1 if position else 0
        if is_grade(model):
            later = (places[n] for n in order[position + 1 :] if places.get(n, -1) >= place)
            place = next(later, len(cells))
        if is_solution(model):
            deleted = "This cell was deleted. Any answer is elsewhere in the notebook."
            cell.source = f"# {deleted}" if cell.cell_type == "code" else deleted
        cells.insert(place, cell)
    return missing
