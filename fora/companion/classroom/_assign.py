"""`fora assign`: from MyST sources to what the students are handed."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.converters import GenerateAssignment

import fora
from fora.companion.classroom._course import CONFIG, Course, digest
from fora.companion.classroom._roster import read_roster
from fora.companion.classroom._sources import (
    as_bytes,
    give_own_numbers,
    label,
    read_source,
    sources_in,
)

_REPOSITORY = Path(fora.__file__).parent.parent
_CONFIG = b'''"""Settings for `fora grade` and for nbgrader's own commands. Yours to edit."""

from fora.companion.classroom.settings import configure

c = get_config()  # noqa: F821
configure(c, __file__)

c.CourseDirectory.course_id = "fora"
c.Execute.timeout = 60  # seconds for one cell
c.BoundedExecute.megabytes = 2000  # memory for one notebook
'''


def assign(root: Path, roster: Path | None = None, sources: Path | None = None) -> None:
    course = Course(root)
    # Everything that can be refused is read before anything is written.
    offered = _offered(course, sources)
    for path in offered:
        read_source(path)
    if roster is not None:
        course.roster = read_roster(roster)
    try:
        course.root.mkdir(parents=True, exist_ok=True)
        for path in offered:
            name = f"assignments/{path.name}"
            if name not in course.written or (course.root / name).exists():  # deleted stays so
                course.place(name, path.read_bytes())
        if not (course.root / CONFIG).exists():
            course.place(CONFIG, _CONFIG)
        with course.gradebook() as gradebook:
            for student, name in course.roster.items():
                gradebook.update_or_create_student(student, last_name=name or None)
        refresh(course)
    finally:
        course.close()
    for folder in ["", *course.roster]:
        (course.root / "submitted" / folder).mkdir(exist_ok=True)
    handed = root / "handouts" / "ID" if course.roster else root / "release"
    print(f"Assignments: {', '.join(course.assignments())}.")
    print(f"Hand out the notebooks in {handed}, and nothing else: the rest holds solutions.")
    print(f"Put what comes back in {root / 'submitted' / 'ID'}, then run: fora grade {root}")


def refresh(course: Course) -> None:
    """Carry edits down the line: assignments, source, release and the gradebook, handouts."""
    notebooks = {path.stem: read_source(path) for path in sources_in(course.root / "assignments")}
    for name, notebook in notebooks.items():
        _check_same_cells(course, name, notebook)
    for name, notebook in notebooks.items():
        course.place(f"source/{name}/{name}.ipynb", as_bytes(notebook))
    for name in course.assignments():
        _release(course, name)
        for path, content in files_in(course.root / "release" / name).items():
            for student in course.roster:
                own = _personal(content, student) if path == f"{name}.ipynb" else content
                course.place(f"handouts/{student}/{name}/{path}", own)


def files_in(folder: Path) -> dict[str, bytes]:
    paths = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        path.as_posix(): (folder / path).read_bytes()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def _offered(course: Course, sources: Path | None) -> list[Path]:
    if sources is not None:
        found = sources_in(sources / "assignments") or sources_in(sources)
        if not found:
            raise ValueError(f"--sources: there are no assignments (.md files) in {sources}")
        return found
    # A course under way keeps its assignments, whatever a newer fora has done to them.
    if sources_in(course.root / "assignments") or course.assignments():
        return []
    if (_REPOSITORY / "pyproject.toml").exists() and sources_in(_REPOSITORY / "assignments"):
        return sources_in(_REPOSITORY / "assignments")
    raise ValueError(
        "an installed fora does not include the assignments, since they hold the solutions: "
        "add --sources PATH, where PATH is the folder assignments/ of fora's repository"
    )


def _check_same_cells(course: Course, name: str, notebook: NotebookNode) -> None:
    """nbgrader cannot add or remove a cell under existing grades, so say so before writing."""
    if course.written.get(f"source/{name}/{name}.ipynb") == digest(as_bytes(notebook)):
        return
    with course.gradebook() as gradebook:
        try:
            known = gradebook.find_notebook(name, name)
        except MissingEntry:
            return
        changed = {cell.name for cell in known.source_cells}
        changed ^= {label(cell) for cell in notebook.cells} - {None}
        if changed and known.submissions:
            raise ValueError(
                f"assignments/{name}.md has been graded, so it cannot gain or lose a cell "
                f"({', '.join(sorted(changed))}): undo that, or save it under a new name"
            )


def _release(course: Course, name: str) -> None:
    inputs = digest(*files_in(course.root / "source" / name).values(), settings_of(course))
    with course.gradebook() as gradebook:
        known = name in {assignment.name for assignment in gradebook.assignments}
    released = (course.root / "release" / name / f"{name}.ipynb").exists()
    if known and released and course.written.get(f"release/{name}") == inputs:
        return
    with course.scratch() as scratch:
        try:
            course.run(GenerateAssignment, assignment_id=name, release_directory=scratch.name)
        except ValueError as error:
            raise ValueError(f"nbgrader cannot release source/{name}: {error}") from error
        for path, content in files_in(scratch / name).items():
            course.place(f"release/{name}/{path}", content)
    course.written[f"release/{name}"] = inputs


def settings_of(course: Course) -> bytes:
    path = course.root / CONFIG
    return path.read_bytes() if path.exists() else b""


def _personal(content: bytes, student: str) -> bytes:
    notebook = nbformat.reader.reads(content.decode("utf-8"))
    give_own_numbers(notebook, student)
    return as_bytes(notebook)
