"""Finite limits, by continuity and l'Hopital's rule.

sympy's `limit` is not used, because its answer holds only for typical values of the parameters.
Every expression that gets a limit here is also smooth near the limit, as l'Hopital's rule needs.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from fora.proofs._algebra import derivative, factored, fraction
from fora.proofs._proof import Step, stated
from fora.proofs._search import Goal
from fora.proofs._terms import Stuck, build, is_arithmetic, pieces, plain, put

MAX_DERIVATIVES = 4


def limit(goal: Goal, written: sp.Limit) -> Step:
    """A step that states the value of the limit, for all parameters in the goal's domain."""
    e, x, point, direction = written.args
    goal.defined(point)
    x, point = plain(x), plain(point)
    if point.has(x):
        raise Stuck
    h = x if point == 0 and str(direction) == "+" else goal.search.fresh("h")
    paths = [point + side * h for side, mark in ((1, "+"), (-1, "-")) if mark in str(direction)]
    if point.is_infinite:
        paths = [sp.sign(point) / h]
    words: list[Any] = []
    values = []
    for path in paths:
        near = _NearZero(replace(goal, domain=goal.domain.without(x)), h)
        for piece in pieces(e):
            near.check(piece, {x: path})
        values.append(near.limit(put(plain(e), {x: path})))
        if near.notes and h != x:
            words += ["; ", "put ", stated(x, "==", path), " and let ", h, " fall to 0"]
        words += [word for note in near.notes.values() for word in ("; ", *note)]
    goal.need(values[0] - values[-1], "==")
    words += ["; ", "the rest is continuous"] if words else ["; ", "by continuity"]
    return Step(stated(written, "==", values[0]), tuple(words[1:]))


@dataclass
class _NearZero:
    """Limits as h falls to 0."""

    goal: Goal
    h: Symbol
    notes: dict[Any, list[Any]] = field(default_factory=dict)
    _found: dict[Expr, Expr | None] = field(default_factory=dict)

    def check(self, piece: Expr, path: dict[Symbol, Expr]) -> None:
        """Make sure that a piece, whose own pieces have passed, is defined near the limit."""
        args = [put(plain(arg), path) for arg in piece.args]
        if piece.is_Add or piece.is_Mul or not args:
            return
        if not sp.Tuple(*args).has(self.h):
            self.goal.defined(piece)
        elif not (piece.is_Pow or isinstance(piece, sp.exp | sp.log)):
            raise Stuck
        elif not (piece.is_Pow and args[1].is_Integer):
            if args[0] is not sp.E and not isinstance(piece, sp.exp):
                # Left as written, since a rewrite could hide the condition on its base.
                self._by_continuity(piece.func(*args, evaluate=False))
        elif args[1] < 0:
            with suppress(Stuck):
                self.goal.need(self.limit(args[0]), "!=")
                return
            self._lhopital(sp.S.Zero, fraction(args[0])[0])

    def limit(self, e: Expr) -> Expr:
        if not e.has(self.h) or e == self.h:
            return put(e, {self.h: sp.S.Zero})
        if e not in self._found:
            self.goal.search.spend()
            self._found[e] = None  # an attempt that leads back here has failed
            try:
                self._found[e] = self._by_continuity(e)
            except Stuck:
                if is_arithmetic(e):
                    self._found[e] = self._as_quotient(e)
        if self._found[e] is None:
            raise Stuck
        return self._found[e]

    def _by_continuity(self, e: Expr) -> Expr:
        need = self.goal.need
        if e.is_Pow and e.exp.has(self.h):
            need(self.limit(e.base), ">")
            exponent = e.exp * build(sp.log, e.base)
            self.notes[exponent, "written"] = ["write ", e, " as the exponential of ", exponent]
            return self._exponential(exponent)
        if isinstance(e, sp.exp):
            return self._exponential(e.args[0])
        if not (e.is_Add or e.is_Mul or e.is_Pow or isinstance(e, sp.log)):
            raise Stuck
        args = [self.limit(arg) for arg in e.args]
        if e.is_Pow and self.goal.domain.is_integer(e.exp):
            if not self.goal.find(e.exp, ">="):
                need(args[0], "!=")
        elif e.is_Pow or isinstance(e, sp.log):
            need(args[0], ">")
        return build(e.func, *args)

    def _exponential(self, exponent: Expr) -> Expr:
        with suppress(Stuck):
            return build(sp.exp, self.limit(exponent))
        self.goal.need(-self.limit(exponent * self.h), ">")
        self.notes[exponent] = ["the exponent ", exponent, " tends to ", -sp.oo]
        return sp.S.Zero

    def _as_quotient(self, e: Expr) -> Expr:
        for factor in e.args if e.is_Mul else ():
            with suppress(Stuck):  # set aside a factor such as 1 - exp(-1/h)
                if factor.has(sp.exp) and self.goal.need(self.limit(factor), "!="):
                    return self.limit(factor) * self.limit(e / factor)
        top, bottom = fraction(e)
        if bottom.as_coeff_Add()[0] < 0:  # h/(1 - h) reads better than -h/(h - 1)
            top, bottom = -top, -bottom
        found, last = self._lhopital(top, bottom)
        if last != top / bottom:
            rule = ["by l'Hôpital's rule, ", top / bottom, " has the same limit as ", last]
            self.notes[e] = [*rule, ", which is ", found]
        else:
            self.notes[e] = [e if last == e else stated(e, "==", last), " tends to ", found]
        return found

    def _lhopital(self, top: Expr, bottom: Expr) -> tuple[Expr, Expr]:
        """The limit of top / bottom, and the quotient of derivatives that gave it.

        By Rolle's theorem, success also shows that bottom is not 0 near the limit.
        """
        for _ in range(MAX_DERIVATIVES + 1):
            above, below = self.limit(top), self.limit(bottom)
            if self.goal.find(below, "!="):
                return factored(above / below), top / bottom
            self.goal.need(above, "=="), self.goal.need(below, "==")
            top, bottom = derivative(top, self.h), derivative(bottom, self.h)
        raise Stuck
