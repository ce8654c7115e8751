"""The rules that rest on how functions rise and fall. `_rules` says what a rule may rely on."""

from contextlib import suppress
from math import lcm
from typing import Any

import sympy as sp
from sympy import Expr

from fora.proofs._algebra import (
    MAX_DEGREE,
    by_powers,
    derivative,
    expanded,
    factored,
    factors,
    linear,
)
from fora.proofs._domain import ANY, Bound, Domain
from fora.proofs._proof import since, stated
from fora.proofs._search import Goal, Reason
from fora.proofs._terms import Stuck, build, is_power, parts, pieces, put, symbols_of


def logarithms(goal: Goal) -> Reason:
    """Compare two positive products by their logarithms, or two roots by their powers."""
    groups = by_powers(goal.e)
    if len(groups) != 2:
        return None
    for big, small in ((groups[0], -groups[1]), (groups[1], -groups[0])):
        with suppress(Stuck):
            powers = [p for p in parts(big) + parts(small) if is_power(p)]
            if all(p.is_Pow and p.exp.is_Rational for p in powers):
                signs = [goal.need(big, ">="), goal.need(small, ">=")]
                n = lcm(*(p.exp.q for p in powers))
                if n > MAX_DEGREE:  # the numbers raised to it could have millions of digits
                    return None
                how = [f"; raising each to the power {n}", *since(signs), ", gives "]
                gap = expanded(big**n - small**n)
            else:
                how = ["; both are positive, and taking logarithms, "]
                gap = _log(big, goal.domain) - _log(small, goal.domain)
            step = goal.need(gap, goal.relation)
            return ["compare ", factored(big), " with ", factored(small), *how, step]
    return None


def spread_logarithms(goal: Goal) -> Reason:
    """Write the logarithm of a product or a power as a sum."""
    spread = {p: _log(p.args[0], goal.domain) for p in parts(goal.e) if isinstance(p, sp.log)}
    if (e := put(goal.e, spread)) == goal.e:
        return None
    return ["by the laws of logarithms it is ", goal.need(e, goal.relation)]


def _log(e: Expr, domain: Domain) -> Expr:
    """The logarithm of `e`, spread over its factors; Stuck unless they make it positive."""
    scale, found = factors(e)
    total = sp.S.Zero
    for f, k in found:
        if domain.shows(f, "<"):
            f, scale = -f, scale * (-1) ** abs(k)
        base, power = f.as_base_exp() if is_power(f) else (f, 1)
        if not domain.shows(base, ">"):
            raise Stuck
        total += k * power * build(sp.log, base)
    if scale <= 0:
        raise Stuck
    return total + sp.log(scale)


def monotone(goal: Goal) -> Reason:
    """The value at an end point, and the sign of the derivative on the way there."""
    for x in sorted(symbols_of(goal.e), key=lambda x: x in goal.domain.integers):
        if linear(goal.e, x):
            continue
        edges = list(goal.domain.bounds(x))
        for start in edges:
            with suppress(Stuck):
                return _from_end(goal, x, start, edges)
    return None


def _from_end(goal: Goal, x: sp.Symbol, start: Bound, edges: list[Bound]) -> list[Any]:
    slope = start.side * derivative(goal.e, x)
    end = put(goal.e, {x: start.edge})
    if goal.domain.refutes(end, ">=") or goal.domain.refutes(slope, ">="):
        raise Stuck
    # Hold the other symbols still and slide x from the edge to its true value. On the way x is
    # no integer, and obeys only this bound and those on the far side.
    far = [edge for edge in edges if edge.side != start.side]
    still = goal.domain.without(x).assume_all((edge.side * edge.slope, ">") for edge in edges)
    still = still.assume_all((r.lhs - r.rhs, r.rel_op) for r in goal.domain.squeezed(x))
    closed = still.assume_all((edge.side * (x - edge.edge), edge.relation) for edge in far)
    closed = closed.assume(start.side * (x - start.edge), ">=")
    inside = still.assume_all((edge.side * (x - edge.edge), ">") for edge in [start, *far])
    goal.defined(goal.e, closed, x), goal.defined(goal.e, inside, x, smooth=True)
    at_end = goal.find(end, goal.relation, still)
    if not at_end and not goal.relation == start.relation == ">":
        raise Stuck
    rate = goal.need(slope, ">=" if at_end else ">", inside)
    at_end = at_end or goal.need(end, ">=", still)
    there = at_end.statement.lhs
    return [
        *("at ", stated(x, "==", start.edge), " it is ", there if there.is_Rational else at_end),
        *(", and it rises as ", x, " increases" if start.side > 0 else " decreases"),
        *(", since ", "" if start.side > 0 else "the negative of ", "its derivative is ", rate),
    ]


def vanishing_base(goal: Goal) -> Reason:
    """Treat apart the edge at which a power's base is 0, where logarithms fail."""
    for power in (p for p in pieces(goal.e) if p.is_Pow and is_power(p)):
        edge = power.exp if expanded(power.base) == 0 else power.base
        if goal.domain.signs(edge) == {0, 1}:
            return goal.cases(stated(edge, "=="), stated(edge, ">"))
    return None


def turning_point(goal: Goal) -> Reason:
    """Split where a derivative may change sign: at a root of one of its factors, or at 0."""
    for x in symbols_of(goal.e):
        odd = [f for f, k in factors(derivative(goal.e, x))[1] if k % 2]
        odd = [f.args[0] - 1 if isinstance(f, sp.log) else f for f in odd]
        for f in [*(f for f in odd if linear(f, x)), x]:
            with suppress(Stuck):
                goal.defined(f)
                if goal.domain.signs(f) == ANY:
                    return goal.cases(stated(f, ">="), stated(f, "<="), cost=2)
    return None
