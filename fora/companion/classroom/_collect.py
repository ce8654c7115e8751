"""Whose each file in `submitted/` is. Zips are read where they lie, and never unpacked to disk.

nbgrader's collector unpacks without a limit, and takes any id in a file's name for a student's.
"""

import contextlib
import io
import re
import time
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from fora._sheets import quoted
from fora.companion.classroom._course import Course, files_in, is_hidden
from fora.companion.classroom._roster import fault_of_id, plain

MAX_MEGABYTES = 50  # a notebook, the files beside it, or a student's own zip once unpacked
_MAX_CLASS_MEGABYTES = 1000
_MAX_MEMBERS = 20_000

_MOODLE = re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)")
_BLACKBOARD = re.compile(r"(?P<id>.+)_[^_]+_(?P<serial>\d{4}(-\d\d){5})(_(?P<rest>.+)|\.txt)")
_CANVAS = re.compile(r"(?P<name>.*?)_(LATE_)?(?P<id>\d+)_((?P<serial>\d+)_(?P<rest>.+)|\w+\.html)")


@dataclass(frozen=True)
class File:
    place: PurePosixPath
    name: str  # as the student had it
    size: int
    read: Callable[[], bytes]
    time: float  # on disk, or its zip's
    saved: float = 0  # its own time inside a zip
    serial: str = ""  # Canvas's number for the upload, or Blackboard's time of it


def collect(course: Course, names: dict[str, str]) -> dict[str, list[File]]:
    """Each student's files. Those that are nobody's are listed."""
    directory, found = _Directory(course, names), defaultdict[str, list[File]](list)
    for entry in sorted(course.root.glob("submitted/[!.]*")):
        # Links that lead out of a folder are left, since one could point at the solutions.
        paths = [p for p in files_in(entry) if p.resolve().is_relative_to(entry.resolve())]
        files = [_on_disk(p, entry.parent) for p in ([entry] if entry.is_file() else paths)]
        files = [member for file in files for member in _open_download(file, directory)]
        for _ in range(2):  # the second time, it is known who shares a name
            senders = [directory.find(file) for file in files]
        by_hand = entry.is_dir() and files and not fault_of_id(entry.name)
        if course.roster:
            by_hand = by_hand and not any(senders) and not any(map(zipfile.is_zipfile, paths))
        if by_hand and not _MOODLE.match(entry.name):
            senders = [({entry.name}, file) for file in files]
            if course.roster:
                print(f"submitted/{entry.name} is not on the roster; it is graded all the same.")
        for file, sender in zip(files, senders, strict=True):
            students, file = sender or (set(), file)
            if len(students) == 1:
                if entry.name in students:
                    file = replace(file, place=file.place.relative_to(entry.name))
                found[min(students)] += _open(file, MAX_MEGABYTES)
            else:
                why = " or ".join(sorted(students)) or "someone who is not on the roster"
                print(f"Unmatched: {str(file.place)!r} may be from {why}; copy it to submitted/ID.")
    return found


class _Directory:
    def __init__(self, course: Course, names: dict[str, str]) -> None:
        self.students, self.by_id, self.by_name = names, defaultdict(set), defaultdict(set)
        self.senders = defaultdict[object, set[str]](set)  # of one name, in one download
        self.has_canvas_ids = {"ID", "Section"} <= {*course.export.get("rows", [["", []]])[0][1]}
        for student, name in names.items():
            for known in [student, *course.ids.get(student, [])]:
                for spelling in (known, known.split("@")[0], known.lstrip("0").removesuffix(".0")):
                    self.by_id[spelling.casefold()].add(student)
            words = name.replace(",", " ").split()
            for k in range(len(words)):  # the family name may come first or last
                self.by_name[plain("".join(words[k:] + words[:k]))].add(student)

    def find(self, file: File) -> tuple[set[str], File] | None:
        """Who may have sent a file, by the first part of its path that says."""
        for depth, part in enumerate(file.place.parts):
            stem = PurePosixPath(part).stem if part == file.place.name else part
            if stem in self.students:
                return {stem}, file
            for pattern in [_MOODLE, _BLACKBOARD] + [_CANVAS] * (part == file.place.name):
                if match := pattern.fullmatch(part):
                    parts = match.groupdict("")
                    name = part == file.name and parts["rest"].strip(".") or file.name
                    file = replace(file, name=name, serial=parts.get("serial", ""))
                    return self._sender(match, file.place.parts[:depth]), file
            starts = re.findall(r"^[^_]{3,}(?=_)", stem.casefold())
            ids = next(filter(None, map(self.by_id.get, [stem.casefold(), *starts])), None)
            if students := ids or self.by_name[plain(stem) or stem]:
                return students, file
        return None

    def _sender(self, match: re.Match[str], download: tuple[str, ...]) -> set[str]:
        number, name = match["id"].casefold(), plain(match.groupdict().get("name", "")) or "?"
        # Blackboard's title comes before the id, and either may hold underscores.
        tails = (number.split("_", k)[-1] for k in range(number.count("_") + 1))
        by_id, by_name = next(filter(None, map(self.by_id.get, tails)), set()), self.by_name[name]
        if match.re is _MOODLE:  # its number is for one assignment, and may equal another's id
            agreeing = {s for s in by_id if s in by_name or not self.students[s]}
            by_id = self.by_id[f"participant {number}"] or agreeing
        self.senders[download, name].add(number)
        shared = download and len(self.senders[download, name]) > 1
        if not by_id and (shared or match.re is _CANVAS and self.has_canvas_ids):
            return by_name if len(by_name) > 1 else set()  # it may be from a namesake
        return by_id & by_name or by_id | by_name


def _on_disk(path: Path, top: Path) -> File:
    place, status = PurePosixPath(*path.relative_to(top).parts), path.stat()
    return File(place, path.name, status.st_size, path.read_bytes, status.st_mtime)


def _open_download(file: File, directory: _Directory) -> list[File]:
    students, _ = directory.find(file) or (set(), file)
    return [file] if students else _open(file, _MAX_CLASS_MEGABYTES)


def _open(file: File, megabytes: int) -> list[File]:
    """The files in a zip, or else the file itself."""
    if not file.name.lower().endswith(".zip"):
        return [file]
    try:
        if file.size <= megabytes * 10**6:
            archive = zipfile.ZipFile(io.BytesIO(file.read()))
            sizes = [member.file_size for member in archive.infolist()]
            if sum(sizes) <= megabytes * 10**6 and len(sizes) <= _MAX_MEMBERS:
                return list(_members(archive, file))
        why = f"unpacks to more than the limit of {megabytes:,} MB or {_MAX_MEMBERS:,} files"
    except Exception:  # zipfile lets each decoder's own exception through
        why = "is damaged, or is not a zip"
    print(f"Skipped {str(file.place)!r}, which {why}.")
    return []


def _members(archive: zipfile.ZipFile, file: File) -> Iterator[File]:
    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & 0x800:  # many programs write UTF-8 without saying so
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        path, saved = PurePosixPath(name), time.mktime((*member.date_time, 0, 0, -1))
        if re.search(r"^/|(^|/)(\.\.(/|$)|[A-Za-z]:)", name):
            print(f"Skipped {quoted(name)} in {file.name!r}: it points outside the zip.")
        elif path.name and not name.endswith("/") and not is_hidden(path.parts):
            size, read = member.file_size, partial(_unzip, archive, member)
            yield File(file.place / path, path.name, size, read, file.time, saved, file.serial)


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only with these two methods does Python stop at the size that the zip declares.
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with contextlib.suppress(Exception), archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    raise ValueError("is damaged, locked or packed in an unusual way")
