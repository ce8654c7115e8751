"""Points that satisfy the hypotheses. They refute claims and steer the search; they never prove."""

import random
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from math import floor

import sympy as sp
from sympy import Expr, Rel, Symbol

from fora.proofs._algebra import Stuck, factors, linear, pieces, plain
from fora.proofs._values import Point, holds_at, value

_USUAL = [Fraction(n) for n in (0, 1, 2, 3, 4, 6, 12, 40, -1, -2, -7)]
_USUAL += [Fraction(n) for n in ("1/2", "3/2", "1/3", "3/4", "1/10", "1/100", "-1/2")]
_NEARBY = [Fraction(n) for n in (0, 0, 1, -1, "1/1000", "-1/1000")]


def sample(
    symbols: Sequence[Symbol], given: Sequence[Rel], claims: Sequence[Rel], count: int
) -> list[Point]:
    """Up to `count` points, simplest first, favouring the edges of the hypotheses and claims."""
    rng = random.Random(0)
    edges = {x: _edges(Symbol(x.name), [*given, *claims]) for x in symbols}
    needs = [(g, {x.name for x in g.free_symbols}) for g in given]
    if not all(holds_at(g.lhs, g.rel_op, g.rhs, {}) for g, names in needs if not names):
        return []
    found: dict[tuple[Fraction, ...], Point] = {}
    complete = 0
    for _ in range(200 + 2 * count):
        point: dict[str, Fraction] = {}
        for x in rng.sample(symbols, len(symbols)):
            due = [g for g, names in needs if names - point.keys() == {x.name}]
            for number in _candidates(x, edges[x], point, rng):
                trial = {**point, x.name: number}
                if all(holds_at(g.lhs, g.rel_op, g.rhs, trial) for g in due):
                    point = trial
                    break
            else:
                break
        else:
            found[tuple(point[x.name] for x in symbols)] = point
            complete += 1
        if complete >= count:
            break
    return sorted(found.values(), key=lambda p: sum(len(str(number)) for number in p.values()))


def _edges(x: Symbol, relations: Sequence[Rel]) -> list[Expr]:
    """Values of x at which a relation is tight or a base vanishes, where these are easy to find."""
    edges = []
    for relation in relations:
        bases = [p.base for side in relation.args for p in pieces(side) if p.is_Pow]
        for e in [relation.lhs - relation.rhs, *bases]:
            with suppress(Stuck):
                lines = [linear(f, x) for f, _ in factors(plain(e, {}))[1]]
                edges += [line[1] for line in lines if line]
    return edges


def _candidates(x: Symbol, edges: list[Expr], point: Point, rng: random.Random) -> list[Fraction]:
    marks = []
    for edge in edges:
        with suppress(Stuck, OverflowError):
            mark = value(edge, point)
            exact = isinstance(mark, Fraction)
            marks.append(mark if exact else Fraction(float(mark.mid)).limit_denominator(10**6))
    numbers = _USUAL + [mark + step for mark in marks for step in _NEARBY]
    numbers += [a + (b - a) * rng.randint(1, 7) / 8 for a in marks for b in marks if a < b]
    if x.is_integer:
        numbers = [Fraction(floor(number)) for number in numbers]
    rng.shuffle(numbers)
    return [number for number in numbers if _suits(x, number)]


@lru_cache(maxsize=4096)
def _suits(x: Symbol, number: Fraction) -> bool:
    exact = sp.Rational(number)
    return all(
        getattr(exact, f"is_{name}", None) == truth for name, truth in x.assumptions0.items()
    )
