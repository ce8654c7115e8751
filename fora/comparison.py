"""Several policies side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import fora
from fora._showing import Tabular
from fora.evaluation import Outcome, evaluate, instance_of, named
from fora.instance import Instance
from fora.policies.base import Policy
from fora.simulation import Simulation, simulate


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """Each policy's `Outcome`, by name in `outcomes`. A repeated name gains (2), (3) and so on."""

    outcomes: Mapping[str, Outcome]

    def table(self) -> Any:
        """A row for each policy: the groups' fill ratios, the units left over, and the fairness."""
        from fora.tables import Interval, Table

        runs: list[Any] = list(self.outcomes.values())
        header, how = ["Policy", *runs[0].instance.groups, "Left over", "Fairness"], "exactly"
        rows = [[name, *o.fill_ratio, o.leftover, o.fairness] for name, o in self.outcomes.items()]
        if isinstance(runs[0], Simulation):
            header, how = [*header, "95% interval"], f"over the same {runs[0].episodes:,} days"
            for row, run in zip(rows, runs, strict=True):
                row.append(Interval(run.low.fairness, run.high.fairness))
        return Table(header, rows, f"Each group's fill ratio, {how}.")

    def plot(self, promise: Any = None) -> Any:
        """The figure of `fora.plots.fill_ratios`, with a bar for each policy and group."""
        return fora.plots.fill_ratios(self.outcomes, promise=promise)  # type: ignore[attr-defined]


def compare(
    *policies: Policy | list[Policy] | Mapping[str, Policy],
    episodes: int | None = None,
    seed: int | None = None,
    on: Instance | None = None,
) -> Comparison:
    """Evaluate policies exactly, or with `episodes` simulate them on the very same requests.

    Pass them one by one, in a list, or in a mapping that names them. Policies built on different
    instances need `on`. A seed gives the days that it gives in `simulate` with `paired`.

    Examples
    --------
    >>> day = fora.examples.two_halves(6)
    >>> compare(fora.FirstCome(day), {"The paper's": fora.Calibrated(day)})
    Policy       Group 1  Left over  Fairness
    First come       3/4          0       3/4
    The paper's      3/7       18/7       3/7
    Each group's fill ratio, exactly.
    """
    by_name = named(policies, lambda policy: getattr(policy, "name", ""))
    day, *others = (instance_of(policy, on) for policy in by_name.values())
    for part in ["stock", "arrivals", "priorities", "groups"]:
        if not all(np.array_equal(getattr(day, part), getattr(other, part)) for other in others):
            raise ValueError("the policies were built on different instances: choose one with on=")
    if episodes is None:
        return Comparison({name: evaluate(policy, on=day) for name, policy in by_name.items()})
    runs = {}
    for name, policy in by_name.items():
        runs[name] = simulate(policy, episodes, seed, on=day, paired=True)
        seed = runs[name].seed  # the first run draws one if none was given
    return Comparison(runs)
