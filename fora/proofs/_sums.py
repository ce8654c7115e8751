"""Induction on an integer, and closed forms for sums."""

from contextlib import suppress

import sympy as sp
from sympy import Expr, Symbol

from fora.proofs._algebra import factored, fraction
from fora.proofs._proof import Step, stated
from fora.proofs._search import Goal, Reason
from fora.proofs._terms import Stuck, pieces, plain, put, symbols_of, unpack
from fora.proofs._values import MAX_SUMMANDS


def induction(goal: Goal) -> Reason:
    """Try induction on each integer that is an exponent or ends a sum."""
    powers = [p.exp for p in pieces(goal.e) if p.is_Pow]
    for n in symbols_of(*powers, *(unpack(total)[3] for total in _sums(goal.e))):
        with suppress(Stuck):
            if goal.depth > 0 and (reason := induct(goal, n)):
                return reason
    return None


def induct(goal: Goal, n: Symbol) -> Reason:
    """Show e(first), and that e(n + 1) is a suitable multiple of e(n) plus a harmless rest."""
    starts = [b.edge for b in goal.domain.bounds(n) if b.side > 0 and b.edge.is_Integer]
    if n not in goal.domain.integers or not starts or goal.relation == "!=":
        return None
    # Any other fact about n may fail for the smaller values that the induction passes through.
    first, others = max(starts), goal.domain.without(n)
    domain = others.with_integer(n, first)
    onward = {n: n + 1}
    for total in (total for total in _sums(goal.e) if total.has(n)):
        term, index, low, high = unpack(total)
        if sp.Tuple(term, low, high - n).has(n):
            return None
        onward[total] = total + put(term, {index: high + 1})
    goal.defined(goal.e, domain)
    base = goal.need(_written_out(put(goal.e, {n: first})), goal.relation, others)
    growing = [p.base for p in pieces(goal.e) if p.is_Pow and p.exp.has(n)]
    for ratio in dict.fromkeys([sp.S.One, *growing]):
        with suppress(Stuck):
            rest = put(goal.e, onward) - ratio * goal.e
            factor = ratio
            if goal.relation == "==":
                step = goal.need(rest, "==", domain)
            else:
                factor = goal.need(ratio, goal.relation, domain)
                step = goal.need(factored(rest), ">=", domain)
            return [
                *("by induction on ", n, ". At ", stated(n, "==", first), ", ", base),
                *(". Going from ", n, " to ", n + 1),
                *([" multiplies the difference by ", factor, " and"] if ratio != 1 else []),
                *(" changes ", "it" if ratio != 1 else "the difference", " by ", step),
            ]
    return None


def closed_form(goal: Goal) -> Reason:
    """Guess the value of a polynomial or geometric sum, and prove the guess by induction."""
    if not (sums := _sums(goal.e)):
        return None
    if (e := _written_out(goal.e)) != goal.e:
        return ["with the sum written out, ", goal.need(e, goal.relation, cost=0)]
    term, index, first, last = unpack(sums[0])
    if not term.has(index):
        try:
            goal.defined(term)
        except Stuck:  # the term of an empty sum need have no value
            empty = goal.domain.assume(last - first + 1, "==")
            none = goal.need(put(goal.e, {sums[0]: sp.S.Zero}), goal.relation, empty)
            some = goal.need(goal.e, goal.relation, goal.domain.assume(last - first, ">="))
            return ["where ", sums[0], " is empty, ", none, "; elsewhere ", some]
        e = put(goal.e, {sums[0]: (last - first + 1) * term})
        words = ["the terms of ", sums[0], " are all equal, and "]
        return [*words, goal.need(e, goal.relation, cost=0)]
    if goal.depth < 1:
        return None
    n = goal.search.fresh("n")
    try:
        partial = sp.Sum(term, (index, first, n))
        if term.is_polynomial(index) and sp.degree(fraction(term)[0], index) <= 12:
            guess = factored(plain(partial.doit(deep=False)))
        else:
            ratio = plain(sp.powsimp(put(term, {index: index + 1}) / term))
            guess = (put(term, {index: first}) - put(term, {index: n + 1})) / (1 - ratio)
        if not first.is_Integer or guess.has(index):
            return None
        domain = goal.domain.with_integer(n, first - 1)
        goal.defined(guess, domain)
        if not (reason := induct(Goal(partial - guess, "==", domain, goal.depth, goal.search), n)):
            return None
        e = put(goal.e, {sums[0]: put(guess, {n: last})})
        lemma = Step(stated(partial, "==", guess), tuple(reason))
        return ["since ", lemma, ", ", goal.need(e, goal.relation, cost=0)]
    finally:
        goal.search.names.remove(n.name)


def _sums(e: Expr) -> list[sp.Sum]:
    return [piece for piece in pieces(e) if isinstance(piece, sp.Sum)]


def _written_out(e: Expr) -> Expr:
    """`e` with each short sum of known length replaced by its terms."""
    for total in _sums(e):
        term, index, first, last = unpack(total)
        if (length := last - first + 1).is_Integer and 0 <= length <= MAX_SUMMANDS:
            terms = (put(term, {index: first + i}) for i in range(length))
            e = put(e, {total: sp.Add(*terms)})
    return e
