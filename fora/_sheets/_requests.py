"""From cells to requests: which rows can be used, and why the others cannot."""

import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fora._numbers import Array
from fora._sheets import _names
from fora._sheets._cells import SPLIT, Cells, gather, open_sheets
from fora._sheets._clocks import DAY
from fora._sheets._dates import read_dates
from fora._sheets._quantities import read_quantities
from fora._sheets._text import Notes, counted, quoted
from fora._sheets._workbook import EVERY_SHEET, UNSAVED
from fora._sheets._zones import find_zone, on_one_clock

_LISTED = 20  # rows left out that get a line each
_FAULTS = "with too many cells", "with no usable time", "with no group", "with no usable quantity"


class Requests(NamedTuple):
    """The usable rows in the file's order, and a count of the others by reason."""

    groups: list[str]
    seconds: Array
    group: Array
    size: Array
    timed: Array
    columns: dict[str, str]
    left_out: dict[str, int]


def read_requests(
    source: Any,
    chosen: Mapping[str, str | None],
    notes: Notes,
    *,
    day_first: bool | None,
    timezone: str | None,
    encoding: str | None,
    sheets: Sequence[str],
    since: int,
    until: int,
) -> Requests:
    """Read a file or a DataFrame, keeping the days from `since` to `until`, counted from 1970.

    Without a size in `chosen`, each row is one unit. The result rests on guesses for as long as
    `notes` holds a question.
    """
    zone = None if timezone is None else find_zone(timezone)
    opened = open_sheets(source, encoding, sheets, zone is not None, notes)
    cells = gather(opened, chosen, EVERY_SHEET in sheets, notes)
    _repeat_dates(cells, notes)
    days = read_dates(cells.dates.places, day_first, notes, cells.from_1904)
    no_time = cells.dates.by_row([day is None for day in days])
    names, name = list(cells.names), np.asarray(cells.names.rows)
    no_group = cells.names.by_row([_names.is_placeholder(text) for text in names])
    total = cells.dates.by_row(list(map(_names.mentions_total, cells.dates)))
    total |= _names.totals_labels(names)[name]
    usable = ~(no_time | no_group | total)

    clock = np.asarray(cells.clocks)
    # Spreadsheets and databases write a bare date as midnight.
    timed = usable & (clock > 0 if 2 * np.sum(clock[usable] <= 0) > usable.sum() else clock >= 0)
    seconds = cells.dates.by_row([day or 0 for day in days]) * DAY + np.maximum(clock, 0)
    if timed.any():
        zones = np.asarray(cells.zones.rows)[timed]
        seconds[timed] = on_one_clock(seconds[timed], zones, list(cells.zones), zone, notes.warn)
    day = seconds // DAY
    outside = ~no_time & ((day < since) | (day > until))
    usable &= ~outside

    uses = np.bincount(np.asarray(cells.sizes.rows)[usable], minlength=len(cells.sizes))
    sizes = read_quantities(cells.sizes.places, uses.tolist(), notes)
    size = cells.sizes.by_row([0 if isinstance(size, str) else size for size in sizes])
    usable &= size > 0
    if usable.any():
        total[usable] = _names.hidden_totals(names, name[usable], day[usable], size[usable], notes)
    usable &= ~total
    if len(totals := np.flatnonzero(total & ~outside)):
        notes.warn(f"{counted(len(totals), 'row')} of totals left out: {_places(cells, totals)}")

    split = cells.sizes.by_row([text == SPLIT for text in cells.sizes])
    fault = np.select([usable | outside | total, split, no_time, no_group], [-1, 0, 1, 2], 3)
    if not usable.any() and (outside.any() or total.all()):
        where = "between --from and --to" if outside.any() else "but totals"
        raise notes.refusal(f"the log has no usable row {where}")
    _report_faults(cells, fault, sizes, usable.any(), notes)
    _doubt_strays(cells, day, np.flatnonzero(usable), notes)
    groups, member = _names.number_groups(names, name[usable], notes)
    others = {"hidden": cells.hidden, "of totals": len(totals), "outside the dates": outside.sum()}
    left_out = {why: int(n) for why, n in (_count(fault[fault >= 0]) | others).items() if n}
    kept = seconds[usable], member, size[usable], timed[usable]
    return Requests(groups, *kept, cells.columns, left_out)


def _report_faults(
    cells: Cells, fault: Array, sizes: Sequence[int | str], some_left: object, notes: Notes
) -> None:
    """`fault` is each row's place in _FAULTS, or -1."""
    columns = [(cells.dates, "time"), (cells.names, "group"), (cells.sizes, "quantity")]
    texts, rows = [list(column) for column, _ in columns], np.flatnonzero(fault >= 0)

    def reason(row: int, shown: bool = True) -> str:
        if not (kind := fault[row]):
            return "it has more cells than the header (a separator in a cell needs quotes)"
        column, what = columns[kind - 1]
        if not (text := texts[kind - 1][column.rows[row]]):
            return f"the {'date' if kind == 1 else what} is missing"
        if text == UNSAVED:
            return f"the {what} is a formula with no saved value: open the file and save it"
        why = {1: "is not a full date", 2: "counts as missing"}.get(kind) or sizes[column[text]]
        return f"the {what}{f' {quoted(text)}' * shown} {why}"

    if not some_left:
        reasons = [reason(row, shown=False) for row in rows[:10_000]]
        row = rows[reasons.index(statistics.mode(reasons))]
        cause = (
            f"no row of the log can be used; most often, as on {cells.place(row)}, {reason(row)}"
        )
        if fault[row] == 3 and "formula" not in cause:
            notes.warn("if a row is one unit, give --one-each")
        raise notes.refusal(cause, *notes.warnings)
    if len(rows):
        notes.warn(f"{len(rows):,} of {counted(len(fault), 'row')} left out")
    for row in rows[:_LISTED]:
        notes.warn(f"{cells.place(row)} left out: {reason(row)}")
    if len(rest := rows[_LISTED:]):
        counts = ", ".join(f"{n:,} {kind}" for kind, n in _count(fault[rest]).items())
        notes.warn(f"{len(rest):,} more left out, from {cells.place(rest[0])}: {counts}")


def _count(faults: Array) -> dict[str, int]:
    return {kind: n for kind, n in zip(_FAULTS, np.bincount(faults), strict=False) if n}


def _places(cells: Cells, rows: Array) -> str:
    return ", ".join(map(cells.place, rows[:5])) + f" and {len(rows) - 5:,} more" * (len(rows) > 5)


def _repeat_dates(cells: Cells, notes: Notes) -> None:
    """Fill the blanks in a log that writes each date once, as merged cells saved as CSV do."""
    blank = cells.dates.by_row([text in ("", '"', "〃") for text in cells.dates])
    codes, clock = np.asarray(cells.dates.rows), np.asarray(cells.clocks)
    once = len(np.unique(codes[~blank])) == np.sum(~blank) and not blank[0]
    bare = clock[~blank].max(initial=0) <= 0 or clock[blank].max(initial=0) > 0
    if once and bare and blank.sum() >= max(2, len(blank) / 3):
        codes[:] = codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
        notes.warn(f"{counted(blank.sum(), 'row')} without a date took the date above")


def _doubt_strays(cells: Cells, day: Array, rows: Array, notes: Notes) -> None:
    """Point out the dates beyond a gap that is long for this log, as a mistyped year makes."""
    days = np.unique(day[rows])
    gaps = np.diff(days)
    low, middle, high = np.quantile(day[rows], [0.25, 0.5, 0.75], method="lower")
    usual = np.median(np.sort(gaps)[:-1]) if len(gaps) > 1 else np.inf
    run = np.append(0, gaps > max(30, 10 * usual, min(high - low, gaps.sum() / 2))).cumsum()
    first, last = days[run == run[days.searchsorted(middle)]][[0, -1]]
    if len(strays := rows[(day[rows] < first) | (day[rows] > last)]):
        since, until = np.array([first, last]).astype("datetime64[D]")
        notes.warn(
            f"dates far from the rest stretch the log from {counted(last - first + 1, 'day')} to "
            f"{gaps.sum() + 1:,}, on {_places(cells, strays)}: is a date wrong? Correct them, or "
            f"leave them out with --from {since} --to {until}"
        )
