import subprocess
import sys
from fractions import Fraction as F

import numpy as np
import oracles
import pytest

import fora
from fora import Instance

POLICIES = [fora.FirstCome, fora.Calibrated, fora.CyclicBlocks, fora.Optimal]
TWO = [[[0.5]], [[0.25]]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, [[[0.1], [0.7]], [[0.1], [0.7]]]), "slot 1 sum to 1.4"),
        ((1, [[[F(1, 2)]], [[F(1, 2) + F(1, 10**15)]]]), "exceeds 1"),
        ((1, [[[np.inf]]]), "exceeds 1"),
        ((2, [[[0.5, -0.1]]]), "slot 0, size 2 is negative"),
        ((1, [[[np.nan]]]), "is NaN"),
        ((1, [[[0, 0, 0.5]]]), "size 3, above the stock of 1"),
        ((1, TWO, [1, 0]), r"\(0, 1\]"),
        ((1, TWO, [1, 1.5]), r"\(0, 1\]"),
        ((1, TWO, [1, np.nan]), r"\(0, 1\]"),
        ((1, TWO, [0.5, 0.5]), "largest priority must be 1"),
        ((1, TWO, [1, 1 + F(1, 10**20)]), r"\(0, 1\]"),
        ((1, TWO, [1]), "each of the 2 groups"),
        ((1, TWO, None, ["a"]), "1 names"),
        ((1, TWO, None, ["a", "a"]), "share the name 'a'"),
        ((1, [[0.5]]), "shape"),
        ((1, np.zeros((1, 0, 1))), "at least one"),
        ((2, [[[0.5], [0.1, 0.2]]]), "rectangular"),
        ((1, [[["1/2"]]]), "must hold numbers"),
        ((1, [[[None]]]), "must hold numbers"),
        *[((stock, TWO), "stock must be a whole") for stock in (0, 2.5, "3", True, np.nan)],
        ((10**9, TWO), "too large"),
    ],
)
def test_refusals_name_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Instance(*arguments)


def test_a_huge_stationary_day_is_refused_before_it_is_built():
    with pytest.raises(ValueError, match="too large"):
        Instance.stationary(1, 10**12, [[0.5]])


@pytest.mark.parametrize("kind", POLICIES)
@pytest.mark.parametrize(
    "day",
    [
        Instance(3, np.zeros((2, 2, 1))),
        Instance(1, [[[1.0]]]),
        Instance(2, [[[0.0], [0.0]], [[0.5], [1.0]]], [1, 0.5]),
        Instance.stationary(2, 3, [[0.1, 0.2], [0.3, 0.4 + 1e-13]]),
        Instance(1, [[[0.5, 0, 0]]]),
    ],
    ids=["no load", "one slot, one unit", "idle group", "dust", "trailing zeros"],
)
def test_edge_cases_run(kind, day):
    policy = kind(day)
    exact, run = fora.evaluate(policy), fora.simulate(policy, 4000, seed=0, confidence=1 - 1e-7)
    assert run.low.fairness <= exact.fairness + 1e-12 and exact.fairness <= run.high.fairness
    assert exact.allocated.sum() + exact.leftover == pytest.approx(day.stock)
    assert np.isnan(exact.fill_ratio).tolist() == (day.expected_demand == 0).tolist()
    assert day.load > 0 or exact.fairness == run.fairness == 1
    assert "nan" not in repr(exact) + repr(run) + repr(fora.trace(policy, 0))


def test_an_instance_cannot_be_changed():
    p = np.full((1, 2, 1), 0.5)
    day = Instance(2, p)
    p[:] = 1
    assert day.load == 0.5
    with pytest.raises(AttributeError):
        day.stock = 3
    for array in (day.arrivals, day.priorities, day.expected_demand):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_every_day_has_the_law_of_the_arrivals():
    for seed in range(20):
        day = oracles.random_instance(seed, slots=3)
        days, seen = list(day.every_day()), 0 * day.arrivals
        for chance, requests in days:
            for slot, group, size in requests:
                seen[group, slot, size - 1] += chance
        assert sum(chance for chance, _ in days) == 1 and (seen == day.arrivals).all()
    with pytest.raises(ValueError, match="million"):
        fora.examples.pantry().every_day()


def test_rounding_decides_nothing():
    up = np.nextafter([0.25, 1, 2.5], 9)
    day = Instance(2, [[[0.25, 1 - 0.9 - 0.1], [up[0], 0]]], [up[1]])
    assert day.is_stationary and day.priorities[0] == 1 and day.arrivals.min() == 0
    assert not Instance(1, [[[1e-15], [2e-15]]]).is_stationary
    assert fora.examples.pantry(load=up[2]).slots == fora.examples.pantry(load=2.5).slots
    with pytest.raises(ValueError, match="below rho / A"):
        fora.examples.full_support(0.9, 0.3, 2, 3)
    # Someone surely comes first, so the rule is never asked at a full stock in the last slot.
    sure = Instance(4, [[[0.7, 0.2, 0.1], [1, 0, 0]]])
    assert fora.evaluate(fora.Rule(sure, lambda t, i, j, b: -1 if t and b == 4 else 1)).leftover


def test_one_float_makes_everything_floats():
    assert Instance(1, [[[F(1, 3)]]], [1]).load == F(1, 3)
    assert Instance(1, [[[1]], [[0]]], [F(1, 3), 1]).load == F(1, 3)
    assert isinstance(Instance(1, [[[F(1, 3)]]], [1.0]).load, float)


def test_names_stay_text_in_tables():
    day = Instance(1, [[[0.5]]], groups=["<b>$x$</b>"])
    policy = fora.Optimal(day)
    for shown in (day, policy, fora.evaluate(policy), fora.simulate(policy, 10, 0)):
        assert "&lt;b&gt;$x$" in shown._repr_html_() and "<b>" not in shown._repr_html_()


def test_import_is_light():
    code = (
        "import sys, fora\n"
        "assert not {'sympy', 'matplotlib', 'pandas', 'papermill', 'sphinx'} & set(sys.modules)\n"
        "assert fora.proofs.prove and fora.tables.Table"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
