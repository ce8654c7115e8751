"""Calibrated at other shares, and any policy on a day that it was not built for."""

from fractions import Fraction as F
from functools import partial

import numpy as np
import oracles
import pytest

import fora
from fora import Calibrated, Instance, evaluate, examples


def works(day, share):
    """Whether no coin passes 1, from the law of the stock followed state by state."""
    law, p = {day.stock: F(1)}, np.tensordot(day.priorities, day.arrivals, axes=1)
    for t in range(day.slots):
        after = dict.fromkeys(range(day.stock + 1), 0) | law
        for j in (np.flatnonzero(p[t]) + 1).tolist():
            gamma = sum(chance * min(b, j) for b, chance in law.items()) / j
            if share > gamma:
                return False
            for b, chance in law.items():
                after[b] -= chance * p[t, j - 1] * share / gamma
                after[max(b - j, 0)] += chance * p[t, j - 1] * share / gamma
        law = after
    return True


def test_the_shares_that_work_are_those_up_to_the_largest():
    for seed in range(40):
        day = oracles.random_instance(seed)
        policy = Calibrated(day, "largest")
        top = policy.share
        assert type(top) is F and 1 / (1 + day.load) <= top
        assert works(day, top) and (top == 1 or not works(day, top + F(1, 10**11)))
        assert evaluate(policy).arrival_fairness == top == Calibrated(day, top).share
        assert policy.acceptance.max() <= 1
        for share in (F(k, 8) for k in range(1, 9)):
            assert works(day, share) == (share <= top)
        floats = oracles.in_floats(day)
        assert (near := Calibrated(floats, "largest").share) == pytest.approx(top, abs=1e-11)
        for share in (near, np.nextafter(near, 2), float(top)):
            assert evaluate(Calibrated(floats, share)).fairness == pytest.approx(top)
            assert evaluate(Calibrated(day, share)).fairness == pytest.approx(top)


@pytest.mark.parametrize(
    ("stock", "load", "share"), [(12, 1.2, 0.571), (100, 1.2, 0.716), (12, 0.6, 0.787)]
)
def test_the_largest_share_at_the_pantry(stock, load, share):
    day = examples.pantry(stock, load)
    assert (top := Calibrated(day, "largest").share) == pytest.approx(share, abs=5e-4)
    with pytest.raises(ValueError, match="past 1: the largest here is") as refusal:
        Calibrated(day, top + 1e-10)
    assert Calibrated(day, float(str(refusal.value).split()[-1])).share == pytest.approx(top)


def test_simple_shares_are_exact():
    assert Calibrated(examples.one_box(), "largest").share == F(1, 2)
    assert evaluate(Calibrated(examples.tiny(), 0)).leftover == 4
    assert evaluate(Calibrated(examples.tiny(), np.int64(0))).leftover == 4
    assert Calibrated(examples.tiny()).share == F(8, 15)


@pytest.mark.parametrize("share", [-0.1, 1.5, np.nan, "biggest", True, [0.5]])
def test_bad_shares_are_refused(share):
    with pytest.raises(ValueError, match="share must be"):
        Calibrated(examples.tiny(), share)


def two_days(seed):
    """One shape, with other priorities and with sizes that the first day never has."""
    rng = np.random.default_rng(seed)
    own, other = (rng.integers(0, 3, (2, 3, sizes)) * F(1, 4 * sizes) for sizes in (2, 4))
    return Instance(4, own, [F(1, 2), 1]), Instance(4, other, [1, F(1, 3)], ["A", "B"])


def test_evaluation_on_another_day_equals_enumeration():
    for seed in range(10):
        own, other = two_days(seed)
        policy = Calibrated(own, share=F(1, 2))

        def coins(b, t, i, j, own=own, policy=policy):
            chance = own.priorities[i] * policy.acceptance[t, j - 1]
            return [(chance, min(b, j), b - min(b, j)), (1 - chance, 0, b)]

        result = evaluate(policy, on=other)
        assert result.allocated.tolist() == oracles.enumerate_days(other, 4, coins)
        assert result.fairness == min(1, *result.allocated / other.expected_demand / [1, F(1, 3)])
        assert result.instance is other and [row[0] for row in result.table().rows] == ["A", "B"]
        screened_as_built = Instance(4, other.arrivals, own.priorities)
        ring = evaluate(fora.CyclicBlocks(own), on=other)
        assert ring.allocated.tolist() == oracles.algorithm_4(screened_as_built)


@pytest.mark.parametrize(
    "kind",
    [
        fora.FirstCome,
        partial(Calibrated, share="largest"),
        fora.CyclicBlocks,
        fora.Optimal,
        partial(fora.Optimal, all_or_nothing=True),
        partial(fora.Rule, function=lambda t, i, j, b: min(j, b, i + 2)),
    ],
)
def test_simulation_on_another_day_agrees_with_evaluation(kind):
    """36 intervals at 1 - 1e-8 each, so a false alarm in under 1e-6 of seeds."""
    own, other = two_days(1)
    for a, b in [(own, other), (own, oracles.in_floats(other)), (oracles.in_floats(other), own)]:
        policy = kind(a)
        exact = evaluate(policy, on=b)
        run = fora.simulate(policy, 10_000, 0, on=b, confidence=1 - 1e-8)
        assert ((run.low.fill_ratio <= exact.fill_ratio + 1e-12).all()) and run.instance is b
        assert (exact.fill_ratio <= run.high.fill_ratio + 1e-12).all()
        assert b.exact or exact.allocated.dtype == float


@pytest.mark.parametrize("run", [evaluate, fora.simulate, fora.compare])
@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (Instance(5, np.zeros((2, 3, 1))), "stock 4, but on has 5"),
        (Instance(4, np.zeros((2, 2, 1))), "slots 3, but on has 2"),
        (Instance(4, np.zeros((3, 3, 1))), "groups"),
        (Instance(4, np.zeros((2, 3, 1)), groups=["Shelter", "Walk-ins"]), "groups"),
    ],
)
def test_a_day_that_does_not_fit_is_refused(run, other, cause):
    with pytest.raises(ValueError, match=cause):
        run(fora.FirstCome(examples.tiny()), on=other)


@pytest.mark.parametrize("load", [0.75, 1.5, 2.25, 3, 5])
def test_the_share_that_a_refusal_offers_is_accepted(load):
    day = fora.examples.pantry(load=load)
    with pytest.raises(ValueError, match="the largest here is") as refusal:
        fora.Calibrated(day, 0.99)
    offered = float(str(refusal.value).split()[-1])
    assert fora.evaluate(fora.Calibrated(day, offered)).fairness == pytest.approx(offered)
