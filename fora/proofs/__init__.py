"""A small prover for the identities, inequalities, sums and limits in the paper's proofs.

It may give up on a true claim. It is built never to accept a false one.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Rel, Symbol

from fora.proofs._algebra import Stuck, derivative, expanded, pieces, plain, put
from fora.proofs._domain import Domain, Fact
from fora.proofs._limits import limit
from fora.proofs._proof import Proof, Step, stated, text
from fora.proofs._reading import NotProved, assumptions, free_symbols, heading, relations
from fora.proofs._rules import RULES, cases
from fora.proofs._samples import sample
from fora.proofs._search import MAX_DEPTH, MAX_GOALS, Exhausted, Goal, Reason, Search
from fora.proofs._sums import induct
from fora.proofs._values import Point, Undefined, holds_at, value

__all__ = ["NotProved", "Proof", "prove"]

_GUIDING_POINTS, _REFUTING_POINTS = 30, 300
_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "==": "!=", "!=": "=="}
_split = cases  # `prove` has a hint of the same name


def prove(
    claim: sp.Basic,
    given: Sequence[sp.Basic] = (),
    *,
    using: Sequence[sp.Basic] = (),
    cases: sp.Basic | None = None,
    induction: Symbol | None = None,
) -> Proof:
    """Prove that `claim` is defined and true wherever the hypotheses hold, or raise NotProved.

    The hypotheses are the relations in `given` and the symbols' own assumptions. Every symbol is
    real. Three hints can guide the search, and none is taken on trust: `using` lists lemmas to
    prove first, `cases` is a relation to split on, and `induction` names an integer symbol.

    >>> x = sp.Symbol("x", positive=True)
    >>> prove(x**2 >= x, given=[x >= 1])
    Claim: x**2 >= x, for all real x > 0 with x >= 1.
    <BLANKLINE>
    1. x**2 >= x: the two sides differ by x*(x - 1), and the hypotheses give its sign.
    >>> prove(x**2 > x, given=[x >= 1])
    Traceback (most recent call last):
    fora.proofs.NotProved: x**2 > x is false at x = 1
    """
    claims, lemmas = relations(claim, "the claim"), relations(using, "a lemma")
    given = relations(given, "a hypothesis")
    splits = [] if cases is None else relations(cases, "the hint `cases`")
    symbols = free_symbols([*claims, *given, *lemmas, *splits])
    if not claims:
        raise NotProved("there is no claim to prove")
    if len(splits) + (induction is not None) > 1:
        raise NotProved("give one relation in `cases` or one symbol in `induction`, not more")
    if induction is not None and not (induction in symbols and induction.is_integer):
        raise NotProved(f"`induction` must be an integer symbol of the claim, not {induction}")
    hypotheses = [*assumptions(symbols), *given]
    points = sample(symbols, hypotheses, claims, _GUIDING_POINTS)
    if not points:
        raise NotProved("found no values that satisfy the hypotheses: they may be contradictory")

    everything = sp.Tuple(*claims, *symbols)
    search = Search(RULES, {x.name for x in everything.atoms(Symbol)})
    integers = frozenset(Symbol(x.name) for x in symbols if x.is_integer)
    steps: list[Step] = []
    current = claims[0]
    try:
        domain = Domain((), integers, tuple(points)).assume_all(_fact(h, {}) for h in hypotheses)
        for position, current in enumerate([*lemmas, *claims]):
            top = Goal(sp.S.Zero, "==", domain, MAX_DEPTH, search)
            steps += _evaluate_calculus(top, current)
            _refute(current, search, symbols, points)
            is_claim = position >= len(lemmas)
            hints = (splits, induction) if is_claim else ([], None)
            steps += _establish(top, current, given, *hints)
            if not is_claim:
                domain = domain.assume(*_fact(current, {}))
    except (Stuck, Exhausted, _Unclear, RecursionError) as failure:
        _refute(current, search, symbols, sample(symbols, hypotheses, [current], _REFUTING_POINTS))
        why = {Exhausted: f"gave up after {MAX_GOALS} goals", _Unclear: str(failure)}
        reason = why.get(type(failure), "no rule applies, or the expressions grew too large")
        name = f"the lemma {text(current)}" if current in lemmas else text(current)
        raise NotProved(f"found neither a proof of {name} nor a counterexample: {reason}") from None
    return Proof(claim, tuple(given), tuple(heading(claims, symbols, given)), tuple(steps))


class _Unclear(Exception):
    """The claim may not even have a value."""


def _fact(relation: Rel, known: dict[sp.Expr, sp.Expr]) -> Fact:
    gap = plain(relation.lhs, known) - plain(relation.rhs, known)
    return Fact(-gap if "<" in relation.rel_op else gap, relation.rel_op.replace("<", ">"))


def _evaluate_calculus(top: Goal, claim: Rel) -> list[Step]:
    """Find the value of each limit and derivative, for the search to use in its place."""
    steps = []
    for piece in (piece for side in claim.args for piece in pieces(side)):
        if isinstance(piece, sp.Limit):
            try:
                steps.append(limit(top, piece))
            except Stuck:
                raise _Unclear(f"could not find a finite value for {text(piece)}") from None
        elif isinstance(piece, sp.Derivative):
            e = piece.expr
            for x in (plain(x, {}) for x in piece.variables):
                if top.undefined(e, top.domain) or top.undefined(plain(e, {}), top.domain, x, True):
                    raise _Unclear(f"could not show that {text(piece)} exists throughout")
                e = derivative(plain(e, {}), x)
            steps.append(Step(stated(piece, "==", e), ("by the rules of differentiation",)))
        else:
            continue
        top.search.known[piece] = steps[-1].statement.rhs
    return steps


def _refute(claim: Rel, search: Search, symbols: Sequence[Symbol], points: Sequence[Point]) -> None:
    """Raise NotProved if the claim certainly fails at one of the points."""
    left, right = (side.xreplace(search.known) for side in claim.args)
    for point in points:
        verdict = "false" if holds_at(left, claim.rel_op, right, point) is False else None
        with suppress(Stuck):
            try:
                value(left, point), value(right, point)
            except Undefined:
                verdict = "undefined"
        if verdict:
            values = {x: sp.Rational(point[x.name]) for x in symbols}
            where = ", ".join(f"{x} = {number}" for x, number in values.items())
            raise NotProved(f"{text(claim)} is {verdict}{' at ' if where else ''}{where}", values)


def _establish(
    top: Goal, claim: Rel, given: Sequence[Rel], splits: Sequence[Rel], n: Symbol | None
) -> list[Step]:
    for side in (side for relation in (claim, *splits) for side in relation.args):
        if (piece := top.undefined(side, top.domain)) is not None:
            raise _Unclear(f"could not show that {text(piece)} is defined throughout")
    e, relation = _fact(claim, top.search.known)
    sides = [plain(side, {}) for split in splits for side in split.args]
    domain, words = top.domain, list[Any]()
    equations = [_fact(g, {}).expression for g in given if g.rel_op == "=="]
    while equations:
        if solution := domain.solve(equations.pop(0)):
            if e.has(solution[0]):
                words += ["put ", stated(solution[0], "==", solution[1]), "; "]
            e, *equations = (put(u, dict([solution])) for u in (e, *equations))
            sides = [put(side, dict([solution])) for side in sides]
            domain = domain.rewritten(*solution)

    def rule(goal: Goal) -> Reason:
        if splits:
            either = (splits[0].rel_op, _OPPOSITE[splits[0].rel_op])
            return _split(goal, *(stated(sides[0], way, sides[1]) for way in either))
        if n is not None:
            return induct(goal, Symbol(n.name))
        return goal.search.attempt(goal).reason

    reason = top.search.deepen(replace(top, e=e, relation=relation, domain=domain), rule)
    if reason:
        if reason[0] == "it equals ":
            reason = ["the two sides differ by ", *reason[1:]]
        elif relation != "==" and e != plain(claim.lhs, {}) and reason[0] != "where ":
            words += ["consider the difference, ", e, "; "]
        return [Step(claim, (*words, *reason))]
    if expanded(e) == 0:
        if relation == "==" and e == 0 and not words and claim.lhs in top.search.known:
            return []  # the step that evaluated the left side has said it all
        return [Step(claim, (*words, "the two sides are equal, by algebra"))]
    words += ["the two sides differ by ", domain.arranged(e)]
    return [Step(claim, (*words, ", and the hypotheses give its sign"))]


NotProved.__module__ = Proof.__module__ = __name__
