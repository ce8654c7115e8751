"""Put a submission's structure right before nbgrader grades it.

nbgrader overwrites an edited test, but it rejects a notebook with a copied cell or damaged
metadata, and a test tagged `skip-execution` passes. So the notebook is built afresh: the
student's code and answers, in their order, among the assignment's own tests.
"""

import copy
import itertools
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution

from fora.companion.classroom._sources import give_own_numbers, label


class Restore(NbGraderPreprocessor):
    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        names = resources["nbgrader"]
        root = Path(self.config.CourseDirectory.root)
        return restore(nb, handout(root, names["student"], names)), resources


class OwnNumbers(NbGraderPreprocessor):
    """Set the student's seed, after nbgrader has put back the common one."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        student = resources["nbgrader"]["student"]
        if _has_own_numbers(Path(self.config.CourseDirectory.root), student):
            give_own_numbers(nb, student)
        return nb, resources


def handout(root: Path, student: str, names: dict[str, str]) -> NotebookNode:
    """The notebook as this student was meant to receive it."""
    path = root / "release" / names["assignment"] / f"{names['notebook']}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    if _has_own_numbers(root, student):
        give_own_numbers(notebook, student)
    return notebook


def notes_of(notebook: NotebookNode) -> list[str]:
    """What was wrong with a submission, for the report and the feedback page."""
    return notebook.metadata.setdefault("fora", {}).setdefault("notes", [])


def restore(submitted: NotebookNode, original: NotebookNode) -> NotebookNode:
    result = nbformat.v4.new_notebook(metadata=copy.deepcopy(original.metadata))
    notes = notes_of(result)
    wanted = {name: cell for cell in original.cells if (name := label(cell))}
    names = [_recognise(cell, wanted) for cell in submitted.cells]
    cells: list[NotebookNode | None] = [_plain(cell) for cell in submitted.cells]
    overwritten = []
    for name, model in wanted.items():
        copies = [k for k, found in enumerate(names) if found == name]
        if not copies:
            continue
        edited = [k for k in copies if not _same(submitted.cells[k], model)]
        intact = [k for k in copies if k not in edited]
        if len(copies) > 1:
            notes.append(f"The cell {name!r} was copied; it counts once.")
        restored = copy.deepcopy(model)
        if is_solution(model):
            place = (edited or intact)[-1]
            # Code copies all run, in order. A written answer is read as one.
            parts = edited if is_grade(model) and edited else [place]
            if edited:
                restored.source = "\n\n".join(submitted.cells[k].source for k in parts)
            if model.cell_type == "markdown" and "attachments" in submitted.cells[place]:
                restored.attachments = submitted.cells[place].attachments
            intact += parts
        else:
            # A test must follow the answer, and a given cell precede its users.
            place = (intact or edited)[-1 if is_grade(model) else 0]
            if place in edited and "parameters" in model.metadata.get("tags", []):
                notes.append("The seed was not the one handed to this student, which was put back.")
            elif place in edited:
                overwritten.append(repr(name))
        for k in intact:
            cells[k] = None
        cells[place] = restored
    result.cells = [cell for cell in cells if cell is not None]
    if overwritten:
        notes.append(f"Edited tests or given cells were put back: {', '.join(overwritten)}.")
    _put_back(result.cells, wanted, notes)
    _adopt_stray_answers(result.cells, original, notes)
    for k, cell in enumerate(result.cells):
        cell.id = f"cell-{k}"
    return result


def _put_back(cells: list[NotebookNode], wanted: dict[str, NotebookNode], notes: list[str]) -> None:
    order, missing = list(wanted), []
    for position, (name, model) in enumerate(wanted.items()):
        places = {label(cell): k for k, cell in enumerate(cells)}
        if name in places:
            continue
        missing.append(repr(name))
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
    if missing:
        notes.append(f"Deleted cells were put back: {', '.join(missing)}.")


def _adopt_stray_answers(
    cells: list[NotebookNode], original: NotebookNode, notes: list[str]
) -> None:
    """Text typed in a new cell under an untouched written answer is surely that answer."""
    given = {cell.source.strip() for cell in original.cells}
    for cell, below in itertools.pairwise(cells):
        untouched = is_grade(cell) and is_solution(cell) and cell.source.strip() in given
        stray = below.cell_type == "markdown" and below.source.strip() not in given | {""}
        if untouched and stray and not label(below):
            cell.source, below.source = below.source, ""
            notes.append(f"The text in the cell under {label(cell)!r} was taken as that answer.")


def _recognise(cell: NotebookNode, wanted: dict[str, NotebookNode]) -> str | None:
    """Some editors drop a cell's metadata, which leaves its id or its text to go by."""
    for name in (label(cell), cell.get("id")):
        if name in wanted:
            return name
    alike = [name for name, model in wanted.items() if _same(cell, model)]
    return alike[0] if len(alike) == 1 else None


def _same(cell: NotebookNode, model: NotebookNode) -> bool:
    return bool(cell.source.split() == model.source.split())


def _plain(cell: NotebookNode) -> NotebookNode:
    if cell.cell_type == "code":
        return nbformat.v4.new_code_cell(cell.source)
    return nbformat.v4.new_markdown_cell(cell.source)


def _has_own_numbers(root: Path, student: str) -> bool:
    return (root / "handouts" / student).is_dir()
