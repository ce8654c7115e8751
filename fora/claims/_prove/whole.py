"""Which letters a proof may take to be whole, and which positive.

K, M, N, T, i, j, k, m, n, t and tau are positive whole numbers, unless the conditions give one a
range that says otherwise. Dropping such an assumption can lose a proof, but never make one.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from fora.claims._prove.symbols import Kinds, Translation
from fora.claims._resolve.names import SIZE_LETTERS, WHOLE_LETTERS
from fora.claims._resolve.terms import FREE, Lookup, Mean, Relation, links_of
from fora.proofs import NotProved, prove

# These count things, so in 0 <= k <= n the range is that of k.
_COUNTS = SIZE_LETTERS | {"m", "n"}


@dataclass(frozen=True)
class _Bound:
    """A condition solved for one of its symbols. An equation bounds it from both sides."""

    symbol: sp.Symbol
    value: sp.Expr
    is_lower: bool
    is_strict: bool
    is_its_value: bool = False  # as in n = k - 1


def kinds_of_letters(conditions: Sequence[Relation]) -> Kinds:
    """Apply the convention to each letter whose stated range allows it."""
    relations = Translation(Kinds()).relations(*(x for x in conditions if not x.compares_lists))
    relations = [x for x in relations if not x.has(sp.Sum, sp.Limit, sp.Derivative)]
    letters = {x for each in relations for x in each.free_symbols if x.name in WHOLE_LETTERS}
    if not letters:
        return Kinds(WHOLE_LETTERS, WHOLE_LETTERS)
    bounds = [bound for relation in relations for bound in _bounds(relation)]
    real = {x for x in letters if _has_a_real_range(x, bounds, relations)}

    # One letter that may be 0 takes another with it, as j does k in 0 <= j <= k.
    positive = letters - real
    while lost := {x for x in positive if _may_reach_zero(x, bounds, positive)}:
        positive -= lost
    return Kinds(
        whole=WHOLE_LETTERS - {x.name for x in real},
        positive=WHOLE_LETTERS - {x.name for x in letters - positive},
    )


def events_on_letters(formulas: Sequence[Relation]) -> list[Relation]:
    """Return the events such as N = 0 in the formulas, which show what values a letter takes."""
    means = [part for formula in formulas for part in formula.walk() if isinstance(part, Mean)]
    events = [part for mean in means for part in mean.walk() if isinstance(part, Relation)]
    return [
        link
        for link in links_of(events)
        if all(x.binder == FREE and x.name in WHOLE_LETTERS for x in link.letters)
        and not any(isinstance(part, Lookup) for part in link.walk())
    ]


def _bounds(relation: sp.Rel) -> Iterator[_Bound]:
    gap = (relation.lhs - relation.rhs).doit()
    is_strict = relation.rel_op in ("<", ">")
    symbols = gap.free_symbols
    if relation.rel_op == "==" and len(symbols) > 1:
        symbols &= {relation.lhs, relation.rhs}  # i + j = n gives neither i nor j a range
    for symbol in symbols:
        from_zero = _Bound(symbol, sp.S.Zero, is_lower=True, is_strict=False)
        slope = gap.diff(symbol)
        # The slope of k/n has a sign too.
        signed = slope.xreplace(_as_positive(slope.free_symbols - {symbol}))
        is_linear = (signed.is_positive or signed.is_negative) and not slope.has(symbol)
        if relation.rel_op == "!=":
            if is_linear and sp.expand_mul(symbol - gap / slope).is_nonpositive:
                yield from_zero  # nobody says k != 0 of a positive number
        elif is_linear:
            value = sp.expand_mul(symbol - gap / slope)
            is_lower = signed.is_positive == (relation.rel_op in (">", ">="))
            sides = (True, False) if relation.rel_op == "==" else (bool(is_lower),)
            is_its_value = relation.rel_op == "==" and relation.lhs == symbol
            yield from (_Bound(symbol, value, side, is_strict, is_its_value) for side in sides)
        elif gap.free_symbols == {symbol} and _holds_at_zero(gap, relation.rel_op):
            yield from_zero  # as in k^2 <= 4


def _as_positive(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Dummy]:
    """A positive whole symbol for each of those that are whole letters."""
    return {x: sp.Dummy(positive=True, integer=True) for x in symbols if x.name in WHOLE_LETTERS}


def _holds_at_zero(gap: sp.Expr, sign: str) -> bool:
    value = gap.subs(dict.fromkeys(gap.free_symbols, 0))
    return bool(value.is_real) and sp.Rel(value, 0, sign) is sp.true  # 1/K has no value there


def _has_a_real_range(
    letter: sp.Symbol, bounds: Sequence[_Bound], relations: Sequence[sp.Rel]
) -> bool:
    """Nobody says k >= 1/2, or 0 <= k <= 1, of a positive whole number."""
    for relation in relations:
        names = {x.name for x in relation.free_symbols}
        if relation.rel_op == "==" and relation.lhs == letter and not names <= WHOLE_LETTERS:
            return True  # m = (a + b)/2 says what m is
    own = [bound for bound in bounds if bound.symbol == letter]
    if any(bound.value.is_number and not bound.value.is_integer for bound in own):
        return True
    ceilings = [bound.value for bound in own if not bound.is_lower]
    signs = _as_positive(x for value in ceilings for x in value.free_symbols)
    if any(sp.together(1 - value.xreplace(signs)).is_nonnegative for value in ceilings):
        return True  # as in k <= 1 and k <= 1/K
    if all(x.name in WHOLE_LETTERS for value in ceilings for x in value.free_symbols):
        return False
    try:  # it is below a real number, which the other conditions may keep small
        prove(sp.Le(letter, 1, evaluate=False), relations)
    except NotProved:
        return False
    return True


def _may_reach_zero(letter: sp.Symbol, bounds: Sequence[_Bound], positive: set[sp.Symbol]) -> bool:
    """Whether the conditions give it a lower bound of their own, which is not plainly positive."""
    floors = [bound for bound in bounds if bound.is_lower]
    has_a_floor = {bound.symbol for bound in floors}
    signs = _as_positive(positive)
    for bound in (bound for bound in floors if bound.symbol == letter):
        low = bound.value
        if low.is_Symbol and low not in has_a_floor and low.name not in WHOLE_LETTERS:
            continue  # b < j, of a b that could be anything, is about b
        is_negative = all(term.could_extract_minus_sign() for term in sp.Add.make_args(low))
        if letter.name in _COUNTS and not (low.is_number or is_negative or bound.is_its_value):
            continue  # 0 <= j <= K is about j
        low = low.xreplace(signs)
        if not (low.is_positive or (bound.is_strict and low.is_nonnegative)):
            return True
    return False
