"""The rules of proof. Each returns its reason for a goal; it returns None or is Stuck otherwise.

A rule may rely on the goal's expression being defined on the goal's domain, and must see to it
that the same is true of each smaller goal it sets.
"""

from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import reduce
from typing import Any

import sympy as sp
from sympy import Expr

from fora.proofs._algebra import (
    GREATEST,
    LEAST,
    MAX_DEGREE,
    Stuck,
    by_powers,
    derivative,
    expanded,
    factored,
    factors,
    is_power,
    linear,
    parts,
    pieces,
    put,
    symbols_of,
)
from fora.proofs._domain import ANY, Bound, Domain
from fora.proofs._proof import Step, listed, product_of, stated
from fora.proofs._search import Goal, Reason
from fora.proofs._sums import closed_form, induction
from fora.proofs._values import interval, value


def constant(goal: Goal) -> Reason:
    if goal.e.free_symbols or goal.relation == "==" or not goal.domain.shows(goal.e, goal.relation):
        return None
    box = interval(value(goal.e, {}))
    low = Context(4, ROUND_FLOOR).plus(Decimal(float(box.a)))
    high = Context(4, ROUND_CEILING).plus(Decimal(float(box.b)))
    return [f"interval arithmetic puts it between {low} and {high}"]


def extremes(goal: Goal) -> Reason:
    """Replace a minimum or maximum by each of its two arguments in turn."""
    everything = [goal.e, *(fact.expression for fact in goal.domain.facts)]
    found = [p for e in everything for p in pieces(e) if p.func in (LEAST, GREATEST)]
    if not found:
        return None
    a, b = found[0].args
    words: list[Any] = []
    for chosen, other in ((a, b), (b, a)):
        case = stated(chosen, "<=" if found[0].func == LEAST else ">=", other)
        domain = goal.domain.assume(chosen - other, case.rel_op).rewritten(found[0], chosen)
        step = goal.need(goal.e.xreplace({found[0]: chosen}), goal.relation, domain, cost=0)
        if goal.domain.shows(chosen - other, case.rel_op):
            return ["since ", case, ", ", step]
        words += ["; where ", case, ", ", step]
    return ["where ", *words[1:]]


def equation(goal: Goal) -> Reason:
    if goal.relation == "==" and goal.depth > 0:
        return ["both ", goal.need(goal.e, ">="), " and ", goal.need(-goal.e, ">=")]
    if goal.relation == "!=":
        steps = []
        for f in [f for f, k in factors(goal.e)[1] if k > 0 and not goal.domain.shows(f, "!=")]:
            steps.append(goal.find(f, ">") or goal.need(-f, ">"))
        if factors(goal.e)[0] != 0:
            return ["no factor of ", factored(goal.e), " vanishes", *_since(steps)]
    return None


def _since(steps: list[Step]) -> list[Any]:
    return [", since ", *listed(steps)] if steps else []


def product(goal: Goal) -> Reason:
    """Factor, and find the sign of each factor."""
    scale, found = factors(goal.e)
    if len(found) == 1 and found[0][1] == 1 and found[0][0].is_Add:
        return None
    steps, shown = [], []
    for f, k in found:
        strict = goal.relation == ">" and k > 0
        if k % 2:
            for side in (1, -1):
                with suppress(Stuck):
                    steps.append(_factor(goal, side * f, ">" if strict else ">="))
                    break
            else:
                return None
            f, scale = side * f, side * scale
        elif strict:
            steps.append(goal.need(f, "!=", cost=0))
        shown.append(f**k)
    if scale <= 0:
        return None
    hard = [step for step in steps if step.reason or step.via]
    why = [", in which ", *listed(hard)] if hard else [", and the sign of each factor is known"]
    return ["it equals ", product_of(scale, shown), *why]


def _factor(goal: Goal, f: Expr, relation: str) -> Step:
    side, part = f.as_coeff_Mul()
    if isinstance(part, sp.log):
        return goal.need(side * (part.args[0] - 1), relation, cost=0)
    if part.is_Pow and side > 0 and not goal.domain.shows(f, relation):
        return goal.need(part.base, relation, cost=0)
    return goal.need(f, relation, cost=0)


def terms(goal: Goal) -> Reason:
    """No term is negative, and one is positive if the goal is strict."""
    for e in dict.fromkeys([goal.e, expanded(goal.e)]):
        if e.is_Add and not any(goal.domain.refutes(term, ">=") for term in e.args):
            with suppress(Stuck):
                strict = [goal.relation == ">" and goal.find(term, ">") for term in e.args]
                steps = [s or goal.need(t, ">=") for s, t in zip(strict, e.args, strict=True)]
                if goal.relation == ">=" or any(strict):
                    return ["term by term, ", *listed(steps)]
    return None


def bound(goal: Goal) -> Reason:
    """Where the goal is linear in a part, put the worst bound on that part in its place."""
    for x in parts(expanded(goal.e)):
        if not (line := linear(goal.e, x)):
            continue
        slope = line[0]
        for edge in goal.domain.bounds(x):
            rest = expanded(goal.e - slope * (x - edge.edge))
            options = [(">=", goal.relation)]
            if goal.relation == edge.relation == ">":
                options.append((">", ">="))
            for rises, remains in options:
                with suppress(Stuck):
                    if goal.domain.refutes(rest, remains):
                        continue
                    rate = goal.need(factored(edge.side * slope), rises)
                    return [
                        *("it rises with " if edge.side > 0 else "it falls with ", x),
                        *_since([rate] if rate.reason else []),
                        *(", and ", _as_relation(x, edge), "; at that bound it is "),
                        goal.need(rest, remains),
                    ]
    return None


def chain(goal: Goal) -> Reason:
    """Join hypotheses through a symbol that the goal does not mention."""
    facts = sp.Tuple(*(fact.expression for fact in goal.domain.facts))
    for x in (x for x in symbols_of(facts) if not goal.e.has(x)):
        for link in goal.domain.squeezed(x):
            with suppress(Stuck):
                domain = goal.domain.assume(link.lhs - link.rhs, link.rel_op)
                if not all(goal.domain.shows(*fact) for fact in domain.facts[len(facts) :]):
                    step = goal.need(goal.e, goal.relation, domain)
                    return ["the bounds on ", x, " give ", link, ", so ", step]
    return None


def _as_relation(x: Expr, edge: Bound) -> sp.Rel:
    return stated(x, edge.relation.replace(">", ">" if edge.side > 0 else "<"), edge.edge)


def logarithms(goal: Goal) -> Reason:
    """Compare two positive products by their logarithms, or two roots by their powers."""
    groups = by_powers(goal.e)
    if len(groups) != 2:
        return None
    for big, small in ((groups[0], -groups[1]), (groups[1], -groups[0])):
        with suppress(Stuck):
            powers = [p for p in parts(big) + parts(small) if is_power(p)]
            if all(p.is_Pow and p.exp.is_Rational for p in powers):
                goal.need(big, ">="), goal.need(small, ">=")
                n = reduce(sp.ilcm, (p.exp.q for p in powers), 1)
                if n > MAX_DEGREE:  # the numbers raised to it could have millions of digits
                    return None
                how, gap = f"raising each to the power {n}", big**n - small**n
            else:
                how, gap = "taking logarithms", _log(big, goal.domain) - _log(small, goal.domain)
            step = goal.need(gap, goal.relation)
            return ["compare ", factored(big), " with ", factored(small), f"; {how}, ", step]
    return None


def spread_logarithms(goal: Goal) -> Reason:
    """Write the logarithm of a product or a power as a sum."""
    spread = {p: _log(p.args[0], goal.domain) for p in parts(goal.e) if isinstance(p, sp.log)}
    if (e := goal.e.xreplace(spread)) == goal.e:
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
        total += k * power * sp.log(base)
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
    if goal.undefined(goal.e, closed, x) or goal.undefined(goal.e, inside, x, smooth=True):
        raise Stuck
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
            return cases(goal, stated(edge, "==", 0), stated(edge, ">", 0))
    return None


def turning_point(goal: Goal) -> Reason:
    """Split where a derivative may change sign: at a root of one of its factors, or at 0."""
    for x in symbols_of(goal.e):
        odd = [f for f, k in factors(derivative(goal.e, x))[1] if k % 2]
        odd = [f.args[0] - 1 if isinstance(f, sp.log) else f for f in odd]
        for f in [*(f for f in odd if linear(f, x)), x]:
            if goal.undefined(f, goal.domain) is None and goal.domain.signs(f) == ANY:
                with suppress(Stuck):
                    return cases(goal, stated(f, ">=", 0), stated(f, "<=", 0), cost=2)
    return None


def cases(goal: Goal, *alternatives: sp.Rel, cost: int = 1) -> list[Any]:
    """Prove the goal under each alternative. The caller sees to it that they leave no gap."""
    words: list[Any] = []
    for case in alternatives:
        e, gap = goal.e, case.lhs - case.rhs
        if case.rel_op == "==" and (solution := goal.domain.solve(gap)):
            case = stated(solution[0], "==", solution[1])
            e, domain = put(e, dict([solution])), goal.domain.rewritten(*solution)
        else:
            domain = goal.domain.assume(gap, case.rel_op)
        words += ["; where ", case, ", ", goal.need(e, goal.relation, domain, cost)]
    return ["where ", *words[1:]]


def inequality(goal: Goal) -> Reason:
    if goal.relation not in (">", ">="):
        return None
    deep = [terms, bound, chain, monotone, logarithms, vanishing_base, turning_point]
    deep += [spread_logarithms]
    for rule in [product, *(deep if goal.depth > 0 else [])]:
        with suppress(Stuck):
            if reason := rule(goal):
                return reason
    return None


RULES = (constant, extremes, inequality, induction, closed_form, equation)
