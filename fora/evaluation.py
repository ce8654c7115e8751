"""What a policy delivers on average, computed without sampling."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fora._numbers import Array, Number, frozen
from fora.instance import Instance
from fora.policies.base import Policy
from fora.tables import Table, Tabular, cell


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Tabular):
    """A day's averages under one policy.

    Attributes
    ----------
    requested : array
        The units that each group asks for.
    allocated : array
        The units that each group receives.
    fill_ratio : array
        ``allocated / requested``, or NaN for a group without demand.
    fairness : number
        The largest alpha in [0, 1] that satisfies (1): the least fill ratio over priority.
    leftover : number
        The units still in stock at closing time.
    """

    policy: Policy
    requested: Array
    allocated: Array
    fill_ratio: Array
    fairness: Number
    leftover: Number

    def table(self) -> Table:
        """A row for each group."""
        day = self.policy.instance
        columns = day.groups, self.requested, self.allocated, self.fill_ratio
        return Table(
            ["Group", "Asked", "Received", "Fill ratio", "÷ priority"],
            zip(*columns, self.fill_ratio / day.priorities, strict=True),
            f"{self.policy.name}: fairness {cell(self.fairness)}, "
            f"left over {cell(self.leftover)} of {day.stock}.",
        )


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Outcome):
    """An exact `Outcome`, with the detail of Definition 4.1.

    Attributes
    ----------
    per_arrival : array
        ``[i, t, j - 1]``: the share of this request that is filled on average, should it arrive.
        NaN where it never does.
    arrival_fairness : number
        The least of those shares over priority, at most 1.
    """

    per_arrival: Array
    arrival_fairness: Number


def evaluate(policy: Policy) -> Evaluation:
    """Work out a policy's averages from the law of its stock, or of one unit.

    Examples
    --------
    >>> import fora
    >>> evaluate(fora.Calibrated(fora.examples.tiny()))
    Group     Asked  Received  Fill ratio  ÷ priority
    Walk-ins    5/2       2/3        4/15        8/15
    Shelter     9/4       6/5        8/15        8/15
    Calibrated: fairness 8/15, left over 32/15 of 4.
    """
    day = instance_of(policy)
    # A subclass that changes what is granted must not inherit its parent's averages.
    methods = {"begin", "grant", "_expected_grants"}
    owner = next(kind for kind in type(policy).__mro__ if methods & vars(kind).keys())
    if owner is Policy or "_expected_grants" not in vars(owner):
        raise ValueError(
            f"{type(policy).__name__} cannot be evaluated exactly: "
            "use simulate, or write it as a fora.Rule"
        )
    grants = policy._expected_grants()
    number = Fraction if grants.dtype == object else float
    allocated = (day.arrivals * grants).sum(axis=(1, 2)).astype(grants.dtype)
    fill_ratio = ratio(allocated, day.expected_demand).astype(grants.dtype)
    per_arrival = np.where(day.arrivals > 0, grants / day._sizes, np.nan).astype(grants.dtype)
    return Evaluation(
        policy=policy,
        requested=day.expected_demand,
        allocated=frozen(allocated),
        fill_ratio=frozen(fill_ratio),
        fairness=number(least_share(fill_ratio / day.priorities)),
        leftover=number(max(day.stock - allocated.sum(), 0)),
        per_arrival=frozen(per_arrival),
        arrival_fairness=number(least_share(per_arrival / day.priorities[:, None, None])),
    )


def instance_of(policy: Policy) -> Instance:
    if not isinstance(policy, Policy):
        raise TypeError(
            f"expected a policy such as fora.Calibrated(day), not {type(policy).__name__}; "
            "a function of your own becomes one through fora.Rule(day, function)"
        )
    return policy.instance


def ratio(top: Array, bottom: Array) -> Array:
    """`top / bottom`, and NaN where the bottom is 0."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), np.nan)


def least_share(shares: Array) -> Number:
    """The least entry that is not NaN, and at most 1."""
    return shares[shares == shares].min(initial=1)
