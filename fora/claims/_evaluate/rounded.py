"""Numbers that carry a bound on their own error.

This is running error analysis: each operation works out its result, and how far the errors of its
operands could have moved it. So the rounding in a side is known, however large or small it is.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

from mpmath import MPContext, mpf

from fora._numbers import ROUNDING
from fora.claims._comparing import LAST_DIGITS

_CONTEXT = MPContext()
_CONTEXT.dps = 110  # decimal digits, of which the last ten are not trusted
_LOST = _CONTEXT.mpf(10) ** -100  # by one operation, as a part of its result


@dataclass(frozen=True)
class Rounded:
    """A number within `error` of `value`.

    Attributes
    ----------
    from_float
        Whether a float went into it.
    from_residue
        Whether one went into it that is so small that it may be all that rounding left of 0.
    origin
        The operation that made it and the operands, from which it can be worked out again exactly.
    """

    value: mpf
    error: mpf
    from_float: bool = False
    from_residue: bool = False
    origin: tuple[Callable[..., Any], tuple[Any, ...]] | None = field(default=None, compare=False)

    def __float__(self) -> float:
        return float(self.value)

    def __neg__(self) -> "Rounded":
        return Rounded(-self.value, self.error, self.from_float, self.from_residue)

    def __add__(self, other: "Rounded") -> "Rounded":
        return _result(self.value + other.value, self.error + other.error, self, other)

    def __sub__(self, other: "Rounded") -> "Rounded":
        return self + -other

    def __mul__(self, other: "Rounded") -> "Rounded":
        error = abs(self.value) * other.error + (abs(other.value) + other.error) * self.error
        return _result(self.value * other.value, error, self, other)

    def __truediv__(self, other: "Rounded") -> "Rounded":
        if other.may_be_zero():
            raise ZeroDivisionError
        value = self.value / other.value
        error = (self.error + abs(value) * other.error) / (abs(other.value) - other.error)
        return _result(value, error, self, other)

    def __pow__(self, exponent: "Rounded") -> "Rounded":
        if exponent.value < 0 and self.may_be_zero():
            raise ZeroDivisionError
        if exponent.value == int(exponent.value) and self.value - self.error <= 0:
            # A base that may be negative or 0 needs a whole exponent, so this one is taken as such.
            value = self.value**exponent.value
            ends = [end**exponent.value for end in _ends(self)]
        elif self.value + self.error < 0:
            raise ArithmeticError("a negative number has no root")
        else:
            value = max(self.value, _CONTEXT.zero) ** exponent.value
            ends = [max(x, _CONTEXT.zero) ** y for x in _ends(self) for y in _ends(exponent)]
        return _result(value, max(abs(end - value) for end in ends), self, exponent)

    def logarithm(self) -> "Rounded":
        """Return the natural logarithm."""
        if self.value <= self.error:
            raise ArithmeticError("only a positive number has a logarithm")
        return _result(_CONTEXT.log(self.value), self.error / (self.value - self.error), self)

    def may_be_zero(self) -> bool:
        """Say whether it is 0 to within its error."""
        return abs(self.value) <= self.error


def _ends(number: Rounded) -> tuple[mpf, mpf]:
    return number.value - number.error, number.value + number.error


def _result(value: mpf, error: mpf, *operands: Rounded) -> Rounded:
    if _CONTEXT.isnan(value):
        raise ArithmeticError("infinities cancel in it")
    error = error + abs(value) * _LOST
    # What comes of an infinite bound, as min(x, M) or 1/M does, has no error from it.
    if not _CONTEXT.isfinite(error):
        error = max(x.error for x in operands)
    has_float = any(x.from_float for x in operands)
    return Rounded(value, error, has_float, any(x.from_residue for x in operands))


E = _result(+_CONTEXT.e, _CONTEXT.zero)


@lru_cache(maxsize=4096)
def from_float(number: float) -> Rounded:
    """Return a float, with the rounding that the work behind it may have left."""
    if math.isnan(number):
        raise ArithmeticError(f"{number} is not a number")
    value = _CONTEXT.mpf(number)
    error = _CONTEXT.zero if math.isinf(number) else abs(value) * ROUNDING
    return Rounded(value, error, from_float=True, from_residue=0 < abs(number) < LAST_DIGITS)


@lru_cache(maxsize=4096)
def from_fraction(number: int | Fraction) -> Rounded:
    """Return a whole number or a fraction, to all the digits that are kept."""
    return _result(_CONTEXT.mpf(number.numerator) / number.denominator, _CONTEXT.zero)


def extreme(pick: Callable[..., mpf], numbers: Sequence[Rounded]) -> Rounded:
    """Return the least or the greatest, as `pick` is `min` or `max`."""
    value = pick(x.value for x in numbers)
    low = pick(x.value - x.error for x in numbers)
    high = pick(x.value + x.error for x in numbers)
    return _result(value, max(value - low, high - value), *numbers)
