"""A course folder: nbgrader's layout, and a record of what fora wrote there."""

import contextlib
import copy
import glob
import hashlib
import io
import json
import logging
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.converters import NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import LateSubmissionPlugin
from nbgrader.preprocessors import AssignLatePenalties
from sqlalchemy.exc import DatabaseError
from traitlets.config import Config, PyFileConfigLoader

from fora._sheets import read_rows, write_atomically
from fora.companion.classroom._execute import BoundedExecute
from fora.companion.classroom._sources import give_own_numbers, stored

VERSION = 2
RECORD = "fora-course.json"
CONFIG = "nbgrader_config.py"
SHEET = "grades.csv"
# Tried as the settings are read, or a wrong value would fail each notebook in turn.
_CONFIGURED = CourseDirectory, BoundedExecute, AssignLatePenalties, LateSubmissionPlugin


class Course:
    """A course folder and its record, which is saved on closing."""

    def __init__(self, root: Path | str) -> None:
        self.root = Path(root).resolve()
        if glob.escape(str(self.root)[len(self.root.drive) :]) not in str(self.root):
            raise ValueError(f"nbgrader cannot use {self.root}, whose path holds [, * or ?")
        if self.root.exists() and not self.root.is_dir():
            raise NotADirectoryError(f"{root} is a file, not a folder")
        part = _read_record(self.root / RECORD).get
        self.roster: dict[str, str] = part("roster", {})  # each student's name
        self.ids: dict[str, list[str]] = part("ids", {})  # and all their ids
        self.export: dict[str, Any] = part("export", {})  # the last roster's rows, and whose
        self.columns: dict[str, str] = part("columns", {})  # an assignment's heading there
        self.sheet: dict[str, list[Any]] = part("sheet", {})  # points, comment, automatic score
        self.comments: dict[str, str] = part("comments", {})  # those that nbgrader cannot hold
        # Digests, to tell what has changed: of files, sources, inputs, and the work marked.
        self.written: dict[str, str] = part("written", {})
        self.vetted: dict[str, str] = part("vetted", {})
        self.graded: dict[str, str] = part("graded", {})
        self.marked: dict[str, str] = part("marked", {})
        self.taken: bytes | None = None  # the sheet as this command last read it
        self._gradebook: Gradebook | None = None

    def save(self) -> None:
        parts = {name: part for name, part in vars(self).items() if type(part) is dict}
        text = json.dumps({"version": VERSION, **parts}, indent=1)
        write_atomically(self.root / RECORD, text.encode("utf-8"))

    def close(self, save: bool = True) -> None:
        if self._gradebook is not None:
            self._gradebook.close()
        if save and self.written:
            self.save()

    def is_edited(self, name: str) -> bool:
        path = self.root / name
        return path.exists() and digest(path.read_bytes()) != self.written.get(name)

    def place(self, name: str, content: bytes) -> None:
        """Write a generated file, unless someone has edited the one that is there."""
        path = self.root / name
        if path.exists() and path.read_bytes() == content or not self.is_edited(name):
            self.replace(name, content)
        elif self.written.get(name) != digest(content):
            print(f"Kept your edited {name}. Delete it to get the new version.")

    def replace(self, name: str, content: bytes) -> None:
        """Write a file that must be current. If someone has edited it, theirs is kept aside."""
        path = self.root / name
        old = path.read_bytes() if path.exists() else None
        if old and old != content and self.is_edited(name):
            copies = (f"edited/{Path(name).with_suffix('')}-{n}{path.suffix}" for n in count(1))
            kept = next(name for name in copies if not (self.root / name).exists())
            write(self.root / kept, old)
            print(f"The edited {name} is kept as {kept}.")
        if old != content:
            write(path, content)
        self.written[name] = digest(content)

    def reopen_sheet(self, assignment: str) -> None:
        """Count the sheet's marks as newly typed, for a gradebook that has lost them."""
        for key, (_, _, automatic) in self.sheet.items():
            if key.split("/")[1] == assignment:
                self.sheet[key], self.written[SHEET] = [automatic, "", automatic], ""
                self.graded.pop(key.rpartition("/")[0], None)

    def assignments(self) -> list[str]:
        folders = sorted(self.root.glob("source/*/"))
        return [f.name for f in folders if (f / f"{f.name}.ipynb").is_file()]

    def inputs(self, name: str) -> list[bytes]:
        """The files that decide how an assignment is released and graded."""
        paths = [*files_in(self.root / "source" / name), *self.root.glob(CONFIG)]
        return [path.read_bytes() for path in paths]

    @cached_property
    def config(self) -> Config:
        from fora.companion.classroom.settings import configure  # whose steps open the course

        config = Config()
        configure(config, self.root / CONFIG)
        if (self.root / CONFIG).exists():
            try:
                config.merge(PyFileConfigLoader(CONFIG, str(self.root)).load_config())
                sys.path.append(str(self.root))  # a plugin may lie here
                for step in _CONFIGURED:
                    step(config=config)
            except Exception as error:  # the file is the instructor's own Python
                raise ValueError(f"{self.root / CONFIG} does not run: {error}") from error
        return config

    @contextlib.contextmanager
    def gradebook(self) -> Iterator[Gradebook]:
        """A fresh session, which sees what nbgrader's steps have written since the last."""
        try:
            if self._gradebook is None:  # opening one takes a tenth of a second
                folders = CourseDirectory(config=self.config)
                self._gradebook = Gradebook(folders.db_url, folders.course_id)
            with contextlib.closing(self._gradebook.db):
                yield self._gradebook
        except DatabaseError as error:
            raise OSError(
                f"cannot use the gradebook of {self.root}: {error.orig}. If it is damaged, restore "
                f"it, or move it away: a new one takes its marks from {SHEET}"
            ) from error

    def run(self, converter: type, **folders: str) -> None:
        """Run one step of nbgrader. It reports failures in its log, so the cause is read there."""
        config, errors = copy.deepcopy(self.config), io.StringIO()
        config.CourseDirectory.update(folders)
        log = logging.Logger("nbgrader", logging.ERROR)
        log.addHandler(logging.StreamHandler(errors))
        try:
            converter(CourseDirectory(config=config), config=config, log=log, force=True).start()
        except NbGraderException as error:
            cause = re.findall(r"(?m)^Traceback.*\n(?:\s.*\n)*(.*)", errors.getvalue())
            raise ValueError(cause[-1][:300] if cause else str(error).split("\n")[0]) from error


def handout(root: Path, student: str, assignment: str, notebook: str | None = None) -> NotebookNode:
    """The notebook as this student was meant to receive it."""
    result = stored(root / "release", assignment, notebook)
    if (root / "handouts" / student).is_dir():
        give_own_numbers(result, student)
    return result


def files_in(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return [path for path in paths if not is_hidden(path.relative_to(folder).parts)]


def is_hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith((".", "__pycache__", "__MACOSX")) for part in parts)


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:24]


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)


def _read_record(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    damaged = f"{path} is damaged: restore it, or delete it and run fora assign with the roster"
    try:
        record = json.loads(path.read_bytes())
        newer = record["version"] > VERSION
    except (ValueError, KeyError, TypeError):
        raise ValueError(damaged) from None
    if newer:
        raise ValueError(
            f"{path.parent} is a course of format {record['version']}, and this fora reads up to "
            f"{VERSION}: use a newer fora"
        )
    if not all(isinstance(part, dict) for name, part in record.items() if name != "version"):
        raise ValueError(damaged)
    return record | _added_by_version_2(path.parent) if record["version"] == 1 else record


def _added_by_version_2(root: Path) -> dict[str, dict[str, str]]:
    """What the class already has counts as vetted, and a mark due for another look stays so."""
    rows = [cells for _, cells in read_rows(root / SHEET)] if (root / SHEET).exists() else []
    again = [cells for cells in rows if "marked by hand, then handed in again" in cells]
    return {
        "vetted": {p.stem: digest(p.read_bytes()) for p in root.glob("source/*/*.ipynb")},
        "marked": {"/".join([cells[0], *cells[2:4]]): "" for cells in again},
    }
