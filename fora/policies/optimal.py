"""The best online policy for one instance. This is not in the paper."""

import warnings
from typing import Any

import numpy as np

from fora._numbers import MAX_CELLS, Array, StaysFrozen, frozen, require_room
from fora._showing import Tabular, progress_bar
from fora.instance import Instance
from fora.policies._lottery import Search, pool_size
from fora.policies._pricing import AllOrNothing, PartialFills, worth_filling
from fora.policies.base import Policy, Requests

_MAX_GROUPS = 200


class Optimal(Tabular, StaysFrozen, Policy):
    """The fairest online policy, and among the fairest the one that hands out most.

    Each morning it draws one of a few plans by lottery. With partial fills, a plan is a table of
    hold-back levels: a group gets what it asks for, as far as that leaves the level in stock.
    Printing the policy shows every plan. It is found by column generation, in floats.

    Parameters
    ----------
    all_or_nothing
        Search only among policies that fill a request whole or refuse it (Section 6).

    Attributes
    ----------
    upper_bound
        No online policy of the chosen kind is fairer. It is within 1e-6 of this policy's
        fairness, or a `RuntimeWarning` says by how much it is not.
    prices
        The certificate w. If V is the most that any policy earns when a unit for group i earns
        w_i, then `upper_bound` is min(1, V / sum_i w_i beta_i E[D_i]).
    lottery
        The chance of each plan.

    Notes
    -----
    Several lotteries may be best to within the tolerance, and which one is found is not promised.
    The limits are 200 groups, and 50 million for groups × slots × stock and for groups × sizes ×
    stock. A solve that takes over three seconds shows its progress on standard error.

    Examples
    --------
    >>> import fora
    >>> round(Optimal(fora.examples.two_halves(6)).upper_bound, 6)
    0.75
    """

    name = "Optimal"
    _read_only = "lottery", "prices", "_plans"
    _goal, _tolerance = 2e-7, 1e-6  # the gap at which a pass stops, and the gap that is warned of

    def __init__(self, instance: Instance, all_or_nothing: bool = False) -> None:
        super().__init__(instance)
        day, self.all_or_nothing = instance, bool(all_or_nothing)
        batch = _batch_size(day, self.all_or_nothing)
        if all_or_nothing:
            self.name = "All or nothing"
        self._pricing = AllOrNothing(day) if all_or_nothing else PartialFills(day)
        claims = np.asarray(day.priorities * day.expected_demand, float)
        if not claims.any():
            self.prices, self.lottery = frozen(claims + 1), frozen(np.ones(1))
            self.upper_bound = 1.0
            self._plans = frozen(self._pricing.best(self.prices[:, None])[1])
            return

        with progress_bar(desc="Optimal", unit=" rounds") as bar:
            search = Search(self._pricing, claims, batch, bar)
            fairest = search.fairest(self._goal)
            fullest = search.fullest(fairest, self._goal)
        order = np.argsort(-fullest.weights.round(12), kind="stable")
        self.lottery = frozen(fullest.weights[order])
        self._plans = frozen(np.array(fullest.plans)[order])
        self.prices = frozen(search.prices(fairest.duals[None])[:, 0])
        self.upper_bound = min(float(fairest.bound), 1.0)
        gaps = {"fairness": self.upper_bound - fullest.fairness, "stock handed out": fullest.gap}
        for what, gap in gaps.items():
            if gap > self._tolerance:
                message = f"Optimal could not close the gap: the {what} may be {gap:.2g} too low"
                warnings.warn(message, RuntimeWarning, stacklevel=2)

    @property
    def hold_back(self) -> Array:
        """The units that plan k keeps from group i in slot t, at ``[k, t, i]``."""
        if self.all_or_nothing:
            raise AttributeError("all-or-nothing plans have no hold-back levels: print the policy")
        return self._plans

    def begin(self, episodes: int, rng: np.random.Generator) -> Array:
        return rng.choice(len(self.lottery), size=episodes, p=self.lottery)

    def grant(self, requests: Requests, memory: Array, rng: np.random.Generator) -> Array:
        episode, slot, group, size, stock = requests
        plan = memory.take(episode)
        if not self.all_or_nothing:
            return np.clip(stock - self._plans[plan, slot, group], 0, size)
        column = len(self.instance.groups) + stock
        price, kept, left = self._plans[plan, slot, [group, column, column - size.clip(0, stock)]]
        return size * ((size <= stock) & worth_filling(price * size, kept, left))

    def _expected_grants(self, day: Instance) -> Array:
        pricing, expected = type(self._pricing)(day), np.zeros(day.arrivals.shape)
        mixed = sum(p * pricing.grants(x) for p, x in zip(self.lottery, self._plans, strict=True))
        expected[:, :, pricing.sizes - 1] = np.swapaxes(mixed, 0, 1)
        return expected

    def to_frame(self) -> Any:
        """The plans as a pandas DataFrame, with plans and slots counted from 1.

        A row holds one slot's hold-back levels or, if all or nothing, one case to accept.
        """
        from fora.tables._plans import cases

        return cases(self).to_frame()

    def table(self) -> Any:
        """The plans, with slots counted from 1. A dash marks a group that never comes then."""
        from fora.tables._plans import orders

        return orders(self)


def _batch_size(day: Instance, all_or_nothing: bool) -> int:
    """How many prices to try in a round. Refuses an instance that would not fit in memory."""
    groups, sizes = len(day.groups), (day.arrivals > 0).any(axis=(0, 1)).sum()
    if groups > _MAX_GROUPS:
        raise ValueError(f"too large: Optimal takes at most {_MAX_GROUPS} groups, not {groups}")
    require_room("for Optimal, groups × slots × stock", groups, day.slots, day.stock)
    require_room("for Optimal, groups × sizes × stock", groups, sizes, day.stock)
    if all_or_nothing:
        plans = pool_size(groups, 1)
        require_room("for Optimal, plans × slots × stock", plans, day.slots, day.stock)
        return 1
    # On a small day numpy's overhead and the LP are the cost, and more prices come almost free.
    cached = 20_000 // (day.stock * (groups + sizes))
    return int(np.clip(min(cached, MAX_CELLS // (groups * day.slots * day.stock)), 1, 16))
