"""A log cut into days, weeks or months, with each request's place in its own."""

from dataclasses import dataclass, replace

import numpy as np

from fora._numbers import Array, generator
from fora._sheets import DAY, Log

MAX_EPISODES = 20_000
# For each kind of episode: the bands within which rates are constant, and the fewest slots.
GRID = {"day": (6, 96), "week": (7, 168), "month": (4, 192)}


@dataclass(frozen=True)
class Episodes:
    """Requests in the order of service. Each comes `second` seconds into `length` seconds."""

    kind: str
    groups: tuple[str, ...]
    count: int  # empty episodes included
    bands: int
    episode: Array
    second: Array
    length: Array
    group: Array
    size: Array

    def slot(self, slots: int) -> Array:
        return self.second * slots // self.length

    def requests(self) -> Array:
        return np.bincount(self.episode, minlength=self.count)

    def tally(self, column: Array, width: int, weights: Array | None = None) -> Array:
        """``[group, column]``: how many requests there are, or the sum of their weights."""
        cells = np.bincount(self.group * width + column, weights, len(self.groups) * width)
        return cells.reshape(-1, width)

    def asked(self) -> Array:
        """``[episode, group]``: the units asked for."""
        return self.tally(self.episode, self.count, self.size).T

    def between(self, first: int, stop: int) -> "Episodes":
        rows = slice(*np.searchsorted(self.episode, [first, stop]))
        kept = {name: getattr(self, name)[rows] for name in ("second", "length", "group", "size")}
        return replace(self, count=stop - first, episode=self.episode[rows] - first, **kept)

    def in_packs(self, pack: int, most: int) -> "Episodes":
        """Sizes rounded up to whole packs, then capped at `most` packs."""
        return replace(self, size=np.minimum(-(-self.size // pack), most))


def boundaries(kind: str, first: np.datetime64, count: int) -> Array:
    """The midnights, in seconds since 1970, that start and end `count` episodes."""
    day = first.astype("datetime64[D]")
    if kind == "month":
        starts = day.astype("datetime64[M]") + np.arange(count + 1)
    elif kind == "week":
        starts = np.busday_offset(day, np.arange(count + 1), "backward", weekmask="Mon")
    else:
        starts = day + np.arange(count + 1)
    return starts.astype("datetime64[s]").astype(np.int64)


def cut(log: Log, kind: str) -> Episodes:
    """Every calendar episode from the first request's to the last's."""
    if not isinstance(log, Log):
        raise TypeError(f"expected a Log, from fora.logs.read(path), not {type(log).__name__}")
    if kind not in GRID:
        raise ValueError(f"episode must be 'day', 'week' or 'month', not {kind!r}")
    # These draws stand in for what the file does not say. Their seed is fixed, so that one log
    # has one fit and every policy meets the same requests in the same order.
    rng = generator(0)
    seconds = log.time.astype(np.int64)
    clocks = seconds[log.timed] % DAY if log.timed.any() else np.arange(DAY)
    seconds[~log.timed] += rng.choice(clocks, int(np.sum(~log.timed)))
    order = np.lexsort((rng.random(len(log)), seconds))
    seconds = seconds[order]

    edges = boundaries(kind, log.time[0], MAX_EPISODES)
    if seconds[-1] >= edges[-1]:
        first, last = log.time[[0, -1]].astype("datetime64[D]")
        strays = [note for note in log.warnings if "is a date wrong?" in note]
        raise ValueError(
            f"the log runs from {first} to {last}, past the limit of {MAX_EPISODES:,} {kind}s: "
            + (strays[0] if strays else "--from and --to keep a part of it")
        )
    episode = np.searchsorted(edges, seconds, "right") - 1
    return Episodes(
        kind=kind,
        groups=log.groups,
        count=int(episode[-1]) + 1,
        bands=GRID[kind][0] if kind != "day" or log.timed.any() else 1,
        episode=episode,
        second=seconds - edges[episode],
        length=np.diff(edges)[episode],
        group=log.group[order],
        size=log.size[order],
    )
