"""`fora grade`: nbgrader's autograder, one student at a time, then feedback and the sheets."""

import contextlib
import secrets
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.converters import Autograde
from nbgrader.utils import is_locked, parse_utc

from fora.companion.classroom._assign import files_in, refresh, settings_of
from fora.companion.classroom._course import RECORD, Course, digest, write
from fora.companion.classroom._feedback import feedback_page
from fora.companion.classroom._restore import handout, notes_of
from fora.companion.classroom._results import Result, read_result
from fora.companion.classroom._roster import fault_of_id
from fora.companion.classroom._sheet import SHEET, take_marks, write_sheets
from fora.companion.classroom._sources import as_bytes, label
from fora.companion.classroom._submissions import (
    MAX_MEGABYTES,
    Submission,
    files_of,
    find_submissions,
)

# nbgrader's exchange puts these beside a notebook.
_STAMP, _SECRET = "timestamp.txt", "submission_secret.txt"


def grade(root: Path, force: bool = False) -> None:
    course = Course(root)
    if not (course.root / RECORD).exists():
        raise ValueError(f"{root} is not a course: make it one with fora assign")
    try:
        take_marks(course)
        refresh(course)
        names, handed_in = _gather(course)
        # An assignment that nobody has handed in has not been set yet.
        started = {name for found in handed_in.values() for name in found}
        with course.gradebook() as gradebook:
            started |= {a.name for a in gradebook.assignments if a.submissions}
        started &= set(course.assignments())
        if not started:
            raise ValueError(f"nothing to grade: put notebooks in {root / 'submitted' / 'ID'}")
        outcomes = {}
        for name in sorted(started):
            print(f"{name}:")
            for student in names:
                nothing = Submission(notes=["Nothing was handed in: the notebook is missing."])
                found = handed_in.get(student, {}).get(name, nothing)
                outcomes[student, name] = _autograde(course, student, name, found, force)
                _report(_result(course, student, name, *outcomes[student, name])[0])
        take_marks(course)  # again, for any that were saved while the notebooks ran
        results = [_publish(course, *key, *outcome) for key, outcome in outcomes.items()]
        write_sheets(course, results, names)
    finally:
        course.close()
    print(f"Wrote {root / SHEET}, {root / 'totals.csv'} and the pages in {root / 'feedback'}.")
    if waiting := sum(result.waiting for result in results):
        print(
            f"{waiting} written answer(s) are waiting for a mark: type the points into {SHEET} "
            "and run this again."
        )


def _gather(course: Course) -> tuple[dict[str, str], dict[str, dict[str, Submission]]]:
    """Everyone's name, and what they handed in."""
    originals = {name: _handout(course, ".", name) for name in course.assignments()}
    names, handed_in = dict(course.roster), {}
    for folder in sorted(course.root.glob("submitted/[!.]*")):
        student = folder.name
        if not folder.is_dir():
            print(f"Skipped submitted/{student}: move it into a folder named by the student's id.")
        elif fault := fault_of_id(student):
            print(f"Skipped a folder of submitted/: {fault}.")
        elif found := find_submissions(folder, originals):
            handed_in[student] = found
            if course.roster and student not in course.roster:
                print(f"submitted/{student} is not on the roster; it is graded all the same.")
        elif files := files_of(folder):
            print(f"Skipped submitted/{student}: {files[0].name!r} is no assignment's notebook.")
    with course.gradebook() as gradebook:
        known = {s.id: s for s in gradebook.students}
        for student in sorted(handed_in.keys() | {k for k, s in known.items() if s.submissions}):
            entry = known.get(student)
            parts = [entry.first_name, entry.last_name] if entry else []
            names.setdefault(student, " ".join(filter(None, parts)))
    return {student: name for student, name in names.items() if not fault_of_id(student)}, handed_in


def _autograde(
    course: Course, student: str, name: str, found: Submission, force: bool
) -> tuple[bool, list[str]]:
    """Whether there is a graded notebook, and the notes on what was handed in."""
    key, notes = f"{student}/{name}", list(found.notes)
    if found.notebook is not None:
        files = _attachments(course.root / "submitted" / key, notes)
        files[f"{name}.ipynb"] = as_bytes(found.notebook)
        inputs = digest(
            *(cell.source.encode() for cell in found.notebook.cells),
            *(content for path, content in files.items() if path != f"{name}.ipynb"),
            *files_in(course.root / "source" / name).values(),
            as_bytes(_handout(course, student, name)),
            settings_of(course),
        )
        before = _graded(course, student, name)
        if not force and before and course.graded.get(key) == inputs:
            return True, notes
        course.graded.pop(key, None)
        try:
            _run(course, student, name, files, before)
        except ValueError as error:
            notes.append(f"nbgrader could not grade this notebook: {error}")
        else:
            course.graded[key] = inputs
            course.save()
            return True, notes
    course.graded.pop(key, None)
    # Points follow what is in submitted/ now. Marks given by hand stay.
    with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
        for entry in gradebook.find_submission_notebook(name, name, student).grades:
            entry.auto_score = 0
            entry.needs_manual_grade &= entry.manual_score is not None
        gradebook.db.commit()
    return False, notes


def _run(
    course: Course, student: str, name: str, files: dict[str, bytes], before: NotebookNode | None
) -> None:
    settled = []
    with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
        grades = gradebook.find_submission_notebook(name, name, student).grades
        settled = [g.name for g in grades if not (g.manual_score is None or g.needs_manual_grade)]
    with course.scratch() as scratch:
        for path, content in files.items():
            write(scratch / student / name / path, content)
        course.run(
            Autograde, assignment_id=name, student_id=student, submitted_directory=scratch.name
        )
    # nbgrader flags every manual mark for another look, even if the student changed nothing.
    after = _graded(course, student, name)
    with course.gradebook() as gradebook:
        for task in settled:
            if _work_for(task, before) == _work_for(task, after):
                gradebook.find_grade(task, name, name, student).needs_manual_grade = False
        gradebook.db.commit()


def _work_for(task: str, notebook: NotebookNode | None) -> list[str]:
    """What a mark was given for: a written answer, or else all the student's code."""
    cells = [cell for cell in notebook.cells if not is_locked(cell)] if notebook else []
    written = [cell.source for cell in cells if label(cell) == task]
    return written or [cell.source for cell in cells if cell.cell_type == "code"]


def _attachments(folder: Path, notes: list[str]) -> dict[str, bytes]:
    """The files that came with a notebook, such as a module that it imports."""
    files, room = {}, MAX_MEGABYTES * 10**6
    for path in files_of(folder):
        if ".ipynb" not in path.name.lower():
            try:
                if path.stat().st_size > room:
                    raise ValueError
                content = path.read_bytes()
                if path.name == _STAMP:
                    parse_utc(content.decode("utf-8").strip())
            except (ValueError, OverflowError, OSError):
                notes.append(f"{path.name} is too large or cannot be read, and was left out.")
            else:
                files[path.relative_to(folder).as_posix()] = content
                room -= len(content)
    return files


def _graded(course: Course, student: str, name: str) -> NotebookNode | None:
    """The graded notebook, if both it and its entry in the gradebook are there."""
    with course.gradebook() as gradebook:
        try:
            gradebook.find_submission(name, student)
            return nbformat.read(_graded_path(course, student, name), as_version=4)
        except (MissingEntry, ValueError, OSError):
            return None


def _result(
    course: Course, student: str, name: str, ran: bool, notes: list[str]
) -> tuple[Result, NotebookNode, NotebookNode | None]:
    original = _handout(course, student, name)
    graded = _graded(course, student, name) if ran else None
    notes = notes + (notes_of(graded) if graded else [])
    with course.gradebook() as gradebook:
        return read_result(gradebook, student, name, original, graded, notes), original, graded


def _publish(course: Course, student: str, name: str, ran: bool, notes: list[str]) -> Result:
    result, original, graded = _result(course, student, name, ran, notes)
    folder = f"feedback/{student}/{name}"
    page = feedback_page(result, original, graded)
    course.replace(f"{folder}/{name}.html", page.encode("utf-8", "replace"))
    # `nbgrader release_feedback` stops at a page without these, even if no notebook came.
    if any(course.root.glob(f"submitted/*/{name}/{_SECRET}")):
        theirs = {path.name: path for path in files_of(course.root / "submitted" / student / name)}
        for file, otherwise in {_STAMP: b"", _SECRET: secrets.token_hex().encode()}.items():
            content = theirs[file].read_bytes() if file in theirs else otherwise
            write(course.root / folder / file, content)
    return result


def _report(result: Result) -> None:
    waiting = f", {result.waiting} waiting for a mark" if result.waiting else ""
    print(f"  {result.student}: {result.points:g} of {result.out_of:g}{waiting}", flush=True)
    again = [task.name for task in result.tasks if task.status.endswith("again")]
    for note in result.notes + [f"Handed in again since you marked {task!r}." for task in again]:
        print("    " + "".join(c if c.isprintable() else "?" for c in note), flush=True)


def _handout(course: Course, student: str, name: str) -> NotebookNode:
    return handout(course.root, student, {"assignment": name, "notebook": name})


def _graded_path(course: Course, student: str, name: str) -> Path:
    return course.root / "autograded" / student / name / f"{name}.ipynb"
