"""grades.csv: written from the gradebook, and read back for the marks typed into it."""

import math
from typing import Any

from nbgrader.api import Gradebook, MissingEntry

from fora._sheets import csv_bytes, read_rows
from fora.companion.classroom._course import Course, digest
from fora.companion.classroom._results import Result

SHEET = "grades.csv"
_COLUMNS = "student name assignment task points out_of status comment detail notes automatic"


def write_sheets(course: Course, results: list[Result], names: dict[str, str]) -> None:
    """grades.csv has a row for each student and task, and totals.csv one for each student."""
    rows: list[list[Any]] = []
    sheet = {}
    for result in results:
        who, notes = [result.student, names[result.student]], " ".join(result.notes)
        for task in result.tasks:
            points = [_number(task.points), _number(task.out_of)]
            words = [" ".join(w.split())[:30_000] for w in (task.comment, task.detail, notes)]
            rows.append([*who, result.assignment, task.name, *points, task.status, *words])
            rows[-1].append(_number(task.automatic))
            key = f"{result.student}/{result.assignment}/{task.name}"
            sheet[key] = [task.points, task.comment, task.automatic]
    course.replace(SHEET, csv_bytes([_COLUMNS.split(), *rows]))
    course.sheet = sheet
    course.save()

    assignments = sorted({result.assignment for result in results})
    totals = [["student", "name", *assignments, "total", "out_of", "answers_waiting"]]
    for student, name in names.items():
        own = sorted((r for r in results if r.student == student), key=lambda r: r.assignment)
        sums = [sum(getattr(r, part) for r in own) for part in ["points", "out_of", "waiting"]]
        totals.append([student, name, *map(_number, [r.points for r in own] + sums)])
    course.replace("totals.csv", csv_bytes(totals))


def take_marks(course: Course) -> None:
    """Move the points and comments that were changed in grades.csv into the gradebook."""
    path = course.root / SHEET
    if not path.exists() or digest(path.read_bytes()) == course.written.get(SHEET):
        return
    changes = _changes(course)  # all are checked before one is taken
    with course.gradebook() as gradebook:
        for key, (points, comment) in changes.items():
            _enter(gradebook, *key.split("/"), points=points, comment=comment)
            before = course.sheet[key]
            before[:2] = before[0] if points is None else points, comment or before[1]
    course.save()
    if changes:
        print(f"Took the marks or comments of {len(changes)} row(s) from {SHEET}.")


def _changes(course: Course) -> dict[str, tuple[float | None, str]]:
    rows = read_rows(course.root / SHEET, warn=print)
    needed = {"student", "assignment", "task", "points"}
    lowered = ([cell.lower() for cell in cells] for _, cells in rows)
    header = next((cells for cells in lowered if needed <= set(cells)), None)
    if header is None:
        raise ValueError(
            f"{SHEET} has lost one of its columns student, assignment, task and points: "
            "put it back, or move the file away"
        )
    students = {key.split("/")[0] for key in course.sheet}
    changes = {}
    for line, cells in rows:
        row = dict(zip(header, cells + [""] * len(header), strict=False))
        student = _student(row["student"], row.get("name", ""), students, course, line)
        key = f"{student}/{row['assignment']}/{row['task']}"
        if key not in course.sheet:
            if row["task"] and row["points"]:
                print(f"{SHEET}, line {line}: no earlier row is for {key}, so this one was left.")
            continue
        points_before, comment_before, automatic_before = course.sheet[key]
        points, automatic = _points(row["points"], line), _points(row.get("automatic"), line)
        # A sheet left open during a later run brings back old scores, which are not marks.
        stale = _equal(points, automatic) and not _equal(automatic, automatic_before)
        if stale or _equal(points, points_before):
            points = None
        if points is not None and not 0 <= points <= (_points(row.get("out_of"), line) or points):
            raise ValueError(f"{SHEET}, line {line}: {points:g} points is not from 0 to out_of")
        comment = row.get("comment", "").removeprefix("'")
        comment = "" if comment.split() == comment_before.removeprefix("'").split() else comment
        if points is not None or comment:
            changes[key] = points, comment
    return changes


def _student(text: str, name: str, students: set[str], course: Course, line: int) -> str:
    """A spreadsheet drops an id's leading zeros when it saves, and rounds a long one."""
    alike = [s for s in students if s.lstrip("0") == text.lstrip("0")]
    if len(alike) > 1 or (not alike and "E+" in text):
        named = [s for s in alike or students if course.roster.get(s) == name.removeprefix("'")]
        alike = named if len(named) == 1 else [s for s in alike if s == text]
        if not alike:
            raise ValueError(f"{SHEET}, line {line}: the id {text!r} has lost digits; retype it")
    return alike[0] if alike else text


def _points(text: str | None, line: int) -> float | None:
    if not text:
        return None
    try:
        points = float(text.replace(",", "."))
    except ValueError:
        points = math.nan
    if not math.isfinite(points):
        raise ValueError(f"{SHEET}, line {line}: {text[:40]!r} is not a number of points")
    return points


def _equal(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and abs(a - b) < 1e-4


def _enter(
    gradebook: Gradebook, student: str, name: str, task: str, *, points: float | None, comment: str
) -> None:
    gradebook.update_or_create_student(student)
    gradebook.update_or_create_submission(name, student)  # it may have come in on paper
    grade = gradebook.find_grade(task, name, name, student)
    written = grade.cell.cell_type != "code"
    if points is not None:
        points -= grade.extra_credit or 0
        # Typing the automatic score again takes away a test's override.
        grade.manual_score = None if _equal(points, grade.auto_score) and not written else points
        grade.needs_manual_grade = False
    # nbgrader keeps comments on answers, so one on a test goes to the answer before it.
    for cell in [task, f"answer-{task}-1"] if comment else []:
        try:
            gradebook.find_comment(cell, name, name, student).manual_comment = comment
            break
        except MissingEntry:
            continue
    else:
        if comment:
            print(f"{SHEET}: the test {task!r} has no answer of its own to hold a comment.")
    gradebook.db.commit()


def _number(value: float | None) -> Any:
    return "" if value is None else int(value) if value == int(value) else round(value, 4)
