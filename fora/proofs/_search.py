"""The search for a proof: which rule to try, how deep, and when to stop."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from fora.proofs._algebra import GREATEST, LEAST, Stuck, expanded, pieces, plain, unpack
from fora.proofs._domain import Domain
from fora.proofs._proof import Step, stated

MAX_DEPTH, MAX_GOALS = 6, 600

Reason = Sequence[Any] | None


class Exhausted(Exception):
    """The search has used up its allowance of goals."""


@dataclass(frozen=True)
class Goal:
    """To show that `e relation 0` (>, >=, == or !=) throughout a domain where `e` is defined."""

    e: Expr
    relation: str
    domain: Domain
    depth: int = field(compare=False)
    search: "Search" = field(compare=False)

    def need(self, e: Expr, relation: str, domain: Domain | None = None, cost: int = 1) -> Step:
        """Prove a smaller goal, or raise Stuck."""
        goal = Goal(e, relation, domain or self.domain, self.depth - cost, self.search)
        return self.search.attempt(goal)

    def find(self, e: Expr, relation: str, domain: Domain | None = None) -> Step | None:
        with suppress(Stuck):
            return self.need(e, relation, domain)
        return None

    def undefined(
        self, e: Expr, domain: Domain, along: Symbol | None = None, smooth: bool = False
    ) -> Expr | None:
        """A piece of `e` that may have no real value in the domain, or None if there is none.

        With `along`, each piece must also be continuous in that symbol, or differentiable if
        `smooth`. This reads `e` as written, before any pole has a chance to cancel.
        """

        def holds(u: Expr, relation: str) -> bool:
            return self.find(plain(u, self.search.known), relation, domain) is not None

        def whole(u: Expr) -> bool:
            return domain.is_integer(plain(u, self.search.known))

        for piece in pieces(e):
            moves = along is not None and piece.has(along)
            if piece.is_Pow:
                base, power = piece.args
                if moves and power.has(along):
                    fine = holds(base, ">")
                elif whole(power):
                    fine = holds(power - int(moves and smooth), ">=") or holds(base, "!=")
                else:
                    may_vanish = not (moves and smooth) and holds(power, ">=")
                    fine = holds(base, ">=" if may_vanish else ">")
            elif isinstance(piece, sp.log):
                fine = holds(piece.args[0], ">")
            elif isinstance(piece, sp.Sum):
                term, index, first, last = unpack(piece)
                fine = not moves and all(self.undefined(u, domain) is None for u in (first, last))
                fine = fine and whole(first) and whole(last) and holds(last - first + 1, ">=")
                if fine:
                    index, first, last = (plain(u, self.search.known) for u in (index, first, last))
                    inside = domain.without(index).with_integer(index, first)
                    fine = self.undefined(term, inside.assume(last - index, ">=")) is None
            else:
                fine = not (moves and piece.func in (LEAST, GREATEST))
            if not fine:
                return piece
        return None


@dataclass
class Search:
    """One call of `prove`: its rules, its allowance and what it has settled so far."""

    rules: Sequence[Callable[[Goal], Reason]]
    names: set[str]
    known: dict[Expr, Expr] = field(default_factory=dict)  # values of limits and derivatives
    _spent: int = 0
    _proved: dict[Goal, Step] = field(default_factory=dict)
    _failed: dict[Goal, int] = field(default_factory=dict)  # the greatest depth tried

    def fresh(self, letter: str) -> Symbol:
        names = (f"{letter}_{i}" if i else letter for i in count())
        name = next(name for name in names if name not in self.names)
        self.names.add(name)
        return Symbol(name)

    def spend(self) -> None:
        self._spent += 1
        if self._spent > MAX_GOALS:
            raise Exhausted

    def deepen(self, goal: Goal, rule: Callable[[Goal], Reason]) -> Sequence[Any]:
        """Allow one more level at a time, so that the first proof found is a short one."""
        for depth in range(MAX_DEPTH + 1):
            with suppress(Stuck):
                if (reason := rule(replace(goal, depth=depth))) is not None:
                    return reason
        raise Stuck

    def attempt(self, goal: Goal) -> Step:
        domain = goal.domain
        zeros = [p for p in pieces(goal.e) if p.is_Pow and expanded(p.base) == 0]
        e = goal.e.xreplace({p: sp.S.Zero for p in zeros if domain.shows(p.exp, ">")})
        if expanded(e).is_Rational and not e.has(sp.Sum) and goal.relation != "==":
            e = expanded(e)
        statement, goal = stated(e, goal.relation), replace(goal, e=e)
        if goal in self._proved:
            return self._proved[goal]
        if domain.is_empty:
            return Step(statement, ("this case cannot occur",))
        if e.free_symbols or not e.is_Add:  # a sum of constants gets a step, to show its value
            if domain.shows(e, goal.relation):
                if not e.is_Add or e.is_polynomial() or goal.relation == "==":
                    return Step(statement)
                return Step(statement, via=domain.arranged(e))
            if goal.relation != "==" and domain.shows(via := domain.arranged(e), goal.relation):
                return Step(statement, via=via)
        if goal.depth > self._failed.get(goal, -1):
            self._failed[goal] = goal.depth  # also stops a rule from assuming its own goal
            if e.is_Rational or domain.refutes(e, goal.relation):
                self._failed[goal] = MAX_DEPTH
                raise Stuck
            self.spend()
            for rule in self.rules:
                with suppress(Stuck):
                    if reason := rule(goal):
                        return self._proved.setdefault(goal, Step(statement, tuple(reason)))
        raise Stuck
