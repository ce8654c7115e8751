"""Expressions as the rules hold them, built so that sympy has nothing to guess.

sympy rewrites whatever it builds, by the assumptions on symbols and by floating-point guesses at
the signs of constants. So symbols here have no assumptions, and an irrational number inside a
power or a logarithm is sealed. Substitute with `put`, never with `subs` or `xreplace`.
"""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

# Inert stand-ins, because sympy's Min and Max decide comparisons by their own means.
LEAST, GREATEST = sp.Function("min"), sp.Function("max")
MAX_NUMERIC_POWER = 1000


class Stuck(Exception):
    """This line of argument leads nowhere; another may."""


class Sealed(sp.Function):
    """Its argument, a constant or a sum, which sympy takes for an unknown."""

    is_number = False


def build(func: Any, *args: Expr) -> Expr:
    """`func(*args)`, which must be defined. Stuck if it is a number such as 3^1000000000."""
    if func is Sealed:
        return args[0]
    if func is sp.Abs:
        return GREATEST(args[0], -args[0])
    if func in (sp.Min, sp.Max):
        return reduce(LEAST if func is sp.Min else GREATEST, args)
    if func not in (sp.Pow, sp.exp, sp.log):
        return func(*args)
    if func is not sp.exp and args[0].as_base_exp()[0] is sp.E:
        power = args[0].as_base_exp()[1]
        return power if func is sp.log else build(sp.exp, power * args[1])
    multiplies = args[0].has(sp.log) if func is sp.exp else func is sp.Pow and not args[0].is_Symbol
    if multiplies and any(abs(c) > MAX_NUMERIC_POWER for c in args[-1].atoms(sp.Rational)):
        raise Stuck
    if func is sp.exp and isinstance((scaled := args[0].as_coeff_Mul())[1], sp.log):
        return build(sp.Pow, scaled[1].args[0], scaled[0])
    return func(*(args if func is sp.Pow and args[1].is_Integer else map(_sealed, args)))


def _sealed(e: Expr) -> Expr:
    if is_arithmetic(e):
        return e.func(*map(_sealed, e.args))
    return Sealed(e) if isinstance(e, sp.Sum) or (e.is_number and not e.is_Rational) else e


def plain(e: Expr, known: Mapping[Expr, Expr] = {}) -> Expr:
    """What the caller wrote, in the rules' form. Poles cancel, so show first that it is defined."""
    if e in known:
        return known[e]
    if e.is_Symbol:
        return Symbol(e.name)
    return build(e.func, *(plain(arg, known) for arg in e.args)) if e.args else e


def put(e: Expr, values: Mapping[Expr, Expr]) -> Expr:
    if e in values:
        return values[e]
    if isinstance(e, sp.Sum):  # its index is its own, even if an outer sum has the same letter
        values = {old: new for old, new in values.items() if old not in e.variables}
    args = tuple(put(arg, values) for arg in e.args)
    return e if args == e.args else build(e.func, *args)


def symbols_of(*expressions: sp.Basic) -> list[Symbol]:
    return sorted(sp.Tuple(*expressions).free_symbols, key=lambda x: x.name)


def is_arithmetic(e: Expr) -> bool:
    return bool(e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer))


def is_power(e: Expr) -> bool:
    """Whether `e` is an exponential, a root or a power with a symbolic exponent."""
    return isinstance(e, sp.exp) or bool(e.is_Pow and not e.exp.is_Integer)


def pieces(e: Expr) -> Iterator[Expr]:
    """Every subexpression, innermost first, except those inside a sum, limit or derivative."""
    if not isinstance(e, sp.Sum | sp.Limit | sp.Derivative):
        for arg in e.args:
            yield from pieces(arg)
    yield e


def parts(e: Expr) -> list[Expr]:
    if is_arithmetic(e) or isinstance(e, Sealed):
        return list(dict.fromkeys(part for arg in e.args for part in parts(arg)))
    return [] if e.is_Rational else [e]


def unpack(total: sp.Sum) -> tuple[Expr, Symbol, Expr, Expr]:
    """The term, index, first index and last index of the outermost summation."""
    *inner, (index, first, last) = total.limits
    return sp.Sum(total.function, *inner) if inner else total.function, index, first, last
