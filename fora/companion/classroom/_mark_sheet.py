"""grades.csv: written from the gradebook, and read back for the marks typed into it."""

import contextlib
import math
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.plugins import CsvExportPlugin

from fora._sheets import csv_bytes, read_rows
from fora.companion.classroom._course import SHEET, Course
from fora.companion.classroom._results import Result

_COLUMNS = "student name assignment task points out_of status comment detail notes automatic"


class ExportWithMarks(CsvExportPlugin):
    """`nbgrader export`, after taking in the marks that wait in the sheet."""

    def export(self, gradebook: Gradebook) -> None:
        with contextlib.closing(Course(self.config.CourseDirectory.root)) as course:
            take_marks(course)
        super().export(gradebook)


def write_sheets(course: Course, results: list[Result], names: dict[str, str]) -> None:
    """grades.csv has a row for each student and task, and totals.csv one for each student."""
    rows, sheet = list[list[Any]](), {}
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
    if not course.is_edited(SHEET) or course.taken == (saved := (course.root / SHEET).read_bytes()):
        return
    changes, course.taken = _changes(course), saved  # all are checked first
    for key, change in changes.items():
        _enter(course, key, change)
    if changes:
        course.save()
        print(f"Took the marks or comments of {len(changes)} row(s) from {SHEET}.")


def _changes(course: Course) -> dict[str, dict[str, Any]]:
    """The new points or comment of each row that has any. Points of None take a mark back."""
    rows = read_rows(course.root / SHEET, warn=print)
    needed = {"student", "assignment", "task", "points"}
    lowered = ([cell.lower() for cell in cells] for _, cells in rows)
    header = next((cells for cells in lowered if needed <= {*cells} or "raw_score" in cells), None)
    if header is None:
        raise ValueError(
            f"{SHEET} has lost one of its columns student, assignment, task and points: "
            "put it back, or move the file away"
        )
    students, changes = {key.split("/")[0] for key in course.sheet}, dict[str, dict[str, Any]]()
    lines: dict[str, int] = {}
    for line, cells in rows if needed <= {*header} else []:  # or nbgrader exported over it
        row = dict(zip(header, cells + [""] * len(header), strict=False))
        student = _student(row["student"], row.get("name", ""), students, course, line)
        key = f"{student}/{row['assignment']}/{row['task']}"
        if key not in course.sheet:
            if row["task"] and row["points"]:
                print(f"{SHEET}, line {line}: no earlier row is for {key}, so this one was left.")
            continue
        if (earlier := lines.setdefault(key, line)) != line:
            raise ValueError(f"{SHEET}, lines {earlier} and {line} are both for {key}: mend one")
        before, comment_before, automatic_before = course.sheet[key]
        points, automatic = _points(row["points"], line), _points(row.get("automatic"), line)
        # A sheet left open during a later run brings back old scores and blanks, not marks.
        marked = before is not None and not _equal(before, automatic_before)
        status = row.get("status", "marked").casefold()
        current = status.startswith(("marked", "ok"))
        stale = _equal(points, automatic) and not _equal(automatic, automatic_before)
        if status == "ok" and _equal(points, before) and key in course.marked:
            changes.setdefault(key, {})["points"] = points  # the mark stands for the new work
        elif points is None and before is not None and current:
            changes.setdefault(key, {})["points"] = None
        elif marked and not current and (points is None or _equal(points, automatic)):
            print(f"{SHEET}, line {line}: the row predates the mark of {before:g}, which stays.")
        elif points is not None and not stale and not _equal(points, before):
            if not 0 <= points <= (_points(row.get("out_of"), line) or points):
                raise ValueError(f"{SHEET}, line {line}: {points:g} points is not from 0 to out_of")
            changes.setdefault(key, {})["points"] = points
        comment = row.get("comment", comment_before).removeprefix("'")
        # Saving as Windows-1252 turns an untouched ≤ into a question mark.
        same = comment_before, comment_before.encode("cp1252", "replace").decode("cp1252")
        changed = all(comment.split() != old.removeprefix("'").split() for old in same)
        if changed and (comment or current or not marked):
            changes.setdefault(key, {})["comment"] = comment
            if not comment:
                print(f"{SHEET}, line {line}: the comment {comment_before!r} was taken back.")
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
    with contextlib.suppress(ValueError):
        if math.isfinite(points := float(text.replace(",", "."))):
            return points
    raise ValueError(f"{SHEET}, line {line}: {text[:40]!r} is not a number of points")


def _equal(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and abs(a - b) < 1e-4


def _enter(course: Course, key: str, change: dict[str, Any]) -> None:
    student, name, task = key.split("/")
    with course.gradebook() as gradebook:
        gradebook.update_or_create_student(student)
        gradebook.update_or_create_submission(name, student)  # it may have come in on paper
        grade = gradebook.find_grade(task, name, name, student)
        if "points" in change:
            points = course.sheet[key][0] = change["points"]
            points = None if points is None else points - (grade.extra_credit or 0)
            # Typing the automatic score again takes away a test's override.
            undone = _equal(points, grade.auto_score) and grade.cell.cell_type == "code"
            grade.manual_score = None if undone else points
            course.marked.setdefault(key, "")  # if there is no notebook yet, the first is new work
            grade.needs_manual_grade = points is None and grade.auto_score is None
        if "comment" in change:
            # nbgrader keeps comments on answers, so one on a test goes to the answer before it.
            comment = course.sheet[key][1] = change["comment"]
            holders = [c for c in grade.notebook.comments if c.name in (task, f"answer-{task}-1")]
            course.comments[key] = "" if holders else comment
            for holder in holders:
                holder.manual_comment = comment if holder is holders[-1] else None
        gradebook.db.commit()


def _number(value: float | None) -> Any:
    return "" if value is None else int(value) if value == int(value) else round(value, 4)
