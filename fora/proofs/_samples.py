"""Points that satisfy the hypotheses. They refute claims and steer the search; they never prove."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from math import floor
from typing import Any

import sympy as sp
from sympy import Expr, Rel, Symbol

from fora.proofs._algebra import factors, linear
from fora.proofs._terms import Stuck, pieces, plain
from fora.proofs._values import Point, holds_at, value

_USUAL = [Fraction(n) for n in (0, 1, 2, 3, 4, 6, 12, 40, -1, -2, -7)]
_USUAL += [Fraction(n) for n in ("1/2", "3/2", "1/3", "3/4", "1/10", "1/100", "-1/2")]
_NEARBY = [Fraction(n) for n in (0, 0, 1, -1, "1/1000", "-1/1000")]


def sample(
    symbols: Sequence[Symbol], given: Sequence[Rel], claims: Sequence[Rel], count: int
) -> list[Point]:
    """Up to `count` points, simplest first, favouring the edges of the hypotheses and claims."""
    rng = random.Random(0)
    edges = {x: _edges(plain(x), [g for g in (*given, *claims) if g.has(x)]) for x in symbols}
    needs = [(g, {x.name for x in g.free_symbols}) for g in given]
    if not all(holds_at(g.lhs, g.rel_op, g.rhs, {}) for g, names in needs if not names):
        return []
    defined = {g.lhs for g in given if g.rel_op == "=="}
    found: dict[str, Point] = {}
    complete = 0
    for attempt in range(200 + 2 * count):
        point: dict[str, Any] = {}
        order = rng.sample(symbols, len(symbols))
        for x in sorted(order, key=lambda x: x in defined) if attempt % 2 else order:
            due = [g for g, names in needs if names - point.keys() == {x.name}]
            options = ((number, due) for number in _candidates(x, edges[x], point, rng))
            for number, checks in _irrational(x, due, point) or options:
                trial = {**point, x.name: number}
                if all(holds_at(g.lhs, g.rel_op, g.rhs, trial) for g in checks):
                    point = trial
                    break
            else:
                break
        else:
            found[str([point[x.name] for x in symbols])] = point
            complete += 1
        if complete >= count or (not complete and attempt > 10 ** len(symbols)):
            break
    return sorted(found.values(), key=lambda p: sum(len(str(number)) for number in p.values()))


def _irrational(x: Symbol, due: list[Rel], point: Point) -> list[tuple[Any, list[Rel]]]:
    """An interval around the x that solves an equation, and the hypotheses left to check."""
    for g in (g for g in due if g.rel_op == "==" and x.is_rational is None):
        with suppress(Stuck):
            line = linear(plain(g.lhs) - plain(g.rhs), plain(x))
            if line and not isinstance(root := value(line[1], point), Fraction):
                for side in g.args:
                    value(side, {**point, x.name: root})  # Stuck unless it is defined there
                return [(root, [other for other in due if other != g])]
    return []


def _edges(x: Symbol, relations: Sequence[Rel]) -> list[Expr]:
    """Values of x at which a relation is tight or a base vanishes, where these are easy to find."""
    edges = []
    for relation in relations:
        bases = [p.base for side in relation.args for p in pieces(side) if p.is_Pow]
        for left, right in [relation.args, *((base, sp.S.Zero) for base in bases)]:
            with suppress(Stuck):
                lines = [linear(f, x) for f, _ in factors(plain(left) - plain(right))[1]]
                edges += [line[1] for line in lines if line]
    return list(dict.fromkeys(edges))


def _candidates(
    x: Symbol, edges: list[Expr], point: Point, rng: random.Random
) -> Iterator[Fraction]:
    marks = []
    for edge in edges:
        with suppress(Stuck, OverflowError):
            mark = value(edge, point)
            exact = isinstance(mark, Fraction)
            marks.append(mark if exact else Fraction(float(mark.mid)).limit_denominator(10**6))
    sums = [*product(_USUAL, [Fraction(0)]), *product(marks, _NEARBY)]
    sums += [(a, (b - a) * rng.randint(1, 7) / 8) for a, b in combinations(marks, 2) if a != b]
    rng.shuffle(sums)
    numbers = (Fraction(floor(a + b)) if x.is_integer else a + b for a, b in sums)
    assumptions = tuple(x.assumptions0.items())
    return (number for number in numbers if _suits(assumptions, number))


@lru_cache(maxsize=4096)
def _suits(assumptions: tuple[tuple[str, bool], ...], number: Fraction) -> bool:
    exact = sp.Rational(number)
    return all(getattr(exact, f"is_{name}", None) == truth for name, truth in assumptions)
