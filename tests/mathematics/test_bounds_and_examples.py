from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy

from fora import bounds, examples


@pytest.mark.parametrize("load", [1e-300, 1e-12, 1e-3, 0.5, 1.0])
@pytest.mark.parametrize("slots", [1, 2, 1000, 1e9])
def test_bounds_equal_400_digit_arithmetic(load, slots):
    with mpmath.workdps(400):
        r = mpmath.mpf(load)
        finite, limit = (1 - (1 - r / slots) ** int(slots)) / r, (1 - mpmath.exp(-r)) / r
    assert bounds.stationary(load, slots) == pytest.approx(float(finite), rel=1e-14)
    assert bounds.stationary(F(load), slots) == pytest.approx(float(finite), rel=1e-14)
    assert bounds.stationary_limit(load) == pytest.approx(float(limit), rel=1e-14)


@pytest.mark.parametrize("zero", [0, 0.0, F(0), sympy.Integer(0)])
def test_no_load_promises_everything(zero):
    assert bounds.time_varying(zero) == bounds.stationary(zero, 5) == 1
    assert bounds.stationary_limit(zero) == 1


def test_bounds_take_arrays_and_symbols():
    r, t = sympy.symbols("R T", positive=True)
    assert bounds.stationary(np.array([0, 1, 2]), 2).tolist() == pytest.approx([1, 0.75, 0.5])
    assert bounds.stationary(r, t).subs({r: 1, t: 2}) == sympy.Rational(3, 4)
    assert sympy.limit(bounds.stationary(r, t), t, sympy.oo).equals(bounds.stationary_limit(r))


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (bounds.time_varying, (-1,), "not negative"),
        (bounds.stationary_limit, (np.nan,), "finite"),
        (bounds.stationary, (3, 2), "cannot exceed"),
        (bounds.stationary, (0.5, 1.5), "whole"),
        (examples.late_arrival, (0, 0.1), "rho"),
        (examples.late_arrival, (0.5, 0.5), "eps"),
        (examples.late_arrival, (2, 1), "eps"),
        (examples.late_arrival, (3, 0.1, 3), r"condition \(4\)"),
        (examples.late_arrival, (1, 0.1, 3, 1, [1]), "two groups"),
        (examples.late_arrival, (1, 0.1, 3, 1, [1, 0.5]), "the last with priority 1"),
        (examples.late_arrival, (1, 0.1, 3, 1, [0, 1]), "priorities"),
        (examples.full_support, (5, 0.01, 5, 4), "rho"),
        (examples.full_support, (1, 0, 5, 4), "lambda"),
        (examples.full_support, (1, 0.25, 5, 4), "rho / A"),
        (examples.full_support, (4.9, 0.1, 5, 4), "Gamma"),
        (examples.one_each, (5, 4), "even"),
        (examples.two_halves, (2,), "at least 4"),
        (examples.rare_group, (1,), "at least 2"),
        (examples.pantry, (5,), "at least 6"),
        (examples.pantry, (12, -1), "load"),
        (examples.pantry, (10**6,), "too large"),
    ],
)
def test_conditions_are_enforced(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_examples_have_the_load_they_are_asked_for():
    for rho in (F(1, 2), F(1), F(21, 10), F(7, 2)):
        for beta in ([1, 1], [F(1, 3), F(1, 2), 1]):
            assert examples.late_arrival(rho, F(1, 10), stock=3, priorities=beta).load == rho
            day = examples.full_support(rho, F(1, 100), 5, 3, beta)
            assert day.load == rho and day.is_stationary and day.arrivals.min() > 0
        for stock in (6, 7, 25):
            assert examples.pantry(stock, rho).load == pytest.approx(rho)
    assert examples.late_arrival(2, F(1, 2), stock=1).exact
    assert examples.full_support(1, F(1, 9), 2, 1, [1]).exact
    assert examples.tiny(steady=True).is_stationary and examples.pantry(steady=True).is_stationary
