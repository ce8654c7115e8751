"""The cells that say when, who and how many, gathered from the sheets of a file or a DataFrame."""

import bisect
import itertools
import os
import re
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fora._numbers import Array
from fora._sheets._clocks import NO_CLOCK, read_clock, split_time
from fora._sheets._columns import Chosen, Columns
from fora._sheets._rows import MAX_ROWS, read_sheets
from fora._sheets._text import Notes, counted, listed, quoted
from fora._sheets._workbook import Row, Sheet, frame_sheet

SPLIT = "\0"  # stands for the quantity of a row that an unquoted separator has cut in two
_MAX_SPELLINGS = 100_000  # distinct dates, quantities or names: each is parsed the slow way
_OTHER_SHEETS = "(see --sheet); --all-sheets joins them"
_HEAD = 100  # rows searched for the header


class Column(dict[str, int]):
    """Each distinct cell with its code, and a code for each row, so that a cell is parsed once."""

    def __init__(self, what: str, cells: "Cells") -> None:
        self.what, self._cells, self.rows = what, cells, array("i")
        self.places: dict[str, str] = {}  # where each cell first stands

    def __missing__(self, text: str) -> int:
        self.places[text] = place = self._cells.place(len(self.rows))
        if len(self) == _MAX_SPELLINGS:
            raise ValueError(
                f"by {place} the log has more than the limit of {_MAX_SPELLINGS:,} different "
                f"{self.what}, such as {quoted(text)}: is that the right column?"
            )
        return self.setdefault(text, len(self))

    def by_row(self, values: Sequence[Any]) -> Array:
        return np.asarray(values)[np.asarray(self.rows)]


class Cells:
    """The rows below the headers, column by column."""

    def __init__(self) -> None:
        self.lines, self.clocks = array("i"), array("i")
        kinds = "dates", "time zones", "groups", "quantities"
        self.dates, self.zones, self.names, self.sizes = (Column(what, self) for what in kinds)
        self.columns: dict[str, str] = {}
        self.hidden, self.from_1904 = 0, False
        self.odd_clocks: dict[bool, tuple[str, int, int]] = {}  # the first read, and the first not
        self.sheets: list[tuple[int, str, str]] = []  # first row, name, and the word for a row

    def place(self, row: int) -> str:
        _, name, word = self.sheets[bisect.bisect(self.sheets, row, key=lambda s: s[0]) - 1]
        return f"{word} {self.lines[row]}" + f" of {quoted(name)}" * bool(name)

    def places(self, rows: Array) -> str:
        more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
        return ", ".join(map(self.place, rows[:5])) + more

    def add(self, sheet: Sheet, rows: Iterator[Row], columns: Columns, joined: bool) -> None:
        self.sheets.append((len(self.lines), sheet.name * joined, sheet.place))
        names, roles, self.from_1904 = columns.names, columns.roles, sheet.from_1904
        self.columns = self.columns or {r: "+".join(names[c] for c in roles[r]) for r in roles}
        (date, *apart), (group,), (size,) = roles["time"], roles["group"], roles.get("size") or [-1]
        width = len(names)
        above: dict[int, tuple[int, str]] = {}
        for line, cells in rows:
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif len(cells) > width and not sheet.name and size >= 0:
                cut = re.fullmatch(r"\d+,\d{1,3}(\.\d*)?", ",".join(cells[size : size + 2]))
                if cut or (group > max(date, size) and any(cells[width:])):
                    cells[size] = SPLIT
            for c in (date, *apart, group) if sheet.merged else ():  # a quantity counts only once
                if (line, c) in sheet.merged:
                    above[c] = sheet.merged[line, c], cells[c]
                elif c in above and line <= above[c][0]:
                    cells[c] = above[c][1]
            if line in sheet.hidden_lines:
                self.hidden += 1
                continue
            self.lines.append(line)
            day, clock, zone = split_time(cells[date])
            if apart and (text := cells[apart[0]]):
                clock, zone = read_clock(text)
                if ":" not in text or clock == NO_CLOCK:
                    self.odd_clocks.setdefault(clock == NO_CLOCK, (text, clock, len(self.clocks)))
            self.clocks.append(clock)
            self.dates.rows.append(self.dates[day])
            self.zones.rows.append(self.zones[zone])
            self.names.rows.append(self.names[cells[group]])
            self.sizes.rows.append(self.sizes[cells[size] if size >= 0 else "1"])


def open_sheets(
    source: Any, encoding: str | None, names: Sequence[str], to_zone: bool, notes: Notes
) -> list[Sheet]:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "iloc") or source.ndim != 2:
            raise TypeError(f"a log is a path or a pandas DataFrame, not {type(source).__name__}")
        if len(source) > MAX_ROWS:
            raise ValueError(f"the DataFrame has more than the limit of {MAX_ROWS:,} rows")
        return [frame_sheet(source, to_zone)]
    guesses: list[str] = []
    try:
        sheets = read_sheets(source, encoding, names, guesses.append)
    except UnicodeError as error:
        raise ValueError(f"{error}, or give --encoding (such as cp1251, gbk or cp932)") from None
    text = sheets and not sheets[0].name
    for guess in guesses:
        notes.warn(f"{guess} {'(see --encoding)' if text else _OTHER_SHEETS}")
    return sheets


def gather(sheets: list[Sheet], chosen: Chosen, every_sheet: bool, notes: Notes) -> Cells:
    """Each sheet has a header of its own. If every sheet was asked for, some may not be logs."""
    cells, joined = Cells(), len(sheets) > 1
    for sheet in sheets:
        if len(head := list(itertools.islice(sheet.rows, _HEAD))) < 1 + joined:
            continue
        columns = Columns([row for _, row in head], chosen, sheet.hidden_columns)
        is_log, doubts = columns.roles["time"] and columns.roles["group"], columns.notes
        if not is_log and every_sheet and (cells.columns or sheet is not sheets[-1]):
            notes.warn(f"the sheet {quoted(sheet.name)} was left out: {doubts.questions[0]}")
            continue
        for warning in doubts.warnings:
            notes.warn(warning)
        if doubts.questions and (not notes.questions or doubts.flags != notes.flags):
            where = f"in the sheet {quoted(sheet.name)}, " * joined
            notes.ask(where + "; ".join(doubts.questions), *doubts.flags)
        if not is_log:  # the wrong sheet or encoding may be the real cause
            if not every_sheet and any(note.endswith(_OTHER_SHEETS) for note in notes.warnings):
                notes.flags = ["--all-sheets"]
            raise notes.refusal(*notes.warnings)
        cells.add(sheet, itertools.chain(head[columns.header + 1 :], sheet.rows), columns, joined)
    if joined:
        notes.warn(f"the rows come from the sheets {listed(name for _, name, _ in cells.sheets)}")
    for text, clock, row in cells.odd_clocks.values():
        reading = "missing" if clock == NO_CLOCK else f"{clock // 3600:02}:{clock // 60 % 60:02}"
        notes.warn(f"times of day like {quoted(text)} on {cells.place(row)} were read as {reading}")
    if cells.hidden:
        hidden = counted(cells.hidden, "hidden row")
        notes.warn(f"{hidden} left out: to count every row, clear the filter or unhide, and save")
    if not cells.lines:
        fault = "has a header but no requests" if cells.columns else "is empty"
        raise notes.refusal(f"the log {fault}", *notes.warnings)
    _repeat_dates(cells, notes)
    return cells


def _repeat_dates(cells: Cells, notes: Notes) -> None:
    """Fill the blanks in a log that writes each date once, as merged cells saved as CSV do."""
    blank = cells.dates.by_row([text in ("", '"', "〃") for text in cells.dates])
    codes, clock = np.asarray(cells.dates.rows), np.asarray(cells.clocks)
    once = len(np.unique(codes[~blank])) == np.sum(~blank) and not blank[0]
    bare = clock[~blank].max(initial=0) <= 0 or clock[blank].max(initial=0) > 0
    if once and bare and blank.sum() >= max(2, len(blank) / 3):
        codes[:] = codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        notes.warn(f"{counted(blank.sum(), 'row')} without a date took the date above")
