"""`fora assign`: from MyST sources to what the students are handed."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.converters import GenerateAssignment

import fora
from fora._sheets import listed
from fora.companion.classroom._course import CONFIG, Course, digest, files_in, handout
from fora.companion.classroom._roster import plain, read_roster
from fora.companion.classroom._sources import as_bytes, label, read_source, sources_in
from fora.companion.classroom._vet import check_markers, try_out

_REPOSITORY = Path(fora.__file__).parent.parent
_CONFIG = b'''"""Settings for `fora grade` and for nbgrader's own commands. Yours to edit."""

from fora.companion.classroom.settings import configure

c = get_config()  # noqa: F821
configure(c, __file__)

c.CourseDirectory.course_id = "fora"
c.Execute.timeout = 60  # seconds for one cell
c.BoundedExecute.megabytes = 2000  # memory for one notebook
'''


def assign(
    root: Path,
    roster: Path | None = None,
    sources: Path | None = None,
    id_column: str | None = None,
) -> None:
    if id_column and roster is None:
        raise ValueError("--id-column needs --roster")
    course = Course(root)
    with contextlib.closing(course):
        # Everything that can be refused is read before anything is written.
        offered = _offered(course, sources)
        enrolled = _enrolment(course, roster, id_column) if roster else {}
        notebooks = vet(course, offered)
        vars(course).update(enrolled)
        for path in offered:
            name, content = f"assignments/{path.name}", path.read_bytes()
            before = course.written.get(name)
            course.place(name, content)
            if before not in (None, course.written.get(name)):
                print(f"Replaced {name} with {path}.")
        if not (course.root / CONFIG).exists():
            course.place(CONFIG, _CONFIG)
            vars(course).pop("config", None)  # it was read before the file was there
        with course.gradebook() as gradebook:
            for student, name in course.roster.items():  # nbgrader's export quotes no comma
                gradebook.update_or_create_student(student, last_name=name.replace(",", "") or None)
        hand_out(course, notebooks)
    for folder in ["", *course.roster]:
        (course.root / "submitted" / folder).mkdir(exist_ok=True)
    handed = root / "handouts" / "ID" if course.roster else root / "release"
    print(f"Assignments: {', '.join(course.assignments())}.")
    print(f"Hand out the notebooks in {handed}, and nothing else: the rest holds solutions.")
    print(f"Put the course system's zip in {root / 'submitted'}, or each student's work in")
    print(f"{root / 'submitted' / 'ID'}, then run: fora grade {root}")


def vet(course: Course, offered: Sequence[Path] = ()) -> dict[str, NotebookNode]:
    """The notebook of each MyST source. Whatever is about to be handed out is checked."""
    paths = {path.stem: path for path in sources_in(course.root / "assignments")}
    paths |= {p.stem: p for p in offered if not course.is_edited(f"assignments/{p.name}")}
    notebooks = {name: read_source(path) for name, path in paths.items()}
    shipped = [path.read_bytes() for path in _shipped()]
    for name in sorted({*paths, *course.assignments()}):
        built = f"source/{name}/{name}.ipynb"
        by_hand = name not in paths or course.is_edited(built)
        path = course.root / built if by_hand else paths[name]
        content = path.read_bytes() if by_hand else as_bytes(notebooks[name])
        if course.vetted.get(name) != digest(content):
            notebook = nbformat.reader.reads(content)
            check_markers(path, notebook)
            _check_same_cells(course, path, notebook)
            try_out(course, path, notebook, solved_too=path.read_bytes() not in shipped)
            course.vetted[name] = digest(content)
    return notebooks


def hand_out(course: Course, notebooks: dict[str, NotebookNode]) -> None:
    """Carry edits down the line: source, release and the gradebook, handouts."""
    for name, notebook in notebooks.items():
        course.place(f"source/{name}/{name}.ipynb", as_bytes(notebook))
    for name in course.assignments():
        _release(course, name)
        for student in course.roster:
            (course.root / "handouts" / student).mkdir(parents=True, exist_ok=True)
            for path in files_in(course.root / "release" / name):
                file = path.relative_to(course.root / "release").as_posix()
                own = file == f"{name}/{name}.ipynb" and handout(course.root, student, name)
                course.place(
                    f"handouts/{student}/{file}", as_bytes(own) if own else path.read_bytes()
                )
    for path in _shipped():
        name, ours = f"assignments/{path.name}", digest(path.read_bytes())
        if path.stem in notebooks and course.written.get(name, ours) != ours:
            take = f'fora assign "{course.root}" --sources "{path}"'
            print(f"fora has another version of {name}. To take it, run: {take}")


def _shipped() -> list[Path]:
    """A wheel has none, since they hold the solutions."""
    return sources_in(_REPOSITORY / "assignments") * (_REPOSITORY / "pyproject.toml").exists()


def _offered(course: Course, sources: Path | None) -> list[Path]:
    if sources is None:
        # A course under way keeps its assignments, whatever a newer fora has done to them.
        if sources_in(course.root / "assignments") or course.assignments():
            return []
        if not (found := _shipped()):
            raise ValueError(
                "an installed fora does not include the assignments, since they hold the solutions:"
                " add --sources PATH, where PATH is the folder assignments/ of fora's repository"
            )
    elif sources.is_file() and sources.suffix == ".md":
        return [sources]
    elif not (found := sources_in(sources / "assignments") or sources_in(sources)):
        raise ValueError(f"--sources: there are no assignments (.md files) in {sources}")
    deleted = {name for name in course.written if not (course.root / name).exists()}
    return [path for path in found if f"assignments/{path.name}" not in deleted]


def _enrolment(course: Course, path: Path, id_column: str | None) -> dict[str, dict]:
    """The record's entries once this roster is added. Nobody is dropped or enrolled twice."""
    ids = {student: [*course.ids.get(student, []), student] for student in course.roster}
    # An id decides a student's numbers, so it changes only if asked, and before any grading.
    settled = {key.split("/")[0] for key in course.sheet} if id_column else ids
    known = {i.casefold(): student for student in ids if student in settled for i in ids[student]}

    def enrolled(theirs: list[str], name: str) -> str:
        for each in theirs:  # another column may only number the rows, so the names must agree
            if student := known.get(each.casefold()):
                names = {"".join(sorted(plain(n))) for n in (name, course.roster[student])} - {""}
                if len(names) < 2 or student.casefold() == theirs[0].casefold():
                    return student
        return theirs[0]

    new = read_roster(path, id_column, enrolled)
    listed_ids = {i for own in new.ids.values() for i in own}
    kept = {s: name for s, name in course.roster.items() if s in settled or s not in listed_ids}
    if absent := [student for student in kept if student not in new.names]:
        print(f"Not on this roster, and kept in the course: {listed(absent)}.")
    names = kept | {student: name or kept.get(student, "") for student, name in new.names.items()}
    ids = {s: sorted({*ids.get(s, []), *new.ids.get(s, [])}) for s in names}
    return {"roster": names, "ids": ids, "export": {"rows": new.rows}}


def _check_same_cells(course: Course, path: Path, notebook: NotebookNode) -> None:
    """nbgrader cannot add or remove a cell under existing grades, so say so before writing."""
    if path.stem in course.assignments():
        with course.gradebook() as gradebook, contextlib.suppress(MissingEntry):
            known = gradebook.find_notebook(path.stem, path.stem)
            changed = {cell.name for cell in known.source_cells}
            changed ^= {label(cell) for cell in notebook.cells} - {None}
            if changed and known.submissions:
                raise ValueError(
                    f"{path} has been graded, so it cannot gain or lose a cell "
                    f"({', '.join(sorted(changed))}): undo that, or save it under a new name"
                )


def _release(course: Course, name: str) -> None:
    inputs = digest(*course.inputs(name))
    with course.gradebook() as gradebook:
        known = name in {assignment.name for assignment in gradebook.assignments}
    if not known:
        course.reopen_sheet(name)
    released = (course.root / "release" / name / f"{name}.ipynb").exists()
    if known and released and course.written.get(f"release/{name}") == inputs:
        return
    with TemporaryDirectory(prefix=".scratch-", dir=course.root) as folder:
        scratch = Path(folder)
        try:
            course.run(GenerateAssignment, assignment_id=name, release_directory=scratch.name)
        except ValueError as error:
            raise ValueError(f"nbgrader cannot release source/{name}: {error}") from error
        for path in files_in(scratch / name):
            course.place(f"release/{path.relative_to(scratch).as_posix()}", path.read_bytes())
    course.written[f"release/{name}"] = inputs
