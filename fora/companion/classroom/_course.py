"""A course folder: nbgrader's layout, and a record of what fora wrote there."""

import contextlib
import copy
import glob
import hashlib
import json
import logging
import tempfile
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.converters import NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.utils import rmtree
from sqlalchemy.exc import DatabaseError
from traitlets.config import Config, PyFileConfigLoader

from fora._sheets import write_atomically
from fora.companion.classroom.settings import configure

VERSION = 1
RECORD = "fora-course.json"
CONFIG = "nbgrader_config.py"


class Course:
    """A course folder and its record.

    `roster` maps ids to names. `written` and `graded` hold digests, to tell what has changed.
    `sheet` holds the points, comment and automatic score of each row written to grades.csv.
    """

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        if glob.escape(str(self.root)[len(self.root.drive) :]) not in str(self.root):
            raise ValueError(f"nbgrader cannot use {self.root}, whose path holds [, * or ?")
        if self.root.exists() and not self.root.is_dir():
            raise NotADirectoryError(f"{root} is a file, not a folder")
        record = _read_record(self.root / RECORD)
        self.roster: dict[str, str] = record.get("roster", {})
        self.written: dict[str, str] = record.get("written", {})
        self.graded: dict[str, str] = record.get("graded", {})
        self.sheet: dict[str, list[Any]] = record.get("sheet", {})
        self._gradebook: Gradebook | None = None

    def save(self) -> None:
        parts = {name: getattr(self, name) for name in ["roster", "written", "graded", "sheet"]}
        text = json.dumps({"version": VERSION, **parts}, indent=1)
        write_atomically(self.root / RECORD, text.encode("utf-8"))

    def close(self) -> None:
        if self._gradebook is not None:
            self._gradebook.close()
        if self.root.is_dir():
            self.save()

    def place(self, name: str, content: bytes) -> None:
        """Write a generated file, unless someone has edited the one that is there."""
        path = self.root / name
        present = digest(path.read_bytes()) if path.exists() else None
        if present in (None, self.written.get(name), digest(content)):
            if present != digest(content):
                write(path, content)
            self.written[name] = digest(content)
        elif self.written.get(name) != digest(content):
            print(f"Kept your edited {name}. Delete it to get the new version.")

    def replace(self, name: str, content: bytes) -> None:
        """Write a file that must be current. If someone has edited it, theirs is kept aside."""
        path = self.root / name
        old = path.read_bytes() if path.exists() else content
        if old != content and digest(old) != self.written.get(name):
            copies = (f"edited/{Path(name).with_suffix('')}-{n}{path.suffix}" for n in count(1))
            kept = next(name for name in copies if not (self.root / name).exists())
            write(self.root / kept, old)
            print(f"The edited {name} is kept as {kept}.")
        write(path, content)
        self.written[name] = digest(content)

    def assignments(self) -> list[str]:
        folders = sorted(self.root.glob("source/*/"))
        return [f.name for f in folders if (f / f"{f.name}.ipynb").is_file()]

    @cached_property
    def config(self) -> Config:
        config = Config()
        configure(config, self.root / CONFIG)
        if (self.root / CONFIG).exists():
            try:
                config.merge(PyFileConfigLoader(CONFIG, str(self.root)).load_config())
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
            raise OSError(f"cannot use the gradebook of {self.root}: {error.orig}") from error

    @contextlib.contextmanager
    def scratch(self) -> Iterator[Path]:
        """A passing folder inside the course, where nbgrader can be pointed by name."""
        folder = Path(tempfile.mkdtemp(prefix=".scratch-", dir=self.root))
        try:
            yield folder
        finally:
            rmtree(str(folder))

    def run(self, converter: type, **folders: str) -> None:
        """Run one step of nbgrader. It reports failures in its log, so the cause is read there."""
        config, errors = copy.deepcopy(self.config), _Errors()
        config.CourseDirectory.update(folders)
        log = logging.Logger("nbgrader", logging.ERROR)
        log.addHandler(errors)
        try:
            converter(CourseDirectory(config=config), config=config, log=log, force=True).start()
        except NbGraderException as error:
            raise ValueError(errors.cause or str(error).split("\n")[0]) from error


class _Errors(logging.Handler):
    cause = ""

    def emit(self, record: logging.LogRecord) -> None:
        lines = record.getMessage().split("\n")
        if lines[0].startswith("Traceback"):
            self.cause = next((s for s in lines[1:] if s[:1].strip()), "")[:300]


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
    return record
