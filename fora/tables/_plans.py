"""The plans of an `Optimal` policy, for a person to follow or for a frame."""

from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fora.tables import Table


def cases(policy: Any) -> Table:
    """A row for each slot's hold-back levels or, if all or nothing, for each case to accept."""
    pricing, groups, rows = policy._pricing, policy.instance.groups, []
    for k, t in np.ndindex(policy._plans.shape[:2]):
        lines = [policy._plans[k, t]]
        if policy.all_or_nothing:
            accepted = pricing.accepts(lines[0]) & (pricing.chances[t, :, :, None] > 0)
            lines = [[groups[i], pricing.sizes[s], b] for i, s, b in np.argwhere(accepted)]
        rows += [[k + 1, policy.lottery[k], t + 1, *line] for line in lines]
    titles = ["Group", "Size", "Stock"] if policy.all_or_nothing else groups
    return Table(["Plan", "Chance", "Slot", *titles], rows)


def orders(policy: Any) -> Table:
    """A row for each run of slots in which a plan says the same."""
    day, rows = policy.instance, []
    for k, (chance, plan) in enumerate(zip(policy.lottery, policy._plans, strict=True)):
        label = f"{k + 1} ({chance:.1%})" if chance > 5e-4 else f"{k + 1} ({chance:.1e})"
        by_slot = [_in_words(policy, t, row) for t, row in enumerate(plan)]
        for cells, run in groupby(range(day.slots), by_slot.__getitem__):
            rows.append([label, _runs(np.array(list(run)) + 1), *cells])
            label = ""
    how = (
        "Fill a request whole if the stock is among those listed for its size; else refuse it."
        if policy.all_or_nothing
        else "Fill a request as far as that leaves the listed number of units in stock."
    )
    return Table(["Plan", "Slots", *day.groups], rows, f"Draw one plan each morning. {how}")


def _in_words(policy: Any, slot: int, row: NDArray) -> list[str]:
    """What one slot of a plan says to do with each group."""
    pricing = policy._pricing
    comes = pricing.chances[slot] > 0
    if not policy.all_or_nothing:
        return [str(level) if c.any() else "–" for level, c in zip(row, comes, strict=True)]
    accepts = pricing.accepts(row)
    return [
        "; ".join(
            f"size {pricing.sizes[s]}: {_runs(accepts[i, s].nonzero()[0])}"
            for s in comes[i].nonzero()[0]
        )
        or "–"
        for i in range(len(comes))
    ]


def _runs(numbers: NDArray) -> str:
    """Sorted whole numbers in short form, such as '1–3, 7'."""
    parts = np.split(numbers, (np.diff(numbers) > 1).nonzero()[0] + 1)
    spans = [f"{p[0]}–{p[-1]}" if len(p) > 1 else str(p[0]) for p in parts if len(p)]
    return ", ".join(spans) or "never"
