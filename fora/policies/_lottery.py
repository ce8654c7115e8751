"""Column generation: mix the plans found so far, read off prices, and ask for better plans."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from fora._numbers import Array
from fora.policies._pricing import AllOrNothing, PartialFills

GOAL = 2e-7  # the gap at which a pass stops
MAX_ROUNDS = 2_000
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
# Nearly equal plans can defeat the tight tolerances, so there are looser ways to fall back on.
_ATTEMPTS: list[dict] = [{"options": {"presolve": False, **_TIGHT}}, {}, {"method": "highs-ipm"}]


def pool_size(groups: int, batch: int) -> int:
    """The most plans kept between rounds."""
    return 8 * (groups + 1) + 2 * batch


@dataclass(frozen=True)
class Mix:
    """A lottery over plans, what it achieves, and a bound on what any policy could."""

    weights: Array
    plans: list[Array]
    value: float
    bound: float
    duals: Array  # the ones behind the bound


class Search:
    """A pool of plans, with the share of its claim, beta_i E[D_i], that each gives each group.

    Working in shares keeps a very rare group on the same scale as the rest.
    """

    def __init__(
        self,
        pricing: PartialFills | AllOrNothing,
        claims: Array,
        batch: int,
        goal: float,
        report: Callable[[float], None],
    ) -> None:
        self._pricing, self._batch, self._goal, self._report = pricing, batch, goal, report
        self._binds = claims > 0  # a group without demand has no say
        self._claims = claims[self._binds]
        self._rng = np.random.default_rng(0)
        self._plans: list[Array] = []
        self._shares = np.zeros((0, len(self._claims)))

    def prices(self, duals: Array, base: float = 0) -> Array:
        """``[i, c]``: what a unit earns, for each row of duals."""
        prices = np.full((len(self._binds), len(duals)), float(base))
        prices[self._binds] += (duals / self._claims).T
        return prices

    def fairest(self) -> Mix:
        """Maximise the least share. The search starts from prices that are nearly equal."""
        noise = self._rng.standard_normal((self._batch, len(self._claims)))
        trials = self._claims * np.exp(np.linspace(0, 0.3, self._batch)[:, None] * noise)
        return self._improve(trials / trials.sum(axis=1, keepdims=True), None, None)

    def fullest(self, fairest: Mix) -> Mix:
        """Keep that fairness, and maximise the part of the stock that is handed out."""
        # No share can exceed the fairness by more than gap / dual. If that leaves no room, stop.
        spare = (fairest.bound - min(fairest.value, 1)) * self._claims / self._pricing.stock
        if (spare < 5 * self._goal * fairest.duals).all():
            return replace(fairest, value=0, bound=0)
        floor = max(min(fairest.value, 1) - 1e-9, 0)
        return self._improve(0 * self._claims[None], floor, replace(fairest, value=0, bound=1))

    def _improve(self, trials: Array, floor: float | None, mix: Mix | None) -> Mix:
        """One pass. If it stalls or its LP fails, the last mix stands, with its gap still open."""
        bound, centre, gaps = np.inf, trials[0], []
        patience = 20 + 10 * len(centre)
        for round_ in range(MAX_ROUNDS):
            bounds = self._add_plans(trials, floor)
            if bounds.min() < bound:
                bound, centre = bounds.min(), trials[bounds.argmin()]
            if (solution := self._solve(floor)) is None:
                break
            weights, value, duals = solution
            used = weights.nonzero()[0]
            mix = Mix(weights[used], [self._plans[k] for k in used], value, bound, centre)
            gaps.append(min(bound, 1) - value)
            self._report(gaps[-1])
            stalled = len(gaps) > patience and gaps[-1] > gaps[-patience] - 1e-12
            if gaps[-1] <= self._goal or stalled:
                break
            self._prune(weights, duals, floor)
            trials = self._trials(centre, duals, round_)
            if floor is None:
                trials /= trials.sum(axis=1, keepdims=True)
        assert mix is not None, "any lottery is feasible in the first pass"
        return mix

    def _trials(self, centre: Array, duals: Array, round_: int) -> Array:
        """The next duals to try. The LP's own jump about, so most stay near the best so far."""
        if self._batch == 1:
            return (centre + (1 if round_ % 4 == 3 else 0.3) * (duals - centre))[None]
        steps = np.geomspace(1, 0.05, self._batch)[:, None]
        noise = self._rng.standard_normal((self._batch, len(centre)))
        noise[0] = 0
        move = duals - centre
        return np.abs(centre + steps * (move + 0.5 * np.abs(move).mean() * noise))

    def _add_plans(self, duals: Array, floor: float | None) -> Array:
        """Add the best plan for each row of duals, and return the bounds that they certify."""
        base = 0 if floor is None else 1 / self._pricing.stock
        earned, plans = self._pricing.best(self.prices(duals, base))
        allocated = np.einsum("ctis,tis->ci", self._pricing.grants(plans), self._pricing.chances)
        self._plans += [plan.copy() for plan in plans]
        self._shares = np.vstack([self._shares, allocated[:, self._binds] / self._claims])
        return earned - (floor or 0) * duals.sum(axis=1)

    def _handed_out(self, floor: float | None) -> Array:
        """Each plan's term in the objective, which the first pass does without."""
        return self._shares @ self._claims / self._pricing.stock * (floor is not None)

    def _solve(self, floor: float | None) -> tuple[Array, float, Array] | None:
        """The best lottery over the pool, its value, and the duals of the groups' constraints."""
        count, groups = self._shares.shape
        gains = self._handed_out(floor)
        for settings in _ATTEMPTS:
            result = scipy.optimize.linprog(
                -np.append(gains, floor is None),
                A_ub=np.hstack([-self._shares.T, np.ones((groups, 1))]),
                b_ub=np.zeros(groups),
                A_eq=[np.append(np.ones(count), 0)],
                b_eq=[1],
                bounds=np.array([(0, np.inf)] * count + [(floor or 0, np.inf)]),
                **settings,
            )
            if result.success:
                break
        else:
            return None
        weights = result.x[:-1] * (result.x[:-1] > 1e-13)
        weights /= weights.sum()
        value = (weights @ self._shares).min() if floor is None else weights @ gains
        return weights, float(value), (-result.ineqlin.marginals).clip(0)

    def _prune(self, weights: Array, duals: Array, floor: float | None) -> None:
        """Keep the plans in use and those that earn most at the present prices."""
        merit = np.where(weights > 0, np.inf, self._shares @ duals + self._handed_out(floor))
        keep = np.sort(np.argsort(-merit, kind="stable")[: pool_size(len(duals), self._batch)])
        self._plans, self._shares = [self._plans[k] for k in keep], self._shares[keep]
