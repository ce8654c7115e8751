"""`fora grade`: nbgrader's autograder, one student at a time, then feedback and the sheets."""

import contextlib
import secrets
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from nbformat import NotebookNode
from nbformat.v4 import new_notebook
from nbgrader.api import MissingEntry
from nbgrader.converters import Autograde
from nbgrader.preprocessors import AssignLatePenalties
from nbgrader.utils import is_locked

from fora.companion.classroom._assign import hand_out, vet
from fora.companion.classroom._choose import STAMP, Submission, choose
from fora.companion.classroom._collect import collect
from fora.companion.classroom._course import RECORD, SHEET, Course, digest, handout, write
from fora.companion.classroom._feedback import feedback_page
from fora.companion.classroom._mark_sheet import take_marks, write_sheets
from fora.companion.classroom._results import Result, read_result
from fora.companion.classroom._roster import fault_of_id
from fora.companion.classroom._sources import SILENT, as_bytes, label, stored, work_in
from fora.companion.classroom._upload import UPLOAD, choose_columns, write_upload

_SECRET = "submission_secret.txt"  # from nbgrader's exchange


def grade(root: Path, force: bool = False, columns: Sequence[str] = ()) -> None:
    course = Course(root)
    if not (course.root / RECORD).exists():
        raise ValueError(f"{root} is not a course: make it one with fora assign")
    with contextlib.closing(course):
        choose_columns(course, columns)
        hand_out(course, vet(course))
        take_marks(course)
        names, handed_in = _gather(course)
        # An assignment that nobody has handed in has not been set yet.
        started = {name for found in handed_in.values() for name in found if not found[name].stray}
        with course.gradebook() as gradebook:
            started |= {a.name for a in gradebook.assignments if a.submissions}
        started = started or {name for found in handed_in.values() for name in found}  # only strays
        if not (started := started & set(course.assignments())):
            raise ValueError(f"nothing to grade: put a zip or folders in {root / 'submitted'}")
        outcomes = {}
        for name in sorted(started):
            print(f"{name}:")
            for student in names:
                nothing = Submission(["Nothing was handed in: the notebook is missing."])
                found = handed_in.get(student, {}).get(name, nothing)
                outcomes[student, name] = found, _autograde(course, student, name, found, force)
                _report(_result(course, student, name, *outcomes[student, name]))
        take_marks(course)  # again, for any that were saved while the notebooks ran
        results = [_publish(course, *key, *outcome) for key, outcome in outcomes.items()]
        write_sheets(course, results, names)
        if course.export:
            write_upload(course, results)
    sheets = f"{SHEET}, totals.csv{f', {UPLOAD}' * bool(course.export)}"
    print(f"Wrote {sheets} and the pages in feedback/, all in {course.root}.")
    if course.roster and not course.export:
        print(f"To get {UPLOAD}, give the course system's export to fora assign --roster.")
    if waiting := sum(result.waiting for result in results):
        print(
            f"{waiting} written answer(s) are waiting for a mark, and count as 0 so far: type the "
            f"points into {SHEET} and run this again."
        )


def _gather(course: Course) -> tuple[dict[str, str], dict[str, dict[str, Submission]]]:
    """Everyone's name, and what they handed in."""
    originals = {name: stored(course.root / "release", name) for name in course.assignments()}
    with course.gradebook() as gradebook:
        known = [s for s in gradebook.students if not fault_of_id(s.id)]
        called = {s.id: " ".join(filter(None, [s.first_name, s.last_name])) for s in known}
        graded = {s.id: called[s.id] for s in known if s.submissions and s.id not in course.roster}
    names = course.roster | graded
    handed_in = {s: choose(s, files, originals) for s, files in collect(course, names).items()}
    newcomers = {s: called.get(s, "") for s in handed_in if handed_in[s] and s not in names}
    return names | newcomers, handed_in


def _autograde(
    course: Course, student: str, name: str, found: Submission, force: bool
) -> NotebookNode | None:
    """The graded notebook, if there is one. It is run only if something has changed."""
    key, graded = f"{student}/{name}", _review(course, student, name)
    last = course.graded.pop(key, None)
    if found.notebook is not None:
        inputs = [work_in(cell).encode() for cell in found.notebook.cells] + course.inputs(name)
        inputs += [*found.beside.values(), as_bytes(handout(course.root, student, name))]
        try:
            # The result is in the digest too, since nbgrader may have graded another copy.
            if force or not graded or last != digest(*inputs, as_bytes(graded)):
                files = found.beside | {f"{name}.ipynb": as_bytes(found.notebook)}
                _run(course, student, name, files)
                graded = _review(course, student, name)
            if graded is None:
                raise ValueError("its settings leave this student out")
            course.graded[key] = digest(*inputs, as_bytes(graded))
            if course.graded[key] != last:
                course.save()
            return graded
        except ValueError as error:
            found.notes.append(f"nbgrader could not grade this notebook: {error}")
    # Points follow what is in submitted/ now. Marks given by hand stay.
    with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
        for entry in gradebook.find_submission_notebook(name, name, student).grades:
            entry.auto_score = 0
            entry.needs_manual_grade &= entry.manual_score is not None
        gradebook.db.commit()
    return None


def _run(course: Course, student: str, name: str, files: dict[str, bytes]) -> None:
    with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
        gradebook.find_submission(name, student).timestamp = None  # it was an earlier copy's
        gradebook.db.commit()
    with TemporaryDirectory(prefix=".scratch-", dir=course.root) as folder:
        scratch = Path(folder)
        for path, content in files.items():
            with contextlib.suppress(OSError):  # a name from a zip that this disk cannot hold
                write(scratch / student / name / path, content)
        course.run(
            Autograde, assignment_id=name, student_id=student, submitted_directory=scratch.name
        )


def _review(course: Course, student: str, name: str) -> NotebookNode | None:
    """The graded notebook. nbgrader flags every mark at a run: unflag those whose work stands."""
    with course.gradebook() as gradebook:
        try:
            grades = gradebook.find_submission_notebook(name, name, student).grades
            notebook = stored(course.root / "autograded" / student, name)
        except (MissingEntry, ValueError, OSError):
            return None
        cells = [cell for cell in notebook.cells if not is_locked(cell)]
        for grade in grades:
            # A mark is for a written answer, or else for all the student's code.
            work = [work_in(cell) for cell in cells if label(cell) == grade.name]
            work = work or [cell.source for cell in cells if cell.cell_type == "code"]
            key, now = f"{student}/{name}/{grade.name}", digest(" ".join(work).encode())
            if grade.manual_score is None or not grade.needs_manual_grade:
                course.marked[key] = now
            elif course.marked.setdefault(key, now) == now:
                grade.needs_manual_grade = False
        gradebook.db.commit()
    return notebook


def _result(
    course: Course, student: str, name: str, found: Submission, graded: NotebookNode | None
) -> Result:
    # A penalty follows the due date and the marks, which change without a new run.
    with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
        entry = gradebook.find_submission(name, student)
        if entry.total_seconds_late or entry.late_submission_penalty:
            names = {"student": student, "assignment": name, "notebook": name}
            resources = {"nbgrader": names | {"db_url": gradebook.engine.url}}
            step = AssignLatePenalties(config=course.config, log=SILENT)
            step.preprocess(new_notebook(), resources)
    return read_result(course, student, name, graded, found.notes)


def _publish(
    course: Course, student: str, name: str, found: Submission, graded: NotebookNode | None
) -> Result:
    result, folder = _result(course, student, name, found, graded), f"feedback/{student}/{name}"
    page = feedback_page(result, stored(course.root / "release", name), graded)
    course.replace(f"{folder}/{name}.html", page.encode("utf-8", "replace"))
    # `nbgrader release_feedback` stops at a page without these, even if no notebook came.
    if any(course.root.glob(f"submitted/*/{name}/{_SECRET}")):
        for file, otherwise in {STAMP: b"", _SECRET: secrets.token_hex().encode()}.items():
            theirs = course.root / "submitted" / student / name / file
            plain_file = theirs.is_file() and not theirs.is_symlink()
            write(course.root / folder / file, theirs.read_bytes() if plain_file else otherwise)
    return result


def _report(result: Result) -> None:
    waiting = f", {result.waiting} waiting for a mark" if result.waiting else ""
    print(f"  {result.student}: {result.points:g} of {result.out_of:g}{waiting}", flush=True)
    notes = list(result.notes)
    for task in result.tasks:
        if task.status.endswith("again"):
            notes.append(f"Handed in again since you marked {task.name!r}.")
        if (task.points or 0) > task.out_of:
            notes.append(f"Warning: {task.name!r} has {task.points:g} points of {task.out_of:g}.")
    for note in notes:
        print("    " + "".join(c if c.isprintable() else "?" for c in note), flush=True)
