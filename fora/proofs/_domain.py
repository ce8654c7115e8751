"""What is known at one point of a proof, and the signs that follow from it at a glance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product
from math import gcd, lcm, prod
from typing import NamedTuple

import sympy as sp
from sympy import Expr, Symbol

from fora.proofs._algebra import expanded, factors, fraction, linear
from fora.proofs._proof import product_of, stated
from fora.proofs._terms import GREATEST, LEAST, Stuck, pieces, put, symbols_of
from fora.proofs._values import ALLOWED, Point, holds_at, sign, value

ANY = frozenset({-1, 0, 1})
MAX_ROWS = 100


class Fact(NamedTuple):
    """`expression relation 0`."""

    expression: Expr
    relation: str


class Bound(NamedTuple):
    """x lies above `edge` if `side` is 1 and below it if -1, because of a fact with this slope."""

    edge: Expr
    side: int
    relation: str
    slope: Expr = sp.S.One


@dataclass(frozen=True)
class Domain:
    """The real points where all `facts` hold (>, >= or !=) and the `integers` are whole."""

    facts: tuple[Fact, ...] = ()
    integers: frozenset[Symbol] = frozenset()
    points: tuple[Point, ...] = field(default=(), compare=False)

    def assume(self, e: Expr, relation: str) -> "Domain":
        if relation in ("<", "<="):
            return self.assume(-e, relation.replace("<", ">"))
        if relation == "==":
            return self.assume(e, ">=").assume(-e, ">=")
        side, inner = next(
            (t.as_coeff_Mul() for t in sp.Add.make_args(e) if t.has(LEAST, GREATEST)), (0, e)
        )
        if relation != "!=" and inner.func == (LEAST if side > 0 else GREATEST) and side != 0:
            rest = e - side * inner  # what lies below a minimum lies below both its arguments
            return self.assume_all((rest + side * arg, relation) for arg in inner.args)
        scale, found = factors(e)
        if relation == "!=":
            new = [Fact(f, "!=") for f, _ in found]
        else:
            kept = sp.sign(scale)
            for f, k in found:
                if (known := self.signs(f)) in ({1}, {-1}):
                    kept *= min(known) ** abs(k)
                elif k % 2 or k > 0:  # a denominator is not 0, so it may multiply instead
                    kept *= f ** (2 - k % 2)
            new = [self._rounded(Fact(expanded(kept), relation))]
        points = tuple(p for p in self.points if holds_at(e, relation, sp.S.Zero, p) is not False)
        return Domain(tuple(dict.fromkeys([*self.facts, *new])), self.integers, points)

    def assume_all(self, facts: Iterable[tuple[Expr, str]]) -> "Domain":
        # Short facts first, since they give the signs of the longer ones' factors.
        for e, relation in sorted(facts, key=lambda fact: len(list(pieces(fact[0])))):
            self = self.assume(e, relation)
        return self

    def _rounded(self, fact: Fact) -> Fact:
        """For an integer n, 2n > 5 becomes n >= 3."""
        constant, rest = fact.expression.as_coeff_Add()
        scale, rest = rest.as_content_primitive()
        if rest == 0 or not self.is_integer(rest):
            return fact
        edge = -constant / scale
        return Fact(rest - (edge.floor() + 1 if fact.relation == ">" else edge.ceiling()), ">=")

    def without(self, x: Symbol) -> "Domain":
        """Forget all about x."""
        facts = tuple(fact for fact in self.facts if not fact.expression.has(x))
        return Domain(facts, self.integers - {x}, self.points)

    def with_integer(self, n: Symbol, first: Expr) -> "Domain":
        return replace(self, integers=self.integers | {n}).assume(n - first, ">=")

    def rewritten(self, old: Expr, new: Expr) -> "Domain":
        """The facts where `old` equals `new`, with the one put for the other."""
        changed = [(put(e, {old: new}), r) for e, r in self.facts if e.has(old)]
        return self.without(old).assume_all(changed)

    def solve(self, e: Expr, first: Expr | None = None) -> tuple[Symbol, Expr] | None:
        """A symbol, `first` for choice, and the value it must have if `e` is 0."""
        top = fraction(e)[0]
        for x in sorted(symbols_of(top), key=lambda x: (x in self.integers, x != first)):
            if (line := linear(top, x)) and 0 not in self.signs(line[0]):
                return x, line[1]
        return None

    def bounds(self, x: Expr) -> Iterator[Bound]:
        for e, relation in self.facts:
            line = linear(e, x) if relation != "!=" else None
            if line and (known := self.signs(line[0])) in ({1}, {-1}):
                yield Bound(line[1], min(known), relation, line[0])

    def squeezed(self, x: Symbol) -> list[sp.Rel]:
        """What follows from putting each lower bound on x below each upper bound."""
        return [
            stated(a.edge, "<" if ">" in (a.relation, b.relation) else "<=", b.edge)
            for a, b in product(self.bounds(x), repeat=2)
            if a.side > b.side
        ]

    def arranged(self, e: Expr) -> Expr:
        """`e` factored for a reader, with each factor turned positive where its sign is known."""
        scale, found = factors(e)
        turned = [(-1 if self.shows(f, "<=") else 1, f, k) for f, k in found]
        return product_of(
            scale * prod(side ** abs(k) for side, _, k in turned),
            [(side * f) ** k for side, f, k in turned],
        )

    def is_integer(self, e: Expr) -> bool:
        if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer and e.exp > 0):
            return all(map(self.is_integer, e.args))
        return bool(e.is_Integer) or e in self.integers

    def refutes(self, e: Expr, relation: str) -> bool:
        return any(holds_at(e, relation, sp.S.Zero, point) is False for point in self.points)

    def shows(self, e: Expr, relation: str) -> bool:
        return self.signs(e) <= ALLOWED[relation]

    def signs(self, e: Expr) -> frozenset[int]:
        """The signs that `e` may take here. It must be defined throughout."""
        if e not in self._signs:
            self._signs[e] = ANY  # a question that leads back to itself learns nothing
            self._signs[e] = frozenset(self._by_shape(e))
            if len(self._signs[e]) > 1 and not e.is_Mul:
                self._signs[e] &= self._by_facts(e)
        return self._signs[e]

    def _by_shape(self, e: Expr) -> Iterable[int]:
        if not e.free_symbols:
            try:
                return {sign(value(e, {}))}
            except Stuck:
                return ANY
        if e.is_Mul:
            found = {1}
            for arg in e.args:
                found = {a * b for a, b in product(found, self.signs(arg))}
            return found
        if e.is_Add and isinstance(e + 1, sp.exp):
            return self.signs((e + 1).args[0])
        if e.is_Add:
            terms = [self.signs(arg) for arg in e.args]
            found = set().union(*terms)
            return ANY if {-1, 1} <= found else found - {0 for t in terms if 0 not in t}
        if e.is_Pow and e.exp.is_Integer:
            return {s ** abs(int(e.exp)) for s in self.signs(e.base) if s or e.exp > 0}
        if e.is_Pow and self.shows(e.base, ">="):
            return self.signs(e.base) | {1}
        if isinstance(e, sp.log):
            return self.signs(e.args[0] - 1)
        return {1} if isinstance(e, sp.exp) else ANY

    def _by_facts(self, e: Expr) -> frozenset[int]:
        top, bottom = fraction(e)
        if bottom != 1:
            return frozenset(map(prod, product(self.signs(top), self.signs(bottom) - {0})))
        found = set(self.signs(top) if top != e else ANY)
        if Fact(top, "!=") in self.facts or Fact(-top, "!=") in self.facts:
            found.discard(0)
        rows = list(self._rows)
        for term in top.args if top.is_Add else ():
            if not (term.is_Rational or term.as_coeff_Mul()[1].is_Symbol):
                for side in (side for side in (1, -1) if -side not in self.signs(term)):
                    rows.append(_row(side * term, ">=" if 0 in self.signs(term) else ">"))
        for side in (1, -1):
            if _impossible([*rows, _row(*self._rounded(Fact(side * top, ">")))]):
                found.discard(side)
                if _impossible([*rows, _row(side * top, ">=")]):
                    found.discard(0)
        return frozenset(found)

    @cached_property
    def is_empty(self) -> bool:
        """True only if the facts certainly contradict each other."""
        return _impossible(self._rows)

    @cached_property
    def _rows(self) -> tuple["_Row", ...]:
        return tuple(_row(*fact) for fact in self.facts if fact.relation != "!=")

    @cached_property
    def _signs(self) -> dict[Expr, frozenset[int]]:
        return {}


_Row = tuple[dict[Expr, int], bool]  # coefficients of a sum that is >= 0, and whether > 0


@lru_cache(maxsize=4096)
def _row(e: Expr, relation: str) -> _Row:
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(e)]
    scale, row = lcm(*(c.q for c, _ in terms)), dict[Expr, int]()
    for c, term in terms:
        row[term] = row.get(term, 0) + c.p * scale // c.q
    return row, relation == ">"


def _impossible(rows: Iterable[_Row]) -> bool:
    """Fourier-Motzkin elimination, with each product of parts taken as a free unknown."""
    rows, one = list(rows), sp.S.One
    for unknown in dict.fromkeys(term for row, _ in rows for term in row if term is not one):
        above = [(row, strict) for row, strict in rows if row.get(unknown, 0) > 0]
        below = [(row, strict) for row, strict in rows if row.get(unknown, 0) < 0]
        rows = [(row, strict) for row, strict in rows if not row.get(unknown)]
        for (a, a_strict), (b, b_strict) in product(above, below):
            if len(rows) < MAX_ROWS:  # dropping a consequence can only hide a contradiction
                both = {t: b.get(t, 0) * a[unknown] - a.get(t, 0) * b[unknown] for t in a | b}
                common = gcd(*both.values())
                rows.append(({t: c // common for t, c in both.items() if c}, a_strict or b_strict))
    return any(row.get(one, 0) < 0 or (strict and not row.get(one)) for row, strict in rows)
