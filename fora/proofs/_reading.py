"""Read what the caller wrote, and refuse whatever the rules do not cover."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp
from sympy import Rel, Symbol

from fora.proofs._proof import listed, stated
from fora.proofs._terms import symbols_of

MAX_SIZE, MAX_SYMBOLS = 600, 16

_FUNCTIONS = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Min, sp.Max, sp.Abs)
_CALCULUS = (sp.Limit, sp.Derivative)
_SIGNS = {
    "extended_positive": ">",
    "extended_negative": "<",
    "extended_nonnegative": ">=",
    "extended_nonpositive": "<=",
    "extended_nonzero": "!=",
}


class NotProved(ValueError):
    """No proof was found. `counterexample` maps symbols to values if the claim is known false."""

    def __init__(self, reason: str, counterexample: dict[Symbol, sp.Rational] | None = None):
        super().__init__(reason)
        self.counterexample = counterexample


def relations(written: Any, role: str) -> list[Rel]:
    """The relations in a relation, a conjunction or a list. `role` names them in messages."""
    if isinstance(written, list | tuple | sp.And):
        items = written.args if isinstance(written, sp.And) else written
        return [relation for item in items for relation in relations(item, role)]
    if written is sp.true and role == "a hypothesis":
        return []  # it repeats what a symbol's assumptions already say
    if written is sp.false and role == "a hypothesis":
        raise NotProved("a hypothesis is false for every value that its symbols may take")
    if isinstance(written, bool):
        raise NotProved(
            f"{role} is Python's {written}, not a relation: write Eq(a, b) for a == b, "
            "Ne(a, b) for a != b, and use sympy's numbers"
        )
    if written is sp.true or written is sp.false:
        raise NotProved(
            f"sympy reduced {role} to {written} before the prover saw it: "
            "pass evaluate=False, as in Eq(a, b, evaluate=False) or Gt(a, b, evaluate=False)"
        )
    if not isinstance(written, Rel):
        raise NotProved(f"{role} must be a sympy relation, not {type(written).__name__}")
    if any(i > MAX_SIZE for i, _ in enumerate(sp.preorder_traversal(written))):
        raise NotProved(f"{role} is too long: the limit is {MAX_SIZE} symbols and operations")
    allowed = (
        (*_FUNCTIONS, sp.Sum, *_CALCULUS) if role in ("the claim", "a hypothesis") else _FUNCTIONS
    )
    for side in written.args:
        _check(side, role, allowed)
    return [written]


def _check(e: sp.Basic, role: str, allowed: tuple[type, ...]) -> None:
    if e.is_Rational or e is sp.E or type(e) in (Symbol, sp.Dummy):
        return
    if e.is_Float:
        raise NotProved(f"{role} holds the rounded number {float(e)}: use sympy's Rational")
    if type(e) not in allowed or (isinstance(e, sp.log) and len(e.args) > 1):
        raise NotProved(f"{role} holds {e if e.is_Atom else e.func}, which no rule covers there")
    inner = e.args
    if isinstance(e, sp.Sum):
        if any(len(limits) != 3 for limits in e.limits):
            raise NotProved("a sum needs its index and both ends")
        inner = (e.function, *(u for limits in e.limits for u in limits))
    elif isinstance(e, sp.Limit):
        inner = e.args[:2] if e.args[2] in (sp.oo, -sp.oo) else e.args[:3]
    elif isinstance(e, sp.Derivative):
        if not all(x.is_Symbol and n.is_Integer and n <= 4 for x, n in e.variable_count):
            raise NotProved("a derivative must be in a symbol, and of order at most 4")
        inner = (e.expr, *e.variables)
    for arg in inner:
        _check(arg, role, allowed if isinstance(e, _FUNCTIONS) else _inside(e))


def _inside(e: sp.Basic) -> tuple[type, ...]:
    return (*_FUNCTIONS, sp.Sum) if isinstance(e, sp.Sum) else _FUNCTIONS


def free_symbols(everything: Sequence[Rel]) -> list[Symbol]:
    """The free symbols in order of name, once it is certain that a name means one thing."""
    whole = sp.Tuple(*everything)
    free = symbols_of(whole)
    sums, limits = whole.atoms(sp.Sum), whole.atoms(sp.Limit)
    used = {*free, *(x for s in sums for x in s.variables), *(u.args[1] for u in limits)}
    used |= {x for u in whole.atoms(sp.Derivative) for x in u.variables}
    names = sorted(x.name for x in used)
    for x in sorted(used, key=lambda x: x.name):
        if names.count(x.name) > 1:
            raise NotProved(f"two different symbols are called {x.name}: create it only once")
        if x.is_real is False:
            raise NotProved(f"{x.name} is not real, and the prover works with real numbers")
    for total in sorted(sums, key=str):
        indices = [
            *total.variables,
            *(x for s in total.function.atoms(sp.Sum) for x in s.variables),
        ]
        if len(indices) > 2:
            raise NotProved("sums may be nested only two deep")
        for x in total.variables:
            if x in free or indices.count(x) > 1:
                raise NotProved(f"{x.name} is the index of a sum and is also used outside that sum")
    return free


def selections(targets: Sequence[sp.Basic], given: Sequence[Rel]) -> Iterator[list[Rel]]:
    """Ever larger choices of hypotheses, so that those of no use do not get in the way.

    First come those about the targets' own symbols, then the definitions of these symbols, then
    ring after ring of neighbours, leaving until last any symbol that only one hypothesis links in.
    """
    symbols = set(symbols_of(*targets))
    if len(symbols) > MAX_SYMBOLS:
        raise NotProved(f"there are {len(symbols)} symbols, and the limit is {MAX_SYMBOLS}")
    given = [g for g in given if not g.has(*_CALCULUS)]
    links = [*targets, *(g for g in given if len(g.free_symbols) > 1)]
    loose = {x for x in symbols_of(*links) if sum(g.has(x) for g in links) == 1}
    while len(symbols) <= MAX_SYMBOLS:
        yield [g for g in given if g.free_symbols <= symbols]
        near = [g for g in given if g.free_symbols & symbols and g.free_symbols - symbols]
        if not near:
            return
        defining = [g for g in near if g.rel_op == "==" and g.lhs in symbols]
        symbols |= set(
            symbols_of(*(defining or [g for g in near if not g.free_symbols & loose] or near))
        )


def assumptions(symbols: Iterable[Symbol]) -> list[Rel]:
    """What the symbols' own assumptions say about their signs."""
    found = []
    for x in symbols:
        signs = [relation for name, relation in _SIGNS.items() if x.assumptions0.get(name)]
        found += [stated(x, relation) for relation in signs[: 2 if x.is_zero else 1]]
    return found


def heading(claims: Sequence[Rel], symbols: Sequence[Symbol], given: Sequence[Rel]) -> list[Any]:
    """The whole statement in words, with every hypothesis that the proof may use."""
    kinds: dict[str, list[sp.Basic]] = {"real ": [], "integers ": []}
    for x in symbols:
        kinds["integers " if x.is_integer else "real "] += assumptions([x]) or [x]
    scope = [word for kind, xs in kinds.items() if xs for word in (" and all ", kind, *listed(xs))]
    if not scope:
        return ["Claim: ", *listed(claims)]
    conditions = [" with ", *listed(given)] if given else []
    return ["Claim: ", *listed(claims), ", for all ", *scope[1:], *conditions]
