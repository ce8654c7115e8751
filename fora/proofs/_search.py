"""The search for a proof: which rule to try, how deep, and when to stop."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from fora.proofs._algebra import expanded
from fora.proofs._domain import Domain
from fora.proofs._proof import Step, stated
from fora.proofs._terms import GREATEST, LEAST, Stuck, pieces, plain, put, unpack

MAX_DEPTH, MAX_GOALS = 6, 600

Reason = Sequence[Any] | None


class Exhausted(Exception):
    """The search has used up its allowance of goals."""


class Unclear(Stuck):
    """A piece may have no value. The arguments are the piece and what could not be shown."""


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

    def cases(self, *alternatives: sp.Rel, cost: int = 1) -> list[Any]:
        """Prove the goal under each alternative. The caller sees to it that they leave no gap."""
        words: list[Any] = []
        for case in alternatives:
            e, gap = self.e, case.lhs - case.rhs
            if case.rel_op == "==" and (solution := self.domain.solve(gap)):
                case = stated(solution[0], "==", solution[1])
                e, domain = put(e, dict([solution])), self.domain.rewritten(*solution)
            else:
                domain = self.domain.assume(gap, case.rel_op)
            words += ["; where ", case, ", ", self.need(e, self.relation, domain, cost)]
        return ["where ", *words[1:]]

    def defined(
        self,
        e: Expr,
        domain: Domain | None = None,
        along: Symbol | None = None,
        smooth: bool = False,
    ) -> list[Step]:
        """The steps that give `e` a real value throughout the domain. Raises Unclear otherwise.

        With `along`, each piece must also be continuous in that symbol, or differentiable if
        `smooth`. This reads `e` as written, before any pole has a chance to cancel.
        """
        here, known, steps = domain or self.domain, self.search.known, []

        def require(*options: tuple[Expr, str]) -> None:
            for u, relation in sorted(options, key=lambda option: not here.shows(*option)):
                if step := self.find(u, relation, here):
                    return steps.append(step)
            raise Unclear(piece, stated(*options[-1]))

        def moves(u: Expr) -> bool:
            return along is not None and any(x.name == along.name for x in u.free_symbols)

        for piece in pieces(e):
            if piece.is_Pow:
                base, power = (plain(u, known) for u in piece.args)
                steep = smooth and moves(piece)
                if moves(piece.exp):
                    require((base, ">"))
                elif here.is_integer(power):
                    require((power - int(steep), ">="), (base, ">"), (base, "!="))
                else:
                    require((base, ">=" if not steep and self.find(power, ">=", here) else ">"))
            elif isinstance(piece, sp.log):
                require((plain(piece.args[0], known), ">"))
            elif moves(piece) and piece.func in (LEAST, GREATEST, sp.Min, sp.Max, sp.Abs, sp.Sum):
                raise Unclear(piece, None)
            elif isinstance(piece, sp.Sum):
                term, *limits = unpack(piece)
                steps += self.defined(sp.Tuple(*limits), here)
                index, first, last = (plain(u, known) for u in limits)
                if not (here.is_integer(first) and here.is_integer(last)):
                    raise Unclear(piece, None)
                require((last - first + 1, ">="))
                inside = here.without(index).with_integer(index, first).assume(last - index, ">=")
                steps += [replace(s, scope=" in each term") for s in self.defined(term, inside)]
        return [step for step in dict.fromkeys(steps) if step.statement.free_symbols]


@dataclass
class Search:
    """One call of `prove`: its rules, its allowance and what it has settled so far."""

    rules: Sequence[Callable[[Goal], Reason]]
    names: set[str]
    known: dict[Expr, Expr] = field(default_factory=dict)  # values of limits and derivatives
    open_goals: list[Goal] = field(default_factory=list)  # failed, though true at every sample
    _spent: int = 0
    _proved: dict[Goal, Step] = field(default_factory=dict)
    _failed: dict[Goal, int] = field(default_factory=dict)  # the greatest depth tried

    def fresh(self, letter: str) -> Symbol:
        names = (f"{letter}_{i}" if i else letter for i in count())
        name = next(name for name in names if name not in self.names)
        self.names.add(name)
        return Symbol(name)

    def restart(self) -> None:
        """Renew the allowance, for another way of setting out the problem."""
        self._spent, self._failed = 0, {}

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
        e = put(goal.e, {p: sp.S.Zero for p in zeros if domain.shows(p.exp, ">")})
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
            if domain.points:
                self.open_goals.append(goal)
        raise Stuck
