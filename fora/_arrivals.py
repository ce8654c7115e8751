"""Drawing the requests of many episodes side by side, without visiting empty slots."""

import numpy as np

from fora._numbers import Array
from fora.instance import Instance

_NEARLY_ONE = 1 - 2**-27  # so that rounding cannot carry a point into the next cell


class Sampler:
    """Draws from the discrete laws in the rows of `chances`, mostly by one table look-up.

    The unit interval is cut into equal cells. A cell that lies within one outcome names it. The
    few cells that straddle a boundary are settled with more random digits.
    """

    def __init__(self, chances: Array, outcomes: Array) -> None:
        rows = len(chances)
        # Many cells for each outcome keep straddling rare. Few in all keep the table in cache.
        room = 22 - (rows - 1).bit_length()
        self._bits = max(0, min(15, room, len(outcomes).bit_length() + (9 if rows == 1 else 5)))
        cells = 1 << self._bits
        ends = chances.cumsum(axis=1)
        self._ends = ((ends / ends[:, -1:] + np.arange(rows)[:, None]) * cells).ravel()
        self._outcomes = outcomes.astype(np.int32)
        corners = np.arange(rows * cells)
        first = self._ends.searchsorted(corners, "right")
        self._table = np.where(self._ends[first] >= corners + 1, self._outcome(first), -1)

    def _outcome(self, index: Array) -> Array:
        return self._outcomes[index % len(self._outcomes)]

    def draw(self, count: int, rng: np.random.Generator, row: Array | None = None) -> Array:
        digits = rng.bit_generator.random_raw(-(-count // 4)).view(np.uint16)[:count]
        cell = digits >> (16 - self._bits)
        if row is not None:
            cell = (row << self._bits) + cell
        drawn = self._table.take(cell, mode="wrap")
        (unsure,) = (drawn < 0).nonzero()
        if len(unsure):
            point = cell[unsure] + rng.random(len(unsure)) * _NEARLY_ONE
            drawn[unsure] = self._outcome(self._ends.searchsorted(point, "right"))
        return drawn


class Arrivals:
    """Jumps from one candidate slot to the next, then draws what that slot brings.

    Candidates come at the rate of the busiest slot. In a quieter slot a candidate may turn out to
    be nobody, which shows as size 0. On a stationary day every candidate is a request.
    """

    def __init__(self, day: Instance) -> None:
        self.day, self._steady = day, day.is_stationary
        p = np.asarray(day.arrivals[:, :1] if self._steady else day.arrivals, float)
        group, index = np.nonzero(p.any(axis=1))
        chances = p[group, :, index].T
        busy = chances.sum(axis=1, keepdims=True)
        rate = min(busy.max(), 1)
        nobody = (rate - busy).clip(0) if rate else np.ones_like(busy)
        self._shift = day.largest_size.bit_length()
        codes = np.append((group << self._shift) + index + 1, 0)
        self._requests = Sampler(np.hstack([chances, nobody]), codes)
        waits = (1 - rate) ** np.arange(day.slots + 1)
        waits[:-1] *= rate  # the last entry is the chance that nobody else comes today
        self._gaps = Sampler(waits[None], np.arange(1, day.slots + 2))

    def gaps(self, count: int, rng: np.random.Generator) -> Array:
        """How many slots on the next candidate is."""
        return self._gaps.draw(count, rng)

    def requests(self, slot: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The group and the size of a candidate in each of these slots."""
        code = self._requests.draw(len(slot), rng, None if self._steady else slot)
        return code >> self._shift, code & ((1 << self._shift) - 1)
