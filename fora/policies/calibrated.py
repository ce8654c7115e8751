"""Algorithms 1, 2 and 5: a coin for each request, tuned to the law of the stock."""

from functools import cached_property
from typing import Any

import numpy as np

from fora._numbers import Array, frozen
from fora.instance import Instance
from fora.policies._stock import advance, expected_fill
from fora.policies.base import Policy, Requests

_MAX_BITS = 30_000  # in an exact denominator; their length multiplies with every slot


class Calibrated(Policy):
    """Algorithm 2, which is Algorithm 1 when every priority is 1.

    A request from group i for j units in slot t is served, as far as the stock allows, with
    chance ``priorities[i] * acceptance[t, j - 1]``. On average it gets beta_i j / (1 + R).

    Attributes
    ----------
    gamma
        ``gamma[t, j - 1]`` is E[min(B_t / j, 1)] for every j up to the stock: Algorithm 5's table.

    Notes
    -----
    Exact answers grow long quickly. Past about 9,000 digits, which a day of ten slots can reach,
    Fractions are refused.

    Examples
    --------
    >>> import fora
    >>> Calibrated(fora.examples.two_halves(6)).gamma[1, 2]
    Fraction(6, 7)
    """

    name = "Calibrated"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        day = instance
        self._share = 1 / (1 + day.load)
        owed = day._screened * day._sizes * self._share
        tails = day._full((day.slots + 1, day.stock), 1)
        for t in range(day.slots):
            if day.exact and tails[t, 0].denominator.bit_length() > _MAX_BITS:
                raise ValueError(f"exact fractions grow too long by slot {t}: use floats")
            fill = tails[t, : day.largest_size].cumsum()
            tails[t + 1] = advance(tails[t], owed[t] / fill)
        self._tails = tails
        gamma = tails[:-1].cumsum(axis=1)
        gamma /= np.arange(1, day.stock + 1).astype(gamma.dtype)
        self.gamma = frozen(gamma)

    @cached_property
    def acceptance(self) -> Array:
        """The chance 1 / ((1 + R) gamma) of serving a screened request, at ``[t, j - 1]``."""
        return frozen(self._share / self.gamma)

    @cached_property
    def stock_law(self) -> Array:
        """The chance that slot t opens with b units, at ``[t, b]``. The last row is at closing."""
        ends = self.instance._full((len(self._tails), 1), 1)
        law = -np.diff(self._tails, prepend=ends, append=0 * ends)
        return frozen(np.maximum(law, 0 * ends))

    @cached_property
    def _coins(self) -> Array:
        return np.asarray(self.acceptance, float)

    def grant(self, requests: Requests, memory: Any, rng: np.random.Generator) -> Array:
        _, slot, group, size, stock = requests
        # Two independent coins that must both land heads are one coin with the product's chance.
        chance = self._coins.take(slot * self.instance.stock + size - 1)
        chance *= self._priority(group)
        return np.minimum(stock, size) * (rng.random(len(size)) < chance)

    def _expected_grants(self) -> Array:
        # The law of the stock is worked out afresh from the coins, so a wrong gamma would show.
        day = self.instance
        chance = day.priorities[:, None, None] * self.acceptance[:, : day.largest_size]
        return chance * expected_fill(day, (day.arrivals * chance).sum(axis=0))
