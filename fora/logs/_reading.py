"""A file or a DataFrame of requests becomes a Log."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fora._numbers import Array, frozen, whole
from fora._sheets import Notes, counted, folded, listed, read_requests

MAX_GROUPS = 50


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
        How many rows were not used.
    warnings : tuple of str
        The rows left out, and each guess made about the file.
    reasons : mapping of str to int
        The rows left out, counted by reason.
    """

    groups: tuple[str, ...]
    time: NDArray[np.datetime64]
    group: NDArray[np.int64]
    size: NDArray[np.int64]
    timed: NDArray[np.bool_]
    columns: Mapping[str, str] = field(default_factory=dict)
    left_out: int = 0
    warnings: tuple[str, ...] = ()
    reasons: Mapping[str, int] = field(default_factory=dict)

    @property
    def demand(self) -> dict[str, int]:
        """Each group's units over the whole log, before any cap."""
        return {name: int(self.size[self.group == i].sum()) for i, name in enumerate(self.groups)}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each request, which `read` takes back."""
        import pandas

        group = pandas.Categorical.from_codes(self.group, self.groups)
        return pandas.DataFrame(
            {"time": self.time, "group": group, "size": self.size, "timed": self.timed}
        )

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        first, last = self.time[[0, -1]].astype("datetime64[D]")
        counts = f"{counted(len(self), 'request')} from {counted(len(self.groups), 'group')}"
        return "\nwarning: ".join([f"{counts}, {first} to {last}", *self.warnings])


def read(
    path: Any,
    *,
    time: str | None = None,
    group: str | None = None,
    size: str | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    one_each: bool = False,
    since: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    pool: int = 1,
) -> Log:
    """Read a log of requests: one row each, saying when, who and how many.

    Parameters
    ----------
    path : str, path or DataFrame
        A CSV, TSV or xlsx file, or a pandas DataFrame, whose index may hold the times.
    time, group, size : str, optional
        The columns' names, guessed if left out. ``"Date+Time"`` joins two columns.
    day_first : bool, optional
        Whether 04/03/2024 is in March. Needed only if no date in the file settles it.
    timezone : str, optional
        The clock, such as ``"America/New_York"``, to which times with a zone are converted.
    encoding : str, optional
        For text that is not Unicode or Windows-1252.
    sheet : str or sequence of str, optional
        The sheets to join, or ``"*"`` for all. By default, the first that holds anything.
    one_each : bool
        Count each row as a request for one unit.
    since, until : str or date, optional
        The first and the last day to keep, such as ``"2024-03-04"``.
    pool : int
        Merge the smallest groups into one, until every group has this many requests.

    Raises
    ------
    ValueError
        If the file is ambiguous, is not a log, or is past a limit. The message has every question.
    """
    if one_each and size is not None:
        raise ValueError("give --size or --one-each, not both")
    named = {"time": time, "group": group} | ({} if one_each else {"size": size})
    notes, pool = Notes(), whole(pool, "pool")
    rows = read_requests(
        path,
        {role: None if name is None else str(name) for role, name in named.items()},
        notes,
        day_first=day_first,
        timezone=timezone,
        encoding=encoding,
        sheets=[sheet] if isinstance(sheet, str) else sheet or [],
        since=_day(since or datetime.date.min, "--from"),
        until=_day(until or datetime.date.max, "--to"),
    )
    groups, member = _pooled(rows.groups, rows.group, pool, notes)
    if len(groups) > MAX_GROUPS:
        enough = np.sort(np.bincount(rows.group))[-MAX_GROUPS] + 1
        notes.ask(
            f"the log has {len(groups):,} groups ({listed(groups, 3)}) and the limit is "
            f"{MAX_GROUPS}: merge the rare ones with --pool, or name another column with --group",
            *["--pool", str(enough)],
        )
    if notes.questions:
        raise notes.refusal()
    columns = rows.seconds.astype("datetime64[s]"), member, rows.size, rows.timed
    order = np.lexsort(columns[::-1])  # so that the rows' order changes nothing
    when, who, units, timed = (frozen(values[order]) for values in columns)
    left_out, warnings = sum(rows.left_out.values()), tuple(notes.warnings)
    return Log(
        tuple(groups), when, who, units, timed, rows.columns, left_out, warnings, rows.left_out
    )


def _day(date: object, flag: str) -> int:
    try:
        return (datetime.datetime.fromisoformat(str(date)).date() - datetime.date(1970, 1, 1)).days
    except ValueError:
        raise ValueError(f"{flag} takes a date such as 2024-03-31, not {date!r}") from None


def _pooled(groups: list[str], member: Array, least: int, notes: Notes) -> tuple[list[str], Array]:
    """The groups below `least` requests become one, joined by the next smallest if still short."""
    counts = np.bincount(member)
    order = np.argsort(counts, kind="stable")
    rare = max(np.sum(counts < least), counts[order].cumsum().searchsorted(least) + 1)
    pooled = [groups[i] for i in sorted(order[:rare])]
    if len(pooled) < 2:
        return groups, member
    name = " + ".join(pooled) if len(pooled) < 3 else f"{len(pooled)} small groups"
    notes.warn(f"{listed(pooled, 10)} were pooled as {name!r}")
    renamed = dict(zip(groups, groups, strict=True)) | dict.fromkeys(pooled, name)
    place = {name: i for i, name in enumerate(sorted(set(renamed.values()), key=folded))}
    return list(place), np.array([place[name] for name in renamed.values()])[member]
