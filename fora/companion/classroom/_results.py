"""One student's result on one assignment, read from the gradebook and the graded notebook."""

import contextlib
import math
from dataclasses import dataclass
from datetime import timedelta

from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.utils import is_grade, is_solution

from fora.companion.classroom._course import Course
from fora.companion.classroom._sources import label, notes_of, stored

WAITING = "waiting for a mark"


@dataclass(frozen=True)
class Task:
    """`points` is None while a written answer waits. `detail` is that answer, or why a test
    took points away."""

    name: str
    written: bool
    out_of: float
    points: float | None
    automatic: float | None
    status: str
    detail: str = ""
    comment: str = ""


@dataclass(frozen=True)
class Result:
    student: str
    assignment: str
    tasks: list[Task]
    notes: list[str]
    late_penalty: float = 0

    @property
    def points(self) -> float:
        return round(sum(task.points or 0 for task in self.tasks) - self.late_penalty, 4)

    @property
    def out_of(self) -> float:
        return sum(task.out_of for task in self.tasks)

    @property
    def waiting(self) -> int:
        return sum(task.points is None for task in self.tasks)


def read_result(
    course: Course,
    student: str,
    assignment: str,
    graded: NotebookNode | None,
    notes: list[str],
    notebook: str | None = None,
) -> Result:
    """`graded` is None if there was no notebook to grade."""
    grades, comments, penalty, notes = {}, {}, 0, notes + (notes_of(graded) if graded else [])
    with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
        entry = gradebook.find_submission_notebook(notebook or assignment, assignment, student)
        grades = {grade.name: grade for grade in entry.grades}
        comments = {comment.name: comment.manual_comment for comment in entry.comments}
        penalty = entry.late_submission_penalty or 0
        if late := entry.assignment.total_seconds_late:
            cost = f"a penalty of {penalty:g}" if penalty else "no penalty"
            notes.append(f"Late by {timedelta(seconds=math.ceil(late))}, with {cost}.")
    cells = {label(cell): cell for cell in graded.cells} if graded else {}
    tasks, remarks = [], []
    for model in stored(course.root / "source", assignment, notebook).cells:
        name = label(model) or ""
        # nbgrader keeps comments on answers, so a test shows those on the answers before it.
        remarks += [comments.get(name), course.comments.get(f"{student}/{assignment}/{name}")]
        if not (is_grade(model) or model.metadata.get("nbgrader", {}).get("task")):
            continue
        grade, cell = grades.get(name), cells.get(name)
        written = is_solution(model) or model.cell_type != "code"
        out_of = model.metadata.nbgrader["points"]
        points = automatic = grade.auto_score if grade and cell else 0
        if cell is None:
            status, detail = "not graded", ""
        elif written:
            status, detail = (WAITING, cell.source) if points is None else ("not attempted", "")
        else:
            status, detail = _verdict(cell, points or 0, out_of)
        if grade and grade.manual_score is not None:
            points, status = grade.manual_score, "marked by hand"
            status += ", then handed in again" if grade.needs_manual_grade and cell else ""
        if grade and points is not None:
            points += grade.extra_credit or 0
        comment, remarks = "\n".join(filter(None, remarks)), []
        tasks.append(Task(name, written, out_of, points, automatic, status, detail, comment))
    return Result(student, assignment, tasks, notes, penalty)


def error_of(cell: NotebookNode) -> str:
    """A cell's error without its traceback, which would quote the hidden tests."""
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            ours = output.ename in ("Wrong", "Stopped", "AssertionError") and output.evalue
            return str(ours or f"{output.ename}: {output.evalue}".rstrip(": "))[:1000]
    return ""


def _verdict(cell: NotebookNode, points: float, out_of: float) -> tuple[str, str]:
    error = error_of(cell)
    if points >= out_of:
        return "passed", ""
    if error.startswith("NotImplementedError"):
        return "not attempted", ""
    printed = "".join(output.get("text", "") for output in cell.outputs).strip()
    return "partly passed" if points else "failed", error or printed.split("\n")[-1][:1000]
