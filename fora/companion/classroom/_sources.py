"""An assignment in MyST form becomes the notebook that nbgrader starts from."""

import copy
import hashlib
import logging
import math
import re
from collections import Counter
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors as steps
from nbgrader.utils import compute_checksum

SILENT = logging.Logger("silent", logging.CRITICAL + 1)

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}", re.IGNORECASE)
_NAME_RULE = "up to 40 letters, digits, hyphens and underscores"
_SEED = re.compile(r"^seed = \d+", re.MULTILINE)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def sources_in(folder: Path) -> list[Path]:
    return sorted(p for p in folder.glob("[!._]*.md") if p.stem.casefold() != "readme")


def read_source(path: Path) -> NotebookNode:
    """The instructor's notebook, with solutions, hidden tests and nbgrader's cell metadata."""
    try:
        if not _NAME.fullmatch(path.stem):
            raise ValueError(f"the file's name must be {_NAME_RULE}")
        read = jupytext.reads(path.read_text(encoding="utf-8-sig"), fmt="md:myst")
        notebook = nbformat.v4.new_notebook(metadata={"kernelspec": _KERNEL})
        notebook.cells = _labelled(read.cells)
    except Exception as error:  # YAML, jupytext and nbgrader each have their own
        raise ValueError(f"{path}: {' '.join(str(error).split())[:300]}") from error
    return notebook


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """The notebook without solutions or hidden tests."""
    notebook = copy.deepcopy(notebook)
    for step in [
        steps.LockCells,
        steps.ClearSolutions,
        steps.ClearHiddenTests,
        steps.ClearMarkScheme,
        steps.ComputeChecksums,
        steps.CheckCellMetadata,
    ]:
        notebook, _ = step(log=SILENT).preprocess(notebook, {})
    return notebook


def give_own_numbers(notebook: NotebookNode, student: str) -> None:
    """Set the seed in the `parameters` cell to one that depends on the id alone."""
    seed = int(hashlib.sha256(student.encode()).hexdigest(), 16) % 10**9
    for cell in notebook.cells:
        if has_seed(cell) and label(cell):
            cell.source = _SEED.sub(f"seed = {seed}", cell.source)
            cell.metadata.nbgrader["checksum"] = compute_checksum(cell)


def has_seed(cell: NotebookNode) -> bool:
    return "parameters" in cell.metadata.get("tags", [])


def label(cell: NotebookNode) -> str | None:
    """The name by which nbgrader knows a cell, if it has one."""
    marks = cell.metadata.get("nbgrader")
    name = marks.get("grade_id") if isinstance(marks, dict) else None
    return name if isinstance(name, str) else None


def work_in(cell: NotebookNode) -> str:
    """All that a student can put into a cell: its text and its pictures."""
    return f"{cell.source}{cell.get('attachments') or ''}"


def notes_of(notebook: NotebookNode) -> list[str]:
    """What was wrong with a submission, for the report and the feedback page."""
    return notebook.metadata.setdefault("fora", {}).setdefault("notes", [])


def stored(folder: Path, assignment: str, notebook: str | None = None) -> NotebookNode:
    return nbformat.reader.reads(
        (folder / assignment / f"{notebook or assignment}.ipynb").read_bytes()
    )


def as_bytes(notebook: NotebookNode) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode("utf-8")


def _labelled(cells: list[NotebookNode]) -> list[NotebookNode]:
    tasks = [cell.metadata["task"] for cell in cells if "task" in cell.metadata]
    if not tasks:
        raise ValueError("no cell has the options 'task' and 'points', so nothing can be graded")
    for task in tasks:
        if not isinstance(task, str) or not _NAME.fullmatch(task):
            raise ValueError(f"the task name {task!r} must be text: {_NAME_RULE}")
        if tasks.count(task) > 1:
            raise ValueError(f"two tasks are called {task!r}")
    # Cells are named after the next task, so that an edit elsewhere does not rename them.
    counts: Counter[str] = Counter()
    for cell in cells:
        role = _role(cell)
        name = f"{role}-{tasks[0] if tasks else 'end'}"
        counts[name] += 1
        cell.id = tasks.pop(0) if "task" in cell.metadata else f"{name}-{counts[name]}"
        marks = {"grade": False, "solution": role == "answer", "locked": role == "given"}
        if "task" in cell.metadata:
            written = role == "written"
            marks = {"grade": True, "solution": written, "locked": not written}
            marks |= {"points": cell.metadata.pop("points")}
            del cell.metadata["task"]
        if role != "free":
            cell.metadata["nbgrader"] = marks | {"grade_id": cell.id, "schema_version": 3}
    return cells


def _role(cell: NotebookNode) -> str:
    options, tags = cell.metadata, cell.metadata.get("tags", [])
    start = cell.source.strip().split("\n")[0][:60]
    solution = "BEGIN SOLUTION" in cell.source
    if "task" in options or "points" in options:
        points = options.get("points")
        if "task" not in options or type(points) not in (int, float) or not 0 < points < math.inf:
            raise ValueError(f"the cell {start!r} needs both a 'task' and 'points' above 0")
        return "written" if solution or cell.cell_type != "code" else "test"
    if has_seed(cell) and not _SEED.search(cell.source):
        raise ValueError("the cell tagged 'parameters' needs a line 'seed = 0'")
    if solution and cell.cell_type != "code":
        raise ValueError(f"the written answer in {start!r} needs a 'task' and 'points'")
    return "answer" if solution else "given" if {"locked", "parameters"} & set(tags) else "free"
