"""upload.csv: the course system's own export, with the grades filled in.

nbgrader's exporter knows neither the system's ids nor its columns, which an import needs.
"""

import csv
import io
import re
from collections.abc import Sequence

from fora._sheets import csv_bytes, listed
from fora.companion.classroom._course import Course
from fora.companion.classroom._results import Result
from fora.companion.classroom._roster import plain

UPLOAD = "upload.csv"

# Canvas ends a grade column's heading with (901), and Blackboard with [Total Pts: 20 Score] |901.
_GRADES = re.compile(r" \(\d+\)$| \[.*\] ?\|\d+$|^Override (Score|Grade)")
_MOODLE = re.compile(r"^[^:]+: (?=.* \(Real\)$)| \(Real\)$")


def choose_columns(course: Course, choices: Sequence[str]) -> None:
    """Remember each `ASSIGNMENT=HEADING`."""
    for name, _, heading in (choice.partition("=") for choice in choices):
        header = course.export["rows"][0][1] if course.export else []
        found = [h for h in header if plain(heading) in (plain(h), plain(_title(h)))]
        if name not in course.assignments() or len(found) != 1:
            raise ValueError(
                f"--column needs one of {listed(course.assignments())}, then =, then one heading "
                f"of the roster: {listed(header)}"
            )
        others = {other: h for other, h in course.columns.items() if h != found[0]}
        course.columns = others | {name: found[0]}


def write_upload(course: Course, results: list[Result]) -> None:
    students = [student for student, _ in course.export["rows"]]
    header, *body = rows = [list(cells) for _, cells in course.export["rows"]]
    names, filled = sorted({result.assignment for result in results}), list[int]()
    maxima = next((row for row in body if {"pointspossible", "points"} & {*map(plain, row)}), None)
    for name in names:
        own = {result.student: result for result in results if result.assignment == name}
        out_of = next(iter(own.values())).out_of
        k = _column(course, name, header, alone=len(names) == 1)
        if k is None or k in filled:
            k = len(header)
            for row in rows:
                row.append(name if row is header else f"{out_of:g}" if row is maxima else "")
            print(f'{name} has a new column; to fill an old one, add --column "{name}=HEADING".')
        most = _most(header, k, maxima or body[0], bool(maxima)) or out_of
        if header[k] != name or most != out_of:
            print(f"{name} goes into the column {header[k]!r}, out of {most:g}.")
        for student, row in zip(students, rows, strict=True):
            if student in own and row[k].upper() != "EX":  # excused, in Canvas
                absent = all(task.status == "not graded" for task in own[student].tasks)
                if not (absent and row[k].strip("-")):
                    row[k] = f"{round(own[student].points * most / out_of, 2):g}"
        filled.append(k)
    # Other grades are left out, since an import would put back their old values.
    kept = [k for k, heading in enumerate(header) if k in filled or not _GRADES.search(heading)]
    table = [["" if row[k] == "-" else row[k] for k in kept] for row in rows]
    text = csv_bytes(row for row in table if any(row)).decode("utf-8-sig")
    if {"Username", "Last Name"} <= {*header} or any("] |" in h for h in header):
        stream = io.StringIO()  # Blackboard wants every cell quoted
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
        text = "\ufeff" + stream.getvalue()
    course.replace(UPLOAD, text.encode("utf-8"))
    if missing := sorted({result.student for result in results} - {*students}):
        print(f"Not in the last roster, and so not in {UPLOAD}: {listed(missing)}.")


def _column(course: Course, name: str, header: list[str], alone: bool) -> int | None:
    """The column chosen for an assignment, or else the only one named after it."""
    if course.columns.get(name) in header:
        return header.index(course.columns[name])
    if alone and {"Identifier", "Grade"} <= {*header}:  # Moodle's worksheet for one assignment
        return header.index("Grade")
    spelling = f"(assignment)?({plain(name)}|{plain(name).lstrip('0123456789') or plain(name)})"
    free = [k for k, heading in enumerate(header) if heading not in course.columns.values()]
    found = [k for k in free if re.fullmatch(spelling, plain(_title(header[k])))]
    return found[0] if len(found) == 1 else None


def _title(heading: str) -> str:
    return _MOODLE.sub("", _GRADES.sub("", heading))


def _most(header: list[str], k: int, row: list[str], of_maxima: bool) -> float:
    """The points that the course system expects a column to be out of, or 0 if it does not say."""
    text = row[k] if of_maxima else header[k].partition("[Total Pts:")[2]
    if header[k] == "Grade" and "maximumgrade" in (headings := [*map(plain, header)]):
        text = row[headings.index("maximumgrade")]
    number = re.search(r"\d+([.,]\d\d?\b)?", re.sub(r"[,.](?=\d{3}\b)", "", text))
    return float(number[0].replace(",", ".")) if number else 0
