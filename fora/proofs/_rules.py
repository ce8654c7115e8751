"""The rules of proof. Each returns its reason for a goal; it returns None or is Stuck otherwise.

A rule may rely on the goal's expression being defined on the goal's domain, and must see to it
that the same is true of each smaller goal it sets.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import partial
from itertools import pairwise, permutations
from typing import Any

import sympy as sp
from sympy import Expr

from fora.proofs import _slopes
from fora.proofs._algebra import expanded, factored, factors, linear, remainder
from fora.proofs._domain import Bound, Domain, Fact
from fora.proofs._proof import Step, listed, product_of, since, stated
from fora.proofs._search import Goal, Reason
from fora.proofs._sums import closed_form, induction
from fora.proofs._terms import GREATEST, LEAST, Stuck, parts, pieces, put, symbols_of
from fora.proofs._values import interval, value


def constant(goal: Goal) -> Reason:
    if goal.e.free_symbols or goal.relation == "==" or not goal.domain.shows(goal.e, goal.relation):
        return None
    box = interval(value(goal.e, {}))
    low = Context(4, ROUND_FLOOR).plus(Decimal(float(box.a)))
    high = Context(4, ROUND_CEILING).plus(Decimal(float(box.b)))
    return [f"interval arithmetic puts it between {low} and {high}"]


def extremes(goal: Goal, assumed: bool = False) -> Reason:
    """Replace a minimum or maximum, in the goal or `assumed`, by each of its arguments in turn."""
    places = [fact.expression for fact in goal.domain.facts] if assumed else [goal.e]
    found = [p for e in places for p in pieces(e) if p.func in (LEAST, GREATEST)]
    if not found:
        return None
    a, b = found[0].args
    words: list[Any] = []
    for chosen, other in ((a, b), (b, a)):
        case = stated(chosen, "<=" if found[0].func == LEAST else ">=", other)
        domain = goal.domain.assume(chosen - other, case.rel_op).rewritten(found[0], chosen)
        step = goal.need(put(goal.e, {found[0]: chosen}), goal.relation, domain, cost=0)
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
            return ["no factor of ", factored(goal.e), " vanishes", *since(steps)]
    return None


def reduction(goal: Goal) -> Reason:
    """Divide by an equation that could not be solved for a symbol, and keep the remainder."""
    for zero, relation in goal.domain.facts:
        is_equation = relation == ">=" and Fact(-zero, ">=") in goal.domain.facts
        if is_equation and not zero.could_extract_minus_sign() and zero.has(*symbols_of(goal.e)):
            with suppress(Stuck):
                if expanded((rest := remainder(goal.e, zero)) - goal.e) != 0:
                    step = goal.need(rest, goal.relation)
                    return ["since ", stated(zero, "=="), ", it comes to ", step]
    return None


def product(goal: Goal) -> Reason:
    """Factor, and find the sign of each factor."""
    scale, found = factors(goal.e)
    if len(found) == 1 and found[0][1] == 1 and found[0][0].is_Add:
        return None
    steps, shown, notes = [], [], list[Expr]()
    for f, k in found:
        strict = goal.relation == ">" and k > 0
        if k % 2:
            # A divisor is not 0, but a reader should see that where it can be shown.
            ways = [">"] if strict else [">="] if k > 0 else [">", ">="]
            for way, side in ((way, side) for way in ways for side in (1, -1)):
                with suppress(Stuck):
                    steps.append(_factor(goal, side * f, way))
                    notes += [f] if k < 0 and way == ">=" else []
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
    why += ["; as the expression is defined, ", *listed(notes), " cannot be 0"] if notes else []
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


def bound(goal: Goal, bounds: Callable[[Domain, Expr], Iterable[Bound]] = Domain.bounds) -> Reason:
    """Where the goal is linear in a part, put the worst bound on that part in its place."""
    for x in parts(expanded(goal.e)):
        if not (line := linear(goal.e, x)):
            continue
        slope = line[0]
        for edge in bounds(goal.domain, x):
            rest = expanded(goal.e - slope * (x - edge.edge))
            options = [(">=", goal.relation)]
            if goal.relation == edge.relation == ">":
                options.append((">", ">="))
            for rises, remains in options:
                with suppress(Stuck):
                    if goal.domain.refutes(rest, remains):
                        continue
                    rate = goal.need(factored(edge.side * slope), rises)
                    way = edge.relation.replace(">", ">" if edge.side > 0 else "<")
                    source = "" if bounds is Domain.bounds else "by the tangent line "
                    used = [source, stated(x, way, edge.edge)]
                    if goal.e == x:
                        return [*used, ", and ", goal.need(rest, remains)]
                    return [
                        *("it rises with " if edge.side > 0 else "it falls with ", x),
                        *since([rate] if rate.statement.free_symbols else []),
                        *(", and ", *used, "; at that bound it is "),
                        goal.need(rest, remains),
                    ]
    return None


def _tangents(domain: Domain, part: Expr) -> Iterable[Bound]:
    """The bounds e^u >= 1 + u and 1 - 1/u <= log u <= u - 1, strict away from where they touch."""
    if isinstance(part, sp.exp):
        yield Bound(1 + part.exp, 1, ">" if domain.shows(part.exp, "!=") else ">=")
    if isinstance(part, sp.log):
        relation = ">" if domain.shows(part.args[0] - 1, "!=") else ">="
        yield Bound(expanded(part.args[0] - 1), -1, relation)
        yield Bound(expanded(1 - 1 / part.args[0]), 1, relation)


def chain(goal: Goal) -> Reason:
    """Join hypotheses through a symbol that the goal does not mention."""
    facts = [fact.expression for fact in goal.domain.facts]
    for x in (x for x in symbols_of(*facts) if not goal.e.has(x)):
        for link in goal.domain.squeezed(x):
            with suppress(Stuck):
                domain = goal.domain.assume(link.lhs - link.rhs, link.rel_op)
                if not all(goal.domain.shows(*fact) for fact in domain.facts[len(facts) :]):
                    step = goal.need(goal.e, goal.relation, domain)
                    return ["the bounds on ", x, " give ", link, ", so ", step]
    return None


def symmetry(goal: Goal) -> Reason:
    """Put three symbols in order, if a polynomial cannot tell them apart."""
    e, old = expanded(goal.e), goal.domain
    xs = symbols_of(e)
    if len(xs) != 3 or not e.is_polynomial():
        return None
    swaps = [dict(zip(xs, order, strict=True)) for order in permutations(xs)]
    if any(put(e, swap) != e for swap in swaps):
        return None
    # Only what is known of all three alike survives their being renamed.
    alike = [f for f in old.facts if all((put(f[0], s), f[1]) in old.facts for s in swaps)]
    order = [stated(x, "<=", y) for x, y in pairwise(xs)]
    domain = Domain(tuple(alike), old.integers - set(xs), old.points)
    domain = domain.assume_all((r.rhs - r.lhs, ">=") for r in order)
    return [
        "by symmetry we may take ",
        *listed(order),
        ", and then ",
        goal.need(e, goal.relation, domain),
    ]


def inequality(goal: Goal) -> Reason:
    if goal.relation not in (">", ">="):
        return None
    for rule in [product, *(_DEEP if goal.depth > 0 else [])]:
        with suppress(Stuck):
            if reason := rule(goal):
                return reason
    return None


_DEEP: list[Callable[[Goal], Reason]] = [terms, bound, chain, symmetry, _slopes.monotone]
_DEEP += [_slopes.logarithms, _slopes.vanishing_base, _slopes.turning_point]
_DEEP += [_slopes.spread_logarithms, partial(bound, bounds=_tangents)]
RULES: tuple[Callable[[Goal], Reason], ...] = (
    constant,
    extremes,
    inequality,
    induction,
    closed_form,
    reduction,
    equation,
    partial(extremes, assumed=True),
)
