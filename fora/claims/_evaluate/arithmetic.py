"""Arithmetic on whole numbers, fractions, rounded numbers and symbols, in any mixture."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, reduce, wraps
from numbers import Integral, Rational, Real
from typing import TypeAlias

import numpy as np
import sympy as sp
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from fora.claims import _comparing as comparing
from fora.claims._evaluate import rounded
from fora.claims._evaluate.rounded import Rounded
from fora.claims._resolve.terms import SIGNS

Value: TypeAlias = int | Fraction | Rounded | sp.Expr
Polynomial: TypeAlias = float | Fraction | PolyElement | FracElement
Truth: TypeAlias = bool | sp.Rel  # a relation, if it hangs on the value of a symbol

_FLOAT_DIGITS = 15  # that every float holds
_EXACT = int, Fraction


def value_of(number: object) -> Value | None:
    """Return a user's number in this arithmetic, or None if it is no number."""
    if type(number) in _EXACT:
        return number
    if isinstance(number, float | np.floating | sp.Float):
        return rounded.from_float(float(number))
    if isinstance(number, Integral | np.bool_):
        return int(number)
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, sp.Expr):
        return number
    if isinstance(number, np.ndarray) and number.ndim == 0:
        return value_of(number.item())
    return value_of(float(number)) if isinstance(number, Real) else None


def plain(value: Value) -> comparing.Side:
    """Return a value as a user would write it: a rounded one as a float, and 6/3 as 2."""
    if isinstance(value, Rounded):
        return float(value)
    if isinstance(value, Fraction) and value.denominator == 1:
        return value.numerator
    return value


def whole(value: Value, role: str = "an index") -> int:
    """Return the value as an int, or raise a ValueError if it is not whole."""
    number = plain(value)
    if isinstance(number, sp.Expr) and not number.is_Integer or number != int(number):
        raise ValueError(f"{role} must be a whole number, not {number}")
    return int(number)


def _alike(*values: Value) -> Sequence[Value]:
    """The values in one arithmetic: symbols if there are any, or else rounded numbers."""
    if all(type(value) in _EXACT for value in values):
        return values
    if any(isinstance(value, sp.Expr) for value in values):
        return [_expression(value) for value in values]
    return [_as_rounded(value) for value in values]


def _expression(value: Value) -> sp.Expr:
    """The value without rounding. A float stands for the decimal that it prints as."""
    if not isinstance(value, Rounded):
        return sp.sympify(value, strict=True)
    if value is rounded.E:
        return sp.E
    if value.origin is None:
        number = sp.Float(value.value, _FLOAT_DIGITS)
        return sp.Rational(str(number)) if number.is_finite else number
    operation, operands = value.origin
    return operation(*map(_expression, operands))


def _traced(operation: Callable[..., Value]) -> Callable[..., Value]:
    """Make an operation leave its origin on a rounded result."""

    @wraps(operation)
    def traced(*operands: Value) -> Value:
        result = operation(*operands)
        if isinstance(result, Rounded):
            return replace(result, origin=(operation, operands))
        return result

    return traced


def _as_rounded(value: Value) -> Rounded:
    return value if isinstance(value, Rounded) else rounded.from_fraction(value)


@_traced
def total(*terms: Value) -> Value:
    """Add up the terms."""
    alike = _alike(0, *terms)
    return sp.Add(*alike) if isinstance(alike[0], sp.Expr) else reduce(operator.add, alike)


@_traced
def product(*factors: Value) -> Value:
    """Multiply the factors."""
    return reduce(operator.mul, _alike(*factors)) if factors else 1


@_traced
def quotient(above: Value, below: Value) -> Value:
    """Divide, or raise ZeroDivisionError if the divisor is 0 to within its rounding."""
    if isinstance(below, sp.Expr) and cancelled(below) == 0:
        raise ZeroDivisionError
    if below == 0 or (isinstance(below, Rounded) and below.may_be_zero()):
        raise ZeroDivisionError
    if isinstance(above, int) and isinstance(below, int):
        return Fraction(above, below)
    return operator.truediv(*_alike(above, below))


@_traced
def _power(base: Value, exponent: Value) -> Value:
    if isinstance(base, sp.Expr) or isinstance(exponent, sp.Expr):
        return _expression(base) ** _expression(exponent)
    count = plain(exponent)
    if isinstance(base, int | Fraction) and isinstance(count, int):
        return Fraction(base) ** count
    return _as_rounded(base) ** _as_rounded(exponent)


@_traced
def _logarithm(value: Value) -> Value:
    return sp.log(value) if isinstance(value, sp.Expr) else _as_rounded(value).logarithm()


def _binomial(count: Value, chosen: Value) -> int:
    role = "each part of a binomial coefficient"
    return math.comb(whole(count, role), whole(chosen, role))


def _extreme(pick: Callable[..., Value], in_symbols: Callable[..., Value]) -> Callable[..., Value]:
    @_traced
    def extreme(*values: Value) -> Value:
        if not values:
            raise ArithmeticError("there is no least or greatest of no terms")
        alike = _alike(*values)
        if isinstance(alike[0], sp.Expr):
            return in_symbols(*alike)
        if isinstance(alike[0], Rounded):
            return rounded.extreme(pick, list(map(_as_rounded, alike)))
        return pick(alike)

    return extreme


def _no_value() -> Value:
    raise ArithmeticError("infinity is not a number")


OPERATIONS: dict[str, Callable[..., Value]] = {
    "add": _traced(lambda a, b: operator.add(*_alike(a, b))),
    "subtract": _traced(lambda a, b: operator.sub(*_alike(a, b))),
    "negate": _traced(operator.neg),
    "multiply": product,
    "divide": quotient,
    "power": _power,
    "root": lambda x: _power(x, Fraction(1, 2)),
    "logarithm": _logarithm,
    "binomial": _binomial,
    "e": lambda: rounded.E,
    "infinity": _no_value,
    r"\sum": total,
    r"\prod": product,
    r"\min": _extreme(min, sp.Min),
    r"\max": _extreme(max, sp.Max),
}


def decide(left: Value, sign: str, right: Value, tolerance: float) -> Truth:
    """Say whether a relation holds, or return it in sympy if that depends on a symbol."""
    gap = operator.sub(*_alike(left, right))
    slack: float = 0
    if isinstance(gap, sp.Expr):
        gap = cancelled(gap)
        if not gap.is_Rational:
            return sp.Rel(gap, 0, SIGNS[sign], evaluate=False)
    elif isinstance(gap, Rounded):
        gap, slack = _with_slack(gap, left, right, tolerance)
    if sign == r"\ne":
        return not comparing.has_room(-abs(gap), "==", slack)
    return comparing.has_room(comparing.room(gap, SIGNS[sign], 0), SIGNS[sign], slack)


def _with_slack(gap: Rounded, left: Value, right: Value, tolerance: float) -> tuple[float, float]:
    """The difference of two sides, and how much of it rounding could explain."""
    if not gap.from_float and gap.may_be_zero():
        # The sides agree in all the digits that were kept, so work them out again exactly.
        exact = _expression(left) - _expression(right)
        if exact.is_positive or exact.is_negative:
            return (1 if exact.is_positive else -1), 0
    if gap.from_float and comparing.is_a_solvers(tolerance):
        return gap.value, tolerance
    sides = _as_rounded(left), _as_rounded(right)
    if gap.from_residue and any(side.value == 0 for side in sides):
        return gap.value, comparing.LAST_DIGITS
    # Rounding that has been magnified does not excuse a plain difference.
    size = comparing.size_of(*map(float, sides))
    return gap.value, min(gap.error, comparing.most_slack(size, tolerance))


def polynomials(numbers: Sequence[comparing.Side]) -> list[Polynomial]:
    """Put any symbols among the numbers in the form that sympy adds up, and cancels, fastest."""
    symbols = {x for number in numbers for x in getattr(number, "free_symbols", ())}
    if not symbols:
        return list(numbers)
    ring = sp.ring(sorted(symbols, key=str), sp.QQ)[0]
    try:
        return [ring.from_expr(sp.sympify(x, strict=True)) for x in numbers]
    except ValueError:  # one of them divides by a symbol
        return [ring.to_field().from_expr(sp.sympify(x, strict=True)) for x in numbers]


def from_polynomial(number: Polynomial) -> comparing.Side:
    """Undo `polynomials`."""
    return number.as_expr() if isinstance(number, PolyElement | FracElement) else number


@lru_cache(maxsize=256)
def cancelled(number: sp.Expr) -> sp.Expr:
    """Return an expression in lowest terms."""
    try:
        return from_polynomial(polynomials([number])[0])
    except ValueError:  # it is not a ratio of polynomials
        return sp.cancel(number)
