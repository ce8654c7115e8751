"""Figures from an earlier prototype that shares no code with `fora`."""

from fractions import Fraction as F

import numpy as np
import pytest

import fora
from fora import examples

HALF = F(1, 2)
VARYING = fora.Instance(
    4,
    [
        [[0, HALF, F(1, 4), 0], [F(1, 3), 0, 0, 0], [F(1, 4), 0, 0, 0]],
        [[0, 0, 0, 0], [0, 0, F(1, 3), 0], [0, 0, 0, HALF]],
    ],
    [HALF, 1],
)
CASES = [
    (VARYING, "25/24", "4/7 72/49", "6601/6144 725/384", "9/4 31/24", 0.72916667, 0.65478842),
    (
        fora.Instance.stationary(5, 4, [[F(3, 5), 0, 0, 0, 0], [0, 0, 0, 0, F(1, 5)]]),
        "32/25",
        "20/19 100/57",
        "115164/78125 38388/15625",
        "1107/625 1506/625",
        0.63311139,
        0.50822622,
    ),
    (
        examples.late_arrival(1, F(1, 10), 5, 3, [HALF, 1]),
        "1",
        "27/20 3/20",
        "4909437/2560000 2770563/25600000",
        "436077/160000 43923/1600000",
        0.52631579,
        0.52631579,
    ),
    (
        examples.full_support(F(3, 2), F(1, 100), 5, 4, [HALF, 1]),
        "3/2",
        "1/50 119/50",
        "27731/1000000 3299989/1000000",
        "221619274584533/4000000000000000 26276024842230931/8000000000000000",
        0.55540674,
        0.55362162,
    ),
    (examples.one_each(6, 4), "8/3", "12/11 " * 4, "4 4/3 4/9 4/27", "4 2 0 0", 0.375, 0.25),
    (examples.two_halves(6), "4/3", "24/7", "16/3", "6", 0.75, 0.5),
]


def fractions(text):
    return [F(word) for word in text.split()]


@pytest.mark.parametrize("case", CASES)
def test_loads_allocations_and_optima(case):
    day, load, *allocations, partial, whole = case
    assert day.load == F(load)
    kinds = fora.Calibrated, fora.CyclicBlocks, fora.FirstCome
    for kind, expected in zip(kinds, allocations, strict=True):
        assert fora.evaluate(kind(day)).allocated.tolist() == fractions(expected)
    best = [fora.evaluate(fora.Optimal(day, mode)).fairness for mode in (False, True)]
    np.testing.assert_allclose(best, [partial, whole], atol=1e-6)


def test_gamma():
    rows = "1 1 1 1", "1 95/98 45/49 25/28", "11553/12005 37259/43218 51763/64827 3/4"
    assert fora.Calibrated(VARYING).gamma.tolist() == [fractions(row) for row in rows]
    second = fora.Calibrated(examples.two_halves(6)).gamma[1]
    assert second.tolist() == fractions("1 1 6/7 11/14 26/35 5/7")
