"""Exact algebra on expressions, without sympy's `simplify`.

An expression is read as a ratio of polynomials in its *parts*: its symbols, exponentials,
logarithms, sums and symbolic powers. Every rewrite here is defined, and has the same value,
wherever the original is defined.
"""

from collections.abc import Mapping
from functools import lru_cache, reduce
from math import comb, prod
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from fora.proofs._terms import Sealed, Stuck, build, is_arithmetic, is_power, parts, put

MAX_DEGREE, MAX_TERMS, MAX_TERMS_TO_FACTOR = 64, 400, 60


@lru_cache(maxsize=4096)
def _ratio(e: Expr) -> tuple[Any, Any, tuple[Expr, ...]]:
    """Numerator and denominator in lowest terms, and the parts their variables stand for."""
    inner = [p for p in parts(e) if is_power(p) or isinstance(p, sp.log)]
    e = put(e, {p: build(p.func, *map(expanded, p.args)) for p in inner})
    if e.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
        raise Stuck
    names: dict[Expr, Symbol] = {}
    powers = [p for p in parts(e) if p.is_Pow]

    def name(part: Expr) -> Symbol:
        return names.setdefault(part, Symbol(f"_{len(names)}"))

    def mask(u: Expr) -> Expr:
        if u.is_Rational:
            return u
        if isinstance(u, Sealed):
            return mask(u.args[0])
        if is_arithmetic(u):
            return u.func(*map(mask, u.args), evaluate=False)
        if isinstance(u, sp.exp):
            terms = [(term, term.as_coeff_Mul()[0].p) for term in sp.Add.make_args(u.args[0])]
            terms = [(term, k if abs(k) <= 8 else sp.sign(k)) for term, k in terms]
            return sp.Mul(*(name(sp.exp(term / k)) ** k for term, k in terms))
        if u.is_Pow:
            # b^(n+1) becomes b * b^n, never the reverse, which would divide by a b that may be 0.
            gaps = [u.exp - p.exp for p in powers if p.base == u.base]
            gap = max((gap for gap in gaps if gap.is_Integer), default=0)
            if 0 < gap <= MAX_DEGREE:
                return name(u.base ** (u.exp - gap)) * mask(u.base) ** gap
        return name(u)

    masked = mask(e)
    order = tuple(sorted(names, key=sp.default_sort_key))
    field, *variables = _field(len(order))
    ratio = _compute(masked, field, {names[p]: v for p, v in zip(order, variables, strict=False)})
    return ratio.numer, ratio.denom, order


@lru_cache
def _field(size: int) -> Any:
    return sp.field([f"z{i}" for i in range(max(size, 1))], sp.QQ)


def _compute(e: Expr, field: Any, variables: Mapping[Symbol, Any]) -> Any:
    """Evaluate `e` in a field of rational functions, refusing before anything grows too large."""
    if not e.args:
        return field(e) if e.is_Rational else variables[e]
    if e.is_Pow:
        base, power = _compute(e.base, field, variables), int(e.exp)
        size = max(len(base.numer), len(base.denom))
        if abs(power) > MAX_DEGREE or comb(size + abs(power) - 1, size - 1) > 10 * MAX_TERMS:
            raise Stuck
        if power <= 0 and not base:
            raise Stuck
        return _small(base**power if power >= 0 else 1 / base**-power)
    args = (_compute(arg, field, variables) for arg in e.args)
    return reduce(lambda a, b: _small(a + b if e.is_Add else a * b), args)


def _small(ratio: Any) -> Any:
    for polynomial in (ratio.numer, ratio.denom):
        if len(polynomial) > MAX_TERMS or max(polynomial.degrees()) > MAX_DEGREE:
            raise Stuck
    return ratio


def _expression(terms: Any, order: tuple[Expr, ...]) -> Expr:
    return sp.Add(
        *(sp.QQ.to_sympy(c) * prod(map(pow, order, powers)) for powers, c in terms.items())
    )


@lru_cache(maxsize=4096)
def fraction(e: Expr) -> tuple[Expr, Expr]:
    """The numerator and denominator of `e`, multiplied out."""
    top, bottom, order = _ratio(e)
    above, below = _expression(top, order), _expression(bottom, order)
    for i, part in enumerate(order):
        is_root = part.is_Pow and part.exp.is_Rational
        if is_root and max(top.degree(i), bottom.degree(i)) >= part.exp.q:
            return fraction(above / below)  # the root has given way to its base, still in brackets
    return above, below


def expanded(e: Expr) -> Expr:
    """One spelling for equal expressions: (T - R)/T and 1 - R/T both become the second."""
    top, bottom = fraction(e)
    return top / bottom if bottom.is_Add else sp.Add(*(t / bottom for t in sp.Add.make_args(top)))


@lru_cache(maxsize=4096)
def factors(e: Expr) -> tuple[sp.Rational, tuple[tuple[Expr, int], ...]]:
    """A rational c and pairs (f, k) such that `e` is c times the product of the f^k."""
    top, bottom, order = _ratio(e)
    scale, found = sp.S.One, []
    for polynomial, side in ((top, 1), (bottom, -1)):
        large = len(polynomial) > MAX_TERMS_TO_FACTOR
        c, pairs = (sp.QQ.one, [(polynomial, 1)]) if large else polynomial.factor_list()
        scale *= sp.QQ.to_sympy(c) ** side
        found += [(_expression(f, order), side * k) for f, k in pairs]
    return scale, tuple(found)


def factored(e: Expr) -> Expr:
    scale, found = factors(e)[0], list(factors(e)[1])
    for i, (f, k) in enumerate(found):
        has_minus = f.is_Add and any(term.could_extract_minus_sign() for term in f.args)
        if scale < 0 and k % 2 and has_minus:  # K*(1 - a) reads better than -K*(a - 1)
            scale, found[i] = -scale, (-f, k)
    return sp.Mul(scale, *(f**k for f, k in found))


@lru_cache(maxsize=4096)
def linear(e: Expr, x: Expr) -> tuple[Expr, Expr] | None:
    """The slope and root of `e`, if it is slope * (x - root) and neither holds the part `x`."""
    top, bottom, order = _ratio(e)
    if x not in order or top.degree(i := order.index(x)) != 1:
        return None
    slope, rest, under = (
        _expression(p, order) for p in (top.coeff_wrt(i, 1), top.coeff_wrt(i, 0), bottom)
    )
    if slope.has(x) or rest.has(x) or under.has(x) or slope == 0:
        return None
    return slope / under, factored(-rest / slope)


def by_powers(e: Expr) -> list[Expr]:
    """The terms of `e`, gathered by the exponentials and symbolic powers that they hold."""
    top, bottom, order = _ratio(e)
    groups: dict[tuple[int, ...], dict[Any, Any]] = {}
    for powers, c in top.items():
        key = tuple(k for part, k in zip(order, powers, strict=False) if is_power(part))
        groups.setdefault(key, {})[powers] = c
    return [_expression(group, order) / _expression(bottom, order) for group in groups.values()]


def remainder(e: Expr, zero: Expr) -> Expr:
    """`e`, with its numerator reduced modulo the polynomial `zero`."""
    top, bottom = fraction(e)
    # One marked sum puts both polynomials in the same ring.
    both, scale, order = _ratio(top + (mark := sp.Dummy()) * zero)
    if mark not in order or not scale.is_ground:
        return e
    rest, divisor = (both.coeff_wrt(order.index(mark), k) for k in (0, 1))
    return _expression(rest.rem(divisor), order) / (_expression(scale, order) * bottom)


def derivative(e: Expr, x: Symbol) -> Expr:
    """Like `diff`, which writes n * b^n / b for n * b^(n-1) and so adds a pole at b = 0."""
    if not e.has(x) or e == x:
        return sp.Integer(int(e == x))
    inner = [derivative(arg, x) for arg in e.args if isinstance(arg, Expr)]
    if e.is_Add:
        return sp.Add(*inner)
    if e.is_Mul:
        return sp.Add(*(sp.Mul(*e.args[:i], d, *e.args[i + 1 :]) for i, d in enumerate(inner)))
    if e.is_Pow:
        through_base = e.exp * e.base ** (e.exp - 1) * inner[0] if inner[0] != 0 else 0
        return through_base + (e * build(sp.log, e.base) * inner[1] if inner[1] != 0 else 0)
    if isinstance(e, sp.exp | sp.log):
        return inner[0] * (e if isinstance(e, sp.exp) else 1 / e.args[0])
    raise Stuck
