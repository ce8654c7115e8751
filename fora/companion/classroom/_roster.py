"""A class list, as a spreadsheet or a course system saved it."""

import re
import unicodedata
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from fora._sheets import read_rows

MAX_STUDENTS = 5_000

# Headings in order of preference, spelt as `_plain` leaves them.
_IDS = """
    studentid studentnumber studentno studentnr sisuserid orgdefinedid idnumber matriculationnumber
    matrikelnummer matrikelnr matricule numeroetudiant studentnummer sid id userid netid uid
    username loginid sisloginid login email emailaddress student
"""
_NAMES = "name fullname studentname student naam nom nombre"
_FIRST_NAMES = "firstname givenname forename first vorname prenom voornaam nombre"
_LAST_NAMES = "lastname surname familyname last nachname achternaam apellidos nom name"

_SAFE_ID = re.compile(r"\w([\w .@+-]{0,78}\w)?")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def read_roster(path: Path, say: Callable[[str], object] = print) -> dict[str, str]:
    """Each student's name under their id. Ids are text, so leading zeros stay."""
    rows = list(islice(read_rows(path, warn=say), MAX_STUDENTS + 100))
    # A title may stand above the header, and may itself hold a word such as "Student".
    headers = [k for k, (_, cells) in enumerate(rows[:50]) if _columns(cells, _IDS)]
    if not headers:
        raise ValueError(f"{path.name} has no column of student ids: give one the heading 'id'")
    start = max(headers, key=lambda k: len(_columns(rows[k][1], f"{_IDS} {_NAMES} {_LAST_NAMES}")))
    header, rows = rows[start][1], rows[start + 1 :]
    # Course systems export id columns that the institution never filled in.
    choices = _columns(header, _IDS)
    id_column = next((k for k in choices if any(any(c[k : k + 1]) for _, c in rows)), choices[0])
    name_columns = [k for k in _name_columns(header) if k != id_column]
    students: dict[str, str] = {}
    lines: dict[str, int] = {}
    for line, cells in rows:
        where = f"{path.name}, line {line}"
        if any(cells[len(header) :]):
            raise ValueError(f"{where}: the row has more cells than the header")
        cells = [unicodedata.normalize("NFC", cell) for cell in cells] + [""] * len(header)
        student = cells[id_column].lstrip("#'")  # Brightspace's prefix, and a spreadsheet's
        student = re.sub(r'^="(.*)"$', r"\1", student)
        if cells[: len(header)] == header or (not student and _is_filler(cells)):
            continue
        if not student:
            raise ValueError(f"{where}: the column {header[id_column]!r} is empty")
        if fault := fault_of_id(student):
            raise ValueError(f"{where}: {fault}")
        # Ids name folders, and Windows and macOS do not tell S001 from s001.
        if (earlier := lines.setdefault(student.casefold(), line)) != line:
            raise ValueError(f"{where}: the id {student!r} is a duplicate of line {earlier}")
        students[student] = " ".join(" ".join(cells[k] for k in name_columns).split())
        if len(students) > MAX_STUDENTS:
            raise ValueError(f"{path.name} has more than the limit of {MAX_STUDENTS:,} students")
    if not students:
        raise ValueError(f"{path.name} has a header but no students")
    say(f"Roster of {len(students)}, with ids from the column {header[id_column]!r}.")
    return students


def fault_of_id(student: str) -> str | None:
    """Why this id cannot name a folder of the course, if it cannot."""
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", student, re.IGNORECASE):
        return f"a spreadsheet has rounded the id {student!r}: format the column as text"
    if not _SAFE_ID.fullmatch(student) or _DEVICE.fullmatch(student):
        return (
            f"the id {student[:90]!r} cannot name a folder: "
            "use up to 80 letters and digits, with any of . _ - + @ between them"
        )
    return None


def _name_columns(header: list[str]) -> list[int]:
    first, last = _columns(header, _FIRST_NAMES)[:1], _columns(header, _LAST_NAMES)[:1]
    return first + last if first and last else _columns(header, _NAMES)[:1] or first or last


def _columns(header: list[str], spellings: str) -> list[int]:
    plain = [_plain(cell) for cell in header]
    return [plain.index(word) for word in spellings.split() if word in plain]


def _plain(heading: str) -> str:
    heading = heading.casefold().replace("student #", "student number")
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", heading))


def _is_filler(cells: list[str]) -> bool:
    """Canvas adds these rows to the list that it exports."""
    return _plain(cells[0]) in {"pointspossible", "studenttest", "teststudent"} or all(
        _plain(cell) in {"", "manualposting"} for cell in cells
    )
