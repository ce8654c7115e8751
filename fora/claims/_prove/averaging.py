"""Taking a mean or a sum off both sides of a relation.

If both sides are linear in means, with coefficients that are not random, then they are the means
of the same sides with the means taken off. So a relation that holds on every outcome holds of
them. A sum of n terms is n times their mean, and is treated alike. A sum over part of a range is
a sum over all of it, with a factor of 0 or 1 on each term.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from fora.claims._resolve.terms import (
    FREE,
    Large,
    Letter,
    Lookup,
    Mean,
    Number,
    Operation,
    Relation,
    Term,
    substituted,
)

# Takes a term that is not arithmetic, and returns it with the operator taken off, or else None.
TakeOff = Callable[[Term], Term | None]
_SLOTS = {"t", r"\tau"}  # two letters for one range


def first_operator(link: Relation) -> Mean | Large | None:
    """Return a mean, or a sum, that may be worth taking off."""
    if link.signs == (r"\ne",):
        return None
    return next((found for side in link.sides for found in _operators(side)), None)


def _operators(term: Term) -> Iterator[Mean | Large]:
    match term:
        case Mean(Operation("indicator")):
            pass
        case Mean() if not term.is_random:
            yield term
        case Large(r"\sum", indices):
            yield term if term.conditions else replace(term, indices=indices[:1])
        case Operation("add" | "subtract" | "negate" | "multiply", operands):
            for operand in operands:
                yield from _operators(operand)
        case Operation("divide", (above, _)):
            yield from _operators(above)


def on_each_outcome(link: Relation, mean: Mean) -> Relation | None:
    """Take off the means that have the conditions of this one. None if that would be unsound."""
    left_alone: list[Term] = []

    def take_off(term: Term) -> Term | None:
        if isinstance(term, Mean) and term.conditions == mean.conditions:
            return None if _is_chance(term) else term.term
        if isinstance(term, Large) and term.operator == r"\sum" and not has_random_range(term):
            inner = _linear(term.term, take_off, left_alone)
            return inner and replace(term, term=inner)
        return None

    stripped = _both_sides(link, take_off, left_alone)
    return None if any(term.is_random for term in left_alone) else stripped


def term_by_term(link: Relation, total: Large, index: Letter, count: Term) -> Relation:
    """Write each sum over the range of `total` as `count` times its term at `index`."""

    def one_term(term: Large, own: Letter) -> Term:
        others = tuple(letter for letter in term.indices if letter != own)
        rest = replace(term, indices=others) if others else term.term
        return Operation("multiply", (count, substituted(rest, own, index)))

    return _with_each_sum(link, total, one_term)


def without_terms(link: Relation, total: Large) -> Relation:
    """Write 0 for each sum over the range of `total`."""
    return _with_each_sum(link, total, lambda term, own: Number(Fraction(0)))


def over_whole_ranges(term: Term, is_part: Callable[[Large], bool]) -> Term:
    """Move the conditions of each sum that `is_part` of its range into a factor of its terms."""
    term = term.with_each_part(lambda part: over_whole_ranges(part, is_part))
    if not (isinstance(term, Large) and term.operator == r"\sum" and term.conditions):
        return term
    # Under j <= 10, the whole numbers could be meant. With x_j, only its entries can be.
    indexed = {x for part in term.term.walk() if isinstance(part, Lookup) for x in part.letters}
    if not (indexed.issuperset(term.indices) and is_part(term)):
        return term
    factor = Operation("indicator", term.conditions)
    return replace(term, term=Operation("multiply", (factor, term.term)), conditions=())


def _with_each_sum(
    link: Relation, total: Large, rewrite: Callable[[Large, Letter], Term]
) -> Relation:
    def take_off(term: Term) -> Term | None:
        match term:
            case Large(r"\sum") if own := _index_like(term, total):
                return rewrite(term, own)
            case Mean() if has_random_range(total):
                return None
            case Large(r"\sum") | Mean():  # the sum may be inside another, or inside a mean
                inner = _linear(term.term, take_off, [])
                return inner and replace(term, term=inner)
        return None

    return _both_sides(link, take_off, [])


def range_at(total: Large, index: Letter) -> list[Relation]:
    """Return what is known of an index of this sum."""
    if total.ends:
        start, end = total.ends
        return [Relation((start, index, end), (r"\le", r"\le"))]
    return [condition.at(total.indices[0], index) for condition in total.conditions]


def _index_like(term: Large, total: Large) -> Letter | None:
    """The index of `term` that has the same range as that of `total`."""
    if term.ends or total.ends:
        return term.indices[0] if term.ends == total.ends else None
    if term.conditions and len(term.indices) > 1:
        return None
    for index in term.indices:
        # With the index written as no operator would write it, the conditions can be compared.
        marker = Letter(index.name, FREE - 1, random=True)
        names = {index.name, total.indices[0].name}
        is_same_letter = len(names) == 1 or names == _SLOTS
        if is_same_letter and range_at(term, marker) == range_at(total, marker):
            return index
    return None


def _both_sides(link: Relation, take_off: TakeOff, left_alone: list[Term]) -> Relation:
    return Relation(tuple(_each(link.sides, take_off, left_alone)), link.signs)


def _each(terms: tuple[Term, ...], take_off: TakeOff, left_alone: list[Term]) -> list[Term]:
    """The terms of a sum, each with the operator taken off if it has it."""
    results = [_linear(term, take_off, left_alone) for term in terms]
    left_alone += [term for term, result in zip(terms, results, strict=True) if result is None]
    return [result or term for term, result in zip(terms, results, strict=True)]


def _linear(term: Term, take_off: TakeOff, left_alone: list[Term]) -> Term | None:
    """Take the operator off wherever `term` is linear in it. None if that is nowhere.

    The coefficients and the other terms are added to `left_alone`.
    """
    if not isinstance(term, Operation):
        return take_off(term)
    if term.kind in ("add", "subtract", "negate"):
        operands = tuple(_each(term.operands, take_off, left_alone))
        return None if operands == term.operands else replace(term, operands=operands)
    # A product is linear in any one factor, and a quotient in its numerator.
    candidates = {"multiply": term.operands, "divide": term.operands[:1]}.get(term.kind, ())
    for k, factor in enumerate(candidates):
        if result := _linear(factor, take_off, left_alone):
            before, after = term.operands[:k], term.operands[k + 1 :]
            left_alone += [*before, *after]
            return replace(term, operands=(*before, result, *after))
    return None


def _is_chance(mean: Mean) -> bool:
    return isinstance(mean.term, Operation) and mean.term.kind == "indicator"


def has_random_range(total: Large) -> bool:
    """Say whether the terms that a sum takes in may differ between outcomes."""
    return any(part.is_random for part in (*total.ends, *total.conditions))
