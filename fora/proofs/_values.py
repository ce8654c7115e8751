"""The value of an expression at a point: an exact fraction, or an interval that holds it."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr

from fora.proofs._terms import GREATEST, LEAST, Sealed, Stuck, unpack

Point = Mapping[Any, Any]  # the value of each symbol, by name, and of any limit or derivative

# The signs of left - right that satisfy each relation.
ALLOWED = {">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}, "<=": {-1, 0}, "<": {-1}}
MAX_SUMMANDS, MAX_EXACT_BITS, MAX_EXPONENT = 24, 20_000, 10**6

_INTERVALS = MPIntervalContext()
_INTERVALS.prec = 160
# Widening by far more than the last bit means that mpmath need not round exp and log perfectly.
_SLACK = 1 + _INTERVALS.mpf([-1, 1]) / 2**140


class Undefined(Stuck):
    """The expression has no real value at this point."""


def interval(number: Any) -> Any:
    if isinstance(number, Fraction):
        return _INTERVALS.mpf(number.numerator) / number.denominator
    return number


def sign(number: Any) -> int:
    if isinstance(number, Fraction):
        return (number > 0) - (number < 0)
    if number.a > 0 or number.b < 0:
        return 1 if number.a > 0 else -1
    raise Stuck


def value(e: Expr, point: Point) -> Any:
    """Raises Undefined where `e` has no real value, and Stuck where it cannot tell."""
    if e.is_Rational:
        return Fraction(e.p, e.q)
    if (key := e.name if e.is_Symbol else e) in point:
        return point[key]
    if e is sp.E:
        return _exp(Fraction(1))
    if isinstance(e, sp.Sum):
        term, index, *ends = unpack(e)
        first, last = (value(end, point) for end in ends)
        if not all(isinstance(end, Fraction) for end in (first, last)):
            raise Stuck
        if first.denominator != 1 or last.denominator != 1 or last < first - 1:
            raise Undefined
        if last - first > MAX_SUMMANDS:
            raise Stuck
        indices = map(Fraction, range(int(first), int(last) + 1))
        return reduce(_add, (value(term, {**point, index.name: i}) for i in indices), Fraction(0))
    if not (e.is_Add or e.is_Mul or e.is_Pow or e.is_Function or isinstance(e, sp.Min | sp.Max)):
        raise Stuck
    args = [value(arg, point) for arg in e.args]
    if e.is_Add or e.is_Mul:
        return reduce(_add if e.is_Add else _multiply, args)
    if e.is_Pow:
        return _power(*args)
    if isinstance(e, sp.exp | sp.log):
        return _exp(*args) if isinstance(e, sp.exp) else _log(*args)
    if isinstance(e, sp.Abs | Sealed):
        return args[0] if isinstance(e, Sealed) else abs(args[0])
    if e.func in (LEAST, GREATEST, sp.Min, sp.Max):
        better = -1 if e.func in (LEAST, sp.Min) else 1
        return reduce(lambda a, b: a if sign(_add(a, -b)) == better else b, args)
    raise Stuck


def holds_at(left: Expr, relation: str, right: Expr, point: Point) -> bool | None:
    """True or False only when that is certain."""
    try:
        return sign(_add(value(left, point), -value(right, point))) in ALLOWED[relation]
    except Stuck:
        return None


def _add(a: Any, b: Any) -> Any:
    return a + b if type(a) is type(b) else interval(a) + interval(b)


def _multiply(a: Any, b: Any) -> Any:
    if any(isinstance(number, Fraction) and number == 0 for number in (a, b)):
        return Fraction(0)
    return a * b if type(a) is type(b) else interval(a) * interval(b)


def _exp(a: Any) -> Any:
    if isinstance(a, Fraction) and a == 0:
        return Fraction(1)
    if abs(interval(a)).b > MAX_EXPONENT:
        raise Stuck
    return _INTERVALS.exp(interval(a)) * _SLACK


def _log(a: Any) -> Any:
    if sign(a) <= 0:
        raise Undefined
    return (
        Fraction(0) if isinstance(a, Fraction) and a == 1 else _INTERVALS.ln(interval(a)) * _SLACK
    )


def _power(base: Any, exponent: Any) -> Any:
    if sign(base) == 0:
        if sign(exponent) < 0:
            raise Undefined
        return Fraction(sign(exponent) == 0)
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        if abs(exponent) > MAX_EXPONENT:
            raise Stuck
        if isinstance(base, Fraction):
            bits = base.numerator.bit_length() + base.denominator.bit_length()
            base = base if bits * abs(exponent) <= MAX_EXACT_BITS else interval(base)
        return base ** int(exponent)
    if sign(base) < 0 and not isinstance(exponent, Fraction):
        raise Stuck  # the interval may hold an integer
    return _exp(_multiply(exponent, _log(base)))
