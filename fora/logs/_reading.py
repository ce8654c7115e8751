"""A file of requests becomes a Log."""

import itertools
import os
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fora._sheets import (
    DAY,
    NO_CLOCK,
    SHEET_NOTE,
    Row,
    Warn,
    counted,
    find_zone,
    folded,
    listed,
    on_one_clock,
    quoted,
    read_dates,
    read_quantities,
    read_rows,
    split_time,
    tidied,
)
from fora.logs._columns import Columns, find_columns

MAX_GROUPS = 50
_MAX_SPELLINGS = 100_000  # distinct dates, quantities or names: each is parsed the slow way
_HEAD = 100  # rows searched for the header
_LISTED = 20  # rows left out that get a line each


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """Requests in order of time, as `read` returns them.

    Attributes
    ----------
    groups : tuple of str
        The groups' names, in alphabetical order.
    time : ndarray of datetime64[s]
        When each request came, on the local clock.
    group : ndarray of int
        Each request's place in `groups`.
    size : ndarray of int
        The units that each request asked for, before any cap.
    timed : ndarray of bool
        False where the file gave a date but no time of day.
    columns : mapping of str to str
        The columns that were read for "time", "group" and "size".
    left_out : int
        How many rows could not be used.
    warnings : tuple of str
        The rows left out, and each guess made about the file.
    """

    groups: tuple[str, ...]
    time: NDArray[np.datetime64]
    group: NDArray[np.int64]
    size: NDArray[np.int64]
    timed: NDArray[np.bool_]
    columns: Mapping[str, str] = field(default_factory=dict)
    left_out: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def demand(self) -> dict[str, int]:
        """Each group's units over the whole log, before any cap."""
        return {name: int(self.size[self.group == i].sum()) for i, name in enumerate(self.groups)}

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        first, last = self.time[[0, -1]].astype("datetime64[D]")
        counts = f"{counted(len(self), 'request')} from {counted(len(self.groups), 'group')}"
        return "\nwarning: ".join([f"{counts}, {first} to {last}", *self.warnings])


def read(
    path: str | os.PathLike[str],
    *,
    time: str | None = None,
    group: str | None = None,
    size: str | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Log:
    """Read a log of requests: one row each, saying when, who and how many.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx file.
    time, group, size : str, optional
        The columns' names, guessed if left out. ``"Date+Time"`` joins two columns.
    day_first : bool, optional
        Whether 04/03/2024 is in March. Needed only if no date in the file settles it.
    timezone : str, optional
        The clock, such as ``"America/New_York"``, to which times with a zone are converted.
    encoding : str, optional
        For text that is not Unicode or Windows-1252.
    sheet : str, optional
        The sheet of a workbook; by default the first that holds anything.

    Returns
    -------
    Log
        The usable rows. Its `warnings` give the others, with line and reason.

    Raises
    ------
    ValueError
        If the file is ambiguous, is not a log, or is past a limit.
    """
    notes: list[str] = []
    zone = None if timezone is None else find_zone(timezone)
    rows = read_rows(path, encoding=encoding, sheet=sheet, warn=notes.append)
    try:
        head = list(itertools.islice(rows, _HEAD))
    except UnicodeError as error:
        raise ValueError(f"{error}, or give --encoding (such as cp1251, gbk or cp932)") from None
    notes[:] = [f"{n} (see --{'sheet' if n.startswith(SHEET_NOTE) else 'encoding'})" for n in notes]
    if not head:
        raise ValueError(f"{os.path.basename(path)} is empty")
    try:
        columns = find_columns(head, {"time": time, "group": group, "size": size}, notes.append)
    except ValueError as error:  # the wrong sheet or encoding may be the real cause
        raise ValueError("; ".join([str(error), *notes])) from None
    cells = _gather(itertools.chain(head[columns.header + 1 :], rows), columns)
    if not len(cells.line):
        raise ValueError(f"{os.path.basename(path)} has a header but no requests")

    days = read_dates(cells.dates.first_lines, day_first, notes.append)
    sizes = read_quantities(cells.sizes.first_lines, notes.append)
    usable = _usable(cells, days, sizes, notes.append)
    groups, member = _groups(list(cells.names.first_lines), cells.names.codes()[usable])
    units = np.array([0 if isinstance(s, str) else s for s in sizes])[cells.sizes.codes()[usable]]

    clock = np.asarray(cells.clock)[usable]
    # Spreadsheets and databases write a bare date as midnight.
    timed = clock > 0 if np.mean(clock <= 0) > 0.5 else clock != NO_CLOCK
    seconds = np.array([day or 0 for day in days])[cells.dates.codes()[usable]] * DAY
    seconds += np.maximum(clock, 0)
    labels = list(cells.zones.first_lines)
    if timed.any():
        zones = cells.zones.codes()[usable][timed]
        seconds[timed] = on_one_clock(seconds[timed], zones, labels, zone, notes.append)

    order = np.lexsort((timed, units, member, seconds))  # so the rows' order changes nothing
    arrays = seconds[order].astype("datetime64[s]"), member[order], units[order], timed[order]
    for values in arrays:
        values.flags.writeable = False
    return Log(groups, *arrays, columns.used(), int(np.sum(~usable)), tuple(notes))


class _Column:
    """A column kept as its distinct cells and a code for each row, to parse each cell once."""

    def __init__(self, what: str) -> None:
        self.what = what
        self.first_lines: dict[str, int] = {}
        self._code: dict[str, int] = {}
        self._codes = array("i")

    def add(self, text: str, line: int) -> None:
        code = self._code.get(text)
        if code is None:
            code = self._code[text] = len(self._code)
            self.first_lines[text] = line
            if code == _MAX_SPELLINGS:
                raise ValueError(
                    f"by line {line} the log has more than the limit of {_MAX_SPELLINGS:,} "
                    f"different {self.what}, such as {quoted(text)}: is that the right column?"
                )
        self._codes.append(code)

    def codes(self) -> NDArray[np.int32]:
        return np.asarray(self._codes)

    def text(self, row: int) -> str:
        return next(itertools.islice(self._code, self._codes[row], None))


@dataclass(frozen=True)
class _Cells:
    line: Sequence[int]
    clock: Sequence[int]
    dates: _Column
    zones: _Column
    names: _Column
    sizes: _Column
    split: Sequence[int]  # rows in which an unquoted separator seems to have cut a cell in two


def _gather(rows: Iterable[Row], columns: Columns) -> _Cells:
    lines, clocks, split = array("i"), array("i"), array("i")
    dates, zones, names, sizes = map(_Column, ["dates", "time zones", "groups", "quantities"])
    width = len(columns.names)
    for line, cells in rows:
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > width and _is_split(cells, columns):
            split.append(len(lines))
        when = cells[columns.time]
        if columns.clock is not None:
            when = f"{when.removesuffix('00:00:00')} {cells[columns.clock]}".strip()
        date, clock, zone = split_time(when)
        lines.append(line)
        clocks.append(clock)
        dates.add(date, line)
        zones.add(zone, line)
        names.add(cells[columns.group], line)
        sizes.add(cells[columns.size], line)
    return _Cells(lines, clocks, dates, zones, names, sizes, split)


def _is_split(cells: list[str], columns: Columns) -> bool:
    """Whether a row longer than the header has its quantity or its group cut short."""
    quantity = ",".join(cells[columns.size : columns.size + 2])
    if re.fullmatch(r"\d+,\d{1,3}(\.\d*)?", quantity):
        return True
    return columns.group > max(columns.time, columns.size) and any(cells[len(columns.names) :])


def _usable(
    cells: _Cells, days: Sequence[int | None], sizes: Sequence[int | str], warn: Warn
) -> NDArray[np.bool_]:
    """Which rows have a time, a group and a quantity; the others are reported."""
    split = np.zeros(len(cells.line), dtype=bool)
    split[np.asarray(cells.split)] = True
    no_time = np.array([day is None for day in days])[cells.dates.codes()]
    no_group = np.array([not tidied(name) for name in cells.names.first_lines])[cells.names.codes()]
    no_size = np.array([isinstance(size, str) for size in sizes])[cells.sizes.codes()]
    usable = ~(split | no_time | no_group | no_size)

    def reason(row: int) -> str:
        if split[row]:
            return "it has more cells than the header (a separator in a cell needs quotes)"
        if no_time[row]:
            text = cells.dates.text(row)
            return f"the time {quoted(text)} is not a full date" if text else "the date is missing"
        if no_group[row]:
            return "the group is missing"
        text, fault = cells.sizes.text(row), sizes[cells.sizes.codes()[row]]
        return f"the quantity {quoted(text)} {fault}" if text else "the quantity is missing"

    unusable = np.flatnonzero(~usable)
    if not usable.any():
        raise ValueError(f"no row of the log can be used; on line {cells.line[0]}, {reason(0)}")
    if len(unusable):
        warn(f"{len(unusable):,} of {counted(len(usable), 'row')} left out")
    for row in unusable[:_LISTED]:
        warn(f"line {cells.line[row]} left out: {reason(row)}")
    if len(rest := unusable[_LISTED:]):
        faults = np.argmax([fault[rest] for fault in (split, no_time, no_group, no_size)], axis=0)
        kinds = ["too many cells", "no usable time", "no group", "no usable quantity"]
        counts = [f"{n:,} with {kinds[kind]}" for kind, n in enumerate(np.bincount(faults)) if n]
        warn(f"{len(rest):,} more left out, from line {cells.line[rest[0]]}: {', '.join(counts)}")
    return usable


def _groups(
    spellings: Sequence[str], codes: NDArray[np.int32]
) -> tuple[tuple[str, ...], NDArray[np.int64]]:
    """Merge the spellings of each name under the commonest, and number the rows' groups."""
    uses: dict[str, Counter[str]] = {}
    for spelling, count in zip(spellings, np.bincount(codes), strict=False):
        if count:
            uses.setdefault(folded(spelling), Counter())[tidied(spelling)] += int(count)
    keys = sorted(uses)
    if len(keys) > MAX_GROUPS:
        raise ValueError(
            f"the log has {len(keys):,} groups ({listed(keys, 3)}) and the limit is {MAX_GROUPS}: "
            "use --group to name a column with fewer kinds"
        )

    def commonest(counts: Counter[str]) -> str:
        return min(counts, key=lambda name: (-counts[name], name.isupper() or name.islower(), name))

    number = {key: i for i, key in enumerate(keys)}
    member = np.array([number.get(folded(spelling), -1) for spelling in spellings])[codes]
    return tuple(commonest(uses[key]) for key in keys), member
