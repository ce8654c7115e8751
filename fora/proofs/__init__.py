"""A small prover for the identities, inequalities, sums and limits in the paper's proofs.

It may give up on a true claim. It is built never to accept a false one.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import sympy as sp
from sympy import Rel, Symbol

from fora.proofs import _reading
from fora.proofs._algebra import expanded
from fora.proofs._argument import calculus, establish, fact
from fora.proofs._domain import ANY, Domain, Fact
from fora.proofs._printing import text
from fora.proofs._proof import Proof, Step, stated
from fora.proofs._reading import NotProved, assumptions, relations
from fora.proofs._rules import RULES
from fora.proofs._samples import sample
from fora.proofs._search import MAX_DEPTH, MAX_GOALS, Exhausted, Goal, Search, Unclear
from fora.proofs._terms import Stuck, pieces, plain, symbols_of
from fora.proofs._values import Point, Undefined, holds_at, value

__all__ = ["NotProved", "Proof", "prove"]

_GUIDING_POINTS, _REFUTING_POINTS = 30, 300
_CONTRADICTORY = "found no values that satisfy the hypotheses: they may be contradictory"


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
    symbols = _reading.free_symbols([*claims, *given, *lemmas, *splits])
    if not claims:
        raise NotProved("there is no claim to prove")
    if len(splits) + (induction is not None) > 1:
        raise NotProved("give one relation in `cases` or one symbol in `induction`, not more")
    if induction is not None and not (induction in symbols and induction.is_integer):
        raise NotProved(f"`induction` must be an integer symbol of the claim, not {induction}")
    hint = splits[0] if splits else induction
    tasks = [*((lemma, None) for lemma in lemmas), *((c, hint) for c in claims)]
    targets = [*lemmas, *claims]
    asked = targets if hint is None else [*targets, hint]
    search = Search(RULES, {x.name for x in sp.Tuple(*asked, *given).atoms(Symbol)})
    hypotheses = [*assumptions(symbols), *given]
    with suppress(Stuck):  # a hypothesis may go unused, but a plain contradiction is an error
        facts = [fact(h) for h in hypotheses if not h.has(sp.Limit, sp.Derivative)]
        facts += [Fact(-e, ">=") for e, way in facts if way == "=="]
        if Domain(tuple(Fact(expanded(e), way) for e, way in facts)).is_empty:
            raise NotProved(_CONTRADICTORY)

    why = f"{text(claims[0])} nor a counterexample: its hypotheses are too hard to satisfy"
    for chosen in _reading.selections(asked, hypotheses):
        used = symbols_of(*asked, *chosen)
        if not (points := sample(used, chosen, claims, _GUIDING_POINTS)):
            continue
        steps: list[Step] = []
        current, top = targets[0], Goal(sp.S.Zero, "==", Domain(), MAX_DEPTH, search)
        try:
            integers = frozenset(plain(x) for x in used if x.is_integer)
            domain = Domain((), integers, tuple(points)).assume_all(map(fact, chosen))
            for position, (current, its_hint) in enumerate(tasks):
                search.restart()
                top = Goal(sp.S.Zero, "==", domain, MAX_DEPTH, search)
                steps += [*calculus(top, current), *establish(top, current, chosen, its_hint)]
                if position < len(lemmas):
                    domain = domain.assume(*fact(current))
        except (Stuck, Exhausted, RecursionError) as failure:
            name = f"the lemma {text(current)}" if current in lemmas else text(current)
            why = f"{name} nor a counterexample: {_advice(failure, top, current)}"
            continue
        heading = _reading.heading(claims, symbols, given)
        return Proof(claim, tuple(given), tuple(heading), tuple(steps))

    if any(g.has(sp.Limit, sp.Derivative) for g in given):
        raise NotProved(
            f"found neither a proof of {why}; no rule uses a hypothesis with a limit or derivative"
        )
    for count in (_GUIDING_POINTS, _REFUTING_POINTS):
        if not (points := sample(symbols, hypotheses, targets, count)):
            raise NotProved(_CONTRADICTORY)
        for target in targets:
            _refute(target, search, symbols, points)
    raise NotProved(f"found neither a proof of {why}")


def _advice(failure: Exception, top: Goal, claim: Rel) -> str:
    """The step at which the search stuck, and a hint that might get it further."""
    if isinstance(failure, Unclear):
        piece, need = failure.args
        lead = f"could not show that {text(piece)} has a finite value throughout"
        if need is None:
            return f"{lead}; try stating more about its symbols in `given`"
        return f"{lead}; stuck at {text(need)}; try that in `given`, or a lemma for it in `using`"
    effort = f"gave up after {MAX_GOALS} goals, " if isinstance(failure, Exhausted) else ""
    if not top.search.open_goals:
        return f"{effort}stuck at the start, on a poor hint or a claim too large; try it in parts"
    goal = min(top.search.open_goals, key=lambda goal: len(list(pieces(goal.e))))
    step = text(stated(goal.e, goal.relation))
    hints = ["a lemma for that step in `using`"]
    for x in symbols_of(goal.e):
        if x in top.domain.integers and any(p.is_Pow and p.exp.has(x) for p in pieces(goal.e)):
            hints.append(f"induction={x}")
        elif x in map(plain, claim.free_symbols) and top.domain.signs(x - 1) == ANY:
            hints.append(f"cases={x} <= 1")
    return f"{effort}stuck at {step}; try {', or '.join(reversed(hints[:2]))}"


def _refute(claim: Rel, search: Search, symbols: Sequence[Symbol], points: Sequence[Point]) -> None:
    """Raise NotProved if the claim certainly fails at one of the points."""
    for point in map(dict, points):
        for piece, result in search.known.items():
            with suppress(Stuck):
                point[piece] = value(result, point)
        verdict = "false" if holds_at(claim.lhs, claim.rel_op, claim.rhs, point) is False else None
        with suppress(Stuck):
            try:
                value(claim.lhs, point), value(claim.rhs, point)
            except Undefined:
                verdict = "undefined"
        if verdict:
            numbers = {x: point[x.name] for x in symbols}
            values = {
                x: sp.Rational(n) if isinstance(n, Fraction) else sp.Float(float(n.mid))
                for x, n in numbers.items()
            }
            where = ", ".join(f"{x} = {number}" for x, number in values.items())
            raise NotProved(f"{text(claim)} is {verdict}{' at ' if where else ''}{where}", values)


NotProved.__module__ = Proof.__module__ = __name__
