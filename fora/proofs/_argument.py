"""One relation from start to finish: its limits, why it is defined, and why it holds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Expr, Rel, Symbol

from fora.proofs._algebra import derivative, expanded, factored, factors
from fora.proofs._domain import Fact
from fora.proofs._limits import limit
from fora.proofs._proof import Step, listed, since, stated
from fora.proofs._search import Exhausted, Goal, Reason, Unclear
from fora.proofs._sums import induct
from fora.proofs._terms import Stuck, pieces, plain, put

_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "==": "!=", "!=": "=="}


def fact(relation: Rel, known: dict[Expr, Expr] | None = None) -> Fact:
    gap = plain(relation.lhs, known or {}) - plain(relation.rhs, known or {})
    return Fact(-gap if "<" in relation.rel_op else gap, relation.rel_op.replace("<", ">"))


def calculus(top: Goal, claim: Rel) -> list[Step]:
    """Find the value of each limit and derivative, for the search to use in its place."""
    steps = []
    for piece in dict.fromkeys(pieces(claim)):
        if isinstance(piece, sp.Limit):
            try:
                steps.append(limit(top, piece))
            except Stuck:
                raise Unclear(piece, None) from None
        elif isinstance(piece, sp.Derivative):
            e, smooth = piece.expr, []
            for x in map(plain, piece.variables):
                smooth += top.defined(e, along=x, smooth=True)
                e = derivative(plain(e), x)
            reason = ("by the rules of differentiation", *since(list(dict.fromkeys(smooth))))
            steps.append(Step(stated(piece, "==", e), reason))
        else:
            continue
        top.search.known[piece] = steps[-1].statement.rhs
    return steps


def establish(top: Goal, claim: Rel, given: Sequence[Rel], hint: Rel | Symbol | None) -> list[Step]:
    """The step that proves `claim`. The hint is a relation to split on or a symbol to induct on."""
    conditions = top.defined(claim)
    if isinstance(hint, Rel):
        top.defined(hint)
    equations = [g for g in given if g.rel_op == "=="]
    unclear = None
    for g in equations:  # a definition with a divisor can be used once that is known not to be 0
        try:
            conditions += [step for step in top.defined(g) if step not in conditions]
        except (Unclear, Exhausted) as error:
            unclear = error
    top.search.restart()
    top.search.open_goals.clear()
    opening = ["it is defined", *since(conditions), "; "] if conditions else []
    shown = [fact(step.statement) for step in conditions if step.reason and not step.scope]
    start = Goal(*fact(claim, top.search.known), top.domain.assume_all(shown), 0, top.search)
    failure: Exception = Stuck()
    tried = []
    # Solve each equation for the symbol it defines, or else for any symbol, or else leave it be.
    for used, by_definition in ((equations, True), (equations, False), ([], False)):
        try:
            goal, values = _substituted(start, used, by_definition)
            if goal not in tried:
                tried.append(goal)
                words = _argue(goal, claim, values, hint)
                return [Step(claim, (*opening, *words))] if words else []
        except (Stuck, Exhausted) as error:
            failure = error
            top.search.restart()
    raise unclear or failure


def _substituted(goal: Goal, equations: list[Rel], by_definition: bool) -> tuple[Goal, list[Rel]]:
    values: list[Rel] = []
    for g in equations:
        gap = _after(values, fact(g).expression)
        if solution := goal.domain.solve(gap, plain(g.lhs) if by_definition else None):
            values.append(stated(solution[0], "==", solution[1]))
            e, domain = put(goal.e, dict([solution])), goal.domain.rewritten(*solution)
            goal = replace(goal, e=e, domain=domain)
    return goal, values


def _after(values: list[Rel], e: Expr) -> Expr:
    for value in values:
        e = put(e, {value.lhs: value.rhs})
    return e


def _argue(goal: Goal, claim: Rel, values: list[Rel], hint: Rel | Symbol | None) -> list[Any]:
    def rule(goal: Goal) -> Reason:
        if isinstance(hint, Rel):
            left, right = (_after(values, plain(side)) for side in hint.args)
            either = (hint.rel_op, _OPPOSITE[hint.rel_op])
            return goal.cases(*(stated(left, way, right) for way in either))
        return goal.search.attempt(goal).reason if hint is None else induct(goal, plain(hint))

    e, known, reason = goal.e, goal.search.known, goal.search.deepen(goal, rule)
    words = ["put ", *listed(values), "; "] if values else []
    left = _after(values, plain(claim.lhs, known))
    if not reason and expanded(e) == 0:
        if goal.relation == "==" and e == 0 and not values and claim.lhs in known:
            return []  # the step that evaluated the left side has said it all
        words += _cancelled(goal, claim, values, left)
        return [*words, "both sides come to ", factored(left)]
    if not reason:
        shown = goal.domain.arranged(e)
        return [*words, "the two sides differ by ", shown, ", and the hypotheses give its sign"]
    if reason[0] == "it equals ":
        return [*words, "the two sides differ by ", *reason[1:]]
    if e != left and reason[0] != "where " and goal.relation != "==":
        words += ["consider the difference, ", e, "; "]
    return [*words, *reason]


def _cancelled(goal: Goal, claim: Rel, values: list[Rel], result: Expr) -> list[Any]:
    """Name each divisor, of the claim or of a value put into it, that is gone from the result."""
    words: dict[Expr, list[Any]] = {}
    for piece in (p for r in (claim, *values) for p in pieces(r) if p.is_Pow):
        with suppress(Stuck):
            base, power = (_after(values, plain(u, goal.search.known)) for u in piece.args)
            for f, k in factors(base)[1] if power.is_Rational and power < 0 else ():
                if k > 0 and f not in dict(factors(result)[1]):
                    why = stated(f, ">" if goal.domain.shows(f, ">") else "!=")
                    words[f] = [f, " cancels, as ", why, "; "]
    return [word for clause in words.values() for word in clause]
