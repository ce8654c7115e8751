"""A class list, as a spreadsheet or a course system saved it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fora._sheets import listed, read_rows, tidied

MAX_STUDENTS = 5_000

# Headings in order of preference, spelt as `plain` leaves them.
_IDS = """
    studentid studentnumber studentno studentnr sisuserid orgdefinedid idnumber matriculationnumber
    matrikelnummer matrikelnr matricule numeroetudiant studentnummer sid id userid netid uid
    username loginid sisloginid login email emailaddress emailadresse integrationid identifier
    student
"""
_NAMES = "name fullname studentname student naam nom nombre"
_FIRST_NAMES = "firstname givenname forename first vorname prenom voornaam nombre"
_LAST_NAMES = "lastname surname familyname last nachname achternaam apellidos nom name"

_SAFE_ID = re.compile(r"\w([\w .@+'-]{0,78}\w)?")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Roster:
    """Each student's name and ids, and the file's rows with the student of each, if any."""

    names: dict[str, str]
    ids: dict[str, list[str]]
    rows: list[tuple[str, list[str]]]


def read_roster(
    path: Path,
    id_column: str | None = None,
    identify: Callable[[list[str], str], str] = lambda ids, name: ids[0],
) -> Roster:
    """Ids are text, so leading zeros stay. `identify` says whose a row's ids and name are."""
    rows = list(islice(read_rows(path, warn=print), MAX_STUDENTS + 100))
    wanted = plain(id_column) if id_column else _IDS
    # A title may stand above the header, and may itself hold a word such as "Student".
    headers = [k for k, (_, cells) in enumerate(rows[:50]) if _columns(cells, wanted)]
    if not headers and id_column:
        raise ValueError(f"{path.name} has no column {id_column!r}")
    if not headers:
        raise ValueError(f"{path.name} has no column of student ids: name one with --id-column")
    start = max(headers, key=lambda k: len(_columns(rows[k][1], f"{_IDS} {_NAMES} {_LAST_NAMES}")))
    header, rows = rows[start][1], rows[start + 1 :]
    # Course systems export id columns that the institution never filled in.
    choices = _columns(header, f"{wanted} {_IDS}")
    choices = [k for k in choices if any(any(c[k : k + 1]) for _, c in rows)] or choices
    name_columns = [k for k in _name_columns(header) if k != choices[0]]
    choices = [k for k in choices if k not in name_columns]
    roster, lines, borrowed = Roster({}, {}, [("", header)]), dict[str, int](), []
    for line, cells in rows:
        where = f"{path.name}, line {line}"
        if any(cells[len(header) :]):
            raise ValueError(f"{where}: the row has more cells than the header")
        cells = (cells + [""] * len(header))[: len(header)]
        # Brightspace puts # before an id, and a spreadsheet ' or ="...".
        ids = [re.sub(r'^="(.*)"$', r"\1", tidied(cells[k]).lstrip("#'")) for k in choices]
        name = tidied(" ".join(cells[k] for k in name_columns))
        if cells == header or _is_filler(header, cells, ids, name):
            roster.rows.extend([("", cells)] * (cells != header))
            continue
        if not any(ids):
            raise ValueError(f"{where}: the column {header[choices[0]]!r} is empty")
        borrowed += [] if ids[0] else [next(filter(None, ids))]
        ids = list(dict.fromkeys(filter(None, ids)))
        student = identify(ids, name)
        if fault := fault_of_id(student):
            raise ValueError(f"{where}: {fault}")
        # Ids name folders, and Windows and macOS do not tell S001 from s001.
        if (earlier := lines.setdefault(student.casefold(), line)) != line:
            raise ValueError(f"{where}: the id {student!r} is a duplicate of line {earlier}")
        roster.names[student], roster.ids[student] = name, ids
        roster.rows.append((student, cells))
        if len(lines) > MAX_STUDENTS:
            raise ValueError(f"{path.name} has more than the limit of {MAX_STUDENTS:,} students")
    if not lines:
        raise ValueError(f"{path.name} has a header but no students")
    print(f"Roster of {len(lines)}, with ids from the column {header[choices[0]]!r}.")
    if borrowed:
        print(f"Where that is empty, the next id was taken: {listed(borrowed)}.")
    return roster


def fault_of_id(student: str) -> str | None:
    """Why this id cannot name a folder of the course, if it cannot."""
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", student, re.IGNORECASE):
        return f"a spreadsheet has rounded the id {student!r}: format the column as text"
    if not _SAFE_ID.fullmatch(student) or _DEVICE.fullmatch(student):
        return (
            f"the id {student[:90]!r} cannot name a folder: "
            "use up to 80 letters and digits, with any of . _ - + @ ' between them"
        )
    return None


def plain(text: str) -> str:
    """The letters and digits alone, without case or accents."""
    text = text.casefold().replace("student #", "student number")
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text))


def _name_columns(header: list[str]) -> list[int]:
    first, last = _columns(header, _FIRST_NAMES)[:1], _columns(header, _LAST_NAMES)[:1]
    return first + last if first and last else _columns(header, _NAMES)[:1] or first or last


def _columns(header: list[str], spellings: str) -> list[int]:
    headings = [plain(cell) for cell in header]
    return [headings.index(word) for word in spellings.split() if word in headings]


def _is_filler(header: list[str], cells: list[str], ids: list[str], name: str) -> bool:
    """Course systems add rows about their columns, and a student for the instructor to play."""
    words = " ".join(map(plain, cells))
    return bool(
        re.search(r"\b(pointspossible|classaverage)\b", words)
        or (not any(ids) and re.search(r"\b(manualposting|muted\b)|^ *$", words))
        or (not name and plain(ids[0]) in ("points", "date"))
        or (plain(name) in ("studenttest", "teststudent") and ("Section" in header or not ids[0]))
        or any(each.lower().endswith("_previewuser") for each in ids)
    )
