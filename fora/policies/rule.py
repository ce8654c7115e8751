"""A reader's own policy, written as a function of one request."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fora._numbers import DUST, Array, Number, is_number
from fora.instance import Instance
from fora.policies.base import Policy, Requests, lawful

_MAX_CALLS = 5_000_000


class Rule(Policy):
    """The policy given by ``function(slot, group, size, stock)``.

    The function returns the units to grant, or a lottery ``{units: chance}``. It should toss no
    coin and keep no memory of its own: `simulate` then repeats for a seed, and `evaluate` is
    exact. `evaluate` refuses a day with more than 5 million pairs of request and stock.

    Examples
    --------
    >>> import fora
    >>> def at_most_one(slot, group, size, stock):
    ...     return min(1, stock)
    >>> fora.evaluate(Rule(fora.examples.tiny(), at_most_one)).fairness
    Fraction(1, 3)
    """

    def __init__(
        self, instance: Instance, function: Callable[[int, int, int, int], Any], name: str = ""
    ) -> None:
        super().__init__(instance)
        if not callable(function):
            raise TypeError("a Rule needs a function of (slot, group, size, stock)")
        self._function, self.name = function, name or self.name

    def grant(self, requests: Requests, memory: Any, rng: np.random.Generator) -> Array:
        granted = np.zeros(len(requests.size), dtype=object)
        rows = zip(*(column.tolist() for column in requests[1:]), strict=True)
        for k, (request, coin) in enumerate(zip(rows, rng.random(len(granted)), strict=True)):
            if request[2]:
                for units, chance in self._lottery(*request):
                    granted[k], coin = units, coin - chance
                    if coin < 0:
                        break
        return granted

    def _lottery(self, slot: int, group: int, size: int, stock: int) -> list[tuple[Any, Number]]:
        answer = self._function(slot, group, size, stock)
        if not isinstance(answer, Mapping):
            return [(answer, 1)]
        chances = answer.values()
        if not all(is_number(c) and c >= -DUST for c in chances) or (abs(sum(chances) - 1) > DUST):
            raise ValueError(f"a lottery's chances must be at least 0 and sum to 1, not {answer}")
        return [(units, chance) for units, chance in answer.items() if chance > 0]

    def _expected_grants(self) -> Array:
        day = self.instance
        if np.count_nonzero(day.arrivals) * (day.stock + 1) > _MAX_CALLS:
            raise ValueError("this day is too large to evaluate a Rule exactly: use simulate")
        expected = day._full(day.arrivals.shape, 0)
        law = day._full(day.stock + 1, 0)
        law[-1] += 1
        for slot in range(day.slots):
            moves, after = self._moves(slot, law.nonzero()[0].tolist()), law.copy()
            for group, size, stock, units, chance in moves:
                expected[group, slot, size - 1] += law[stock] * chance * units
                flow = law[stock] * chance * day.arrivals[group, slot, size - 1]
                after[stock] -= flow
                after[stock - units] += flow
            law = after if day.exact else after * (after > 1e-15)
        return expected.astype(float) if float in map(type, expected.flat) else expected

    def _moves(self, slot: int, stocks: list[int]) -> list[tuple[int, int, int, int, Number]]:
        """Every (group, size, stock, units, chance) that can happen in this slot."""
        moves = []
        for group, index in np.argwhere(self.instance.arrivals[:, slot] > 0).tolist():
            for stock in stocks:
                lottery = self._lottery(slot, group, index + 1, stock)
                moves += [(group, index + 1, stock, *outcome) for outcome in lottery]
                if repr(lottery) != repr(self._lottery(slot, group, index + 1, stock)):
                    raise ValueError(
                        "the rule gave two answers to one request: return a lottery "
                        "{units: chance} in place of tossing a coin, or use simulate"
                    )
        if not moves:
            return []
        groups, sizes, levels, units, chances = zip(*moves, strict=True)
        every = np.arange(len(moves))
        asked = Requests(every, 0 * every + slot, *map(np.array, (groups, sizes, levels)))
        granted = lawful(np.fromiter(units, dtype=object), asked).tolist()
        return list(zip(groups, sizes, levels, granted, chances, strict=True))
