"""Playing days out: many side by side, or one with every step recorded."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fora._arrivals import Arrivals
from fora._numbers import Array, generator
from fora.evaluation import instance_of
from fora.policies.base import Policy, Requests, lawful
from fora.tables import Table, Tabular


def play(
    policy: Policy,
    arrivals: Arrivals,
    episodes: int,
    rng: np.random.Generator,
    coins: np.random.Generator,
) -> tuple[Array, Array]:
    """The units received and asked, each as ``[group, episode]``.

    Each round answers the next request of every episode that is still open. The requests come from
    `rng`, and the policy draws from `coins`.
    """
    day = arrivals.day
    memory = policy.begin(episodes, coins)
    episode = np.arange(episodes, dtype=np.int32)
    stock = np.full(episodes, day.stock, dtype=np.int32)
    slot = np.full(episodes, -1, dtype=np.int32)
    # Asked and received share an integer, half each, so that one addition tallies both.
    half = 16 if day.slots * day.largest_size < 2**15 else 32
    totals = np.zeros((len(day.groups), episodes), dtype=f"int{2 * half}")
    while True:
        slot = slot + arrivals.gaps(len(slot), rng)
        still_open = slot < day.slots
        count = np.count_nonzero(still_open)
        if not count:
            return totals & (2**half - 1), totals >> half
        if count < len(slot):
            (keep,) = still_open.nonzero()
            episode, slot, stock = episode.take(keep), slot.take(keep), stock.take(keep)
        group, size = arrivals.requests(slot, rng)
        requests = Requests(episode, slot, group, size, stock)
        for column in requests:
            column.flags.writeable = False
        granted = lawful(policy.grant(requests, memory, coins), requests)
        stock = stock - granted
        pairs = (size.astype(totals.dtype, copy=False) << half) + granted
        np.add.at(totals.ravel(), group * episodes + episode, pairs)


class Step(NamedTuple):
    """One request, what it was granted, and the stock left after it."""

    slot: int
    group: int
    size: int
    granted: int
    stock: int


@dataclass(frozen=True, repr=False)
class Trace(Tabular):
    """One day. Each of its `steps` has a `slot`, `group`, `size`, `granted` and `stock` left."""

    policy: Policy
    steps: tuple[Step, ...]

    def table(self) -> Table:
        """A row for each request. It counts slots from 1, as the text of the book does."""
        day = self.policy.instance
        return Table(
            ["Group", "Slot", "Asked", "Granted", "Stock left"],
            [(day.groups[s.group], s.slot + 1, s.size, s.granted, s.stock) for s in self.steps],
            f"{self.policy.name}: one day, opening with a stock of {day.stock}.",
        )

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, indexed by slot."""
        return super().to_frame().reset_index().set_index("Slot")


def trace(policy: Policy, seed: int | None = None) -> Trace:
    """Play one day and record it. A seed gives every policy on an instance the same requests."""
    day = instance_of(policy)
    arrivals, rng = Arrivals(day), generator(seed, 0, 0)
    slots = arrivals.gaps(day.slots, rng).cumsum() - 1
    slots = slots[slots < day.slots]
    episode, steps = policy.start(seed), []
    for slot, group, size in np.column_stack([slots, *arrivals.requests(slots, rng)]).tolist():
        if size:
            steps.append(Step(slot, group, size, episode.step(slot, group, size), episode.stock))
    return Trace(policy, tuple(steps))
