"""A formula with its conditions: proving it, or evaluating it case by case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any

import sympy as sp

from fora.claims import _comparing as numbers
from fora.claims._symbols import SIGNS, Translation
from fora.claims._values import Valuation, cancelled
from fora.claims.latex import Node, read
from fora.proofs import NotProved, prove


@dataclass(frozen=True)
class Formula:
    """What is claimed, the conditions that the page states with it, and what else it may use."""

    claims: tuple[Node, ...]
    given: tuple[Node, ...]
    facts: tuple[Node, ...]
    definitions: tuple[Node, ...]

    @classmethod
    def read(cls, claim: str, given: Sequence[str], where: Sequence[str]) -> "Formula":
        claims, conditions, others = (_relations(part) for part in (claim, given, where))
        facts = tuple(f for f in others if not _defines(f))
        return cls(claims, conditions, facts, tuple(filter(_defines, others)))

    def record(self) -> dict[str, list[str]]:
        """What the page may print on the strength of this check."""
        return {role: [f.text for f in formulas] for role, formulas in vars(self).items()}

    def prove(self, **hints: Any) -> tuple[bool, str]:
        """Whether the prover finds a proof, and the working."""
        words = Translation(self._meanings())
        claims, given = words.relations(*self.claims), words.relations(*self.given, *self.facts)
        for name, hint in hints.items():
            if name == "induction":
                (hints[name],) = words.relations(*read(f"{hint} > 0"))[0].free_symbols
            else:
                hints[name] = words.relations(*_relations(hint))
        self._require_use(words.used)
        try:
            proof = prove(claims, given, **hints)
        except NotProved as reason:
            return False, f"{self._inline()}: {reason}"
        symbols = sp.Tuple(*claims, *given).free_symbols
        whole = ", ".join(sorted(f"${x}$" for x in symbols if x.is_integer))
        scope = "Proved for all values" + f", with whole positive {whole}" * bool(whole)
        steps = "\n".join(f"{n}. {step}" for n, step in enumerate(proof.steps, start=1))
        return True, "\n\n".join([*map(_display, self.claims), self._terms(scope), steps])

    def evaluate(self, instances: Sequence[Mapping[str, Any]], dust: float) -> tuple[bool, str]:
        """Whether it holds in every case that meets the conditions, and the working."""
        worlds = [Valuation(on, self._meanings(), partial(_decide, dust)) for on in instances]
        working = []
        for claim in self.claims:
            try:
                found = [case for world in worlds for case in self._cases(claim, world, dust)]
            except (ArithmeticError, TypeError) as error:
                cause = "it divides by 0" if isinstance(error, ZeroDivisionError) else error
                return False, f"${claim.text}$ has no value: {cause}."
            if not found:
                return False, f"No case of ${claim.text}$ meets its conditions."
            if wrong := next((case for case in found if not case.holds), None):
                at = ", ".join(f"{k} = {v}" for k, v in wrong.letters.items())
                sides = ", ".join(numbers.shown(side, dust) for side in wrong.sides)
                return (
                    False,
                    f"${claim.text}$ is false{f' at {at}' * bool(at)}: its sides are {sides}.",
                )
            working += [_display(claim), _evidence(claim, found, dust)]
        self._require_use(set().union(*(world.used for world in worlds)))
        outcomes = sum(len(world.outcomes) for world in worlds)
        random = any(n.kind in ("mean", "chance") for f in self._all() for n in f.walk())
        scope = "Evaluated as written" + f", over {outcomes:,} outcomes" * (random and outcomes > 1)
        return True, "\n\n".join([self._terms(scope), *working])

    def _cases(self, claim: Node, world: Valuation, dust: float) -> Iterator["_Case"]:
        letters = world.letters(claim)
        for place in world.places([claim], {}):
            # An index that only a condition has means "for all".
            premises = tuple(
                truth
                for condition in (*self.given, *self.facts)
                for there in world.places([condition], place)
                for truth in world.truths(condition, there)
            )
            if any(premise is False for premise in premises):
                continue
            sides = [world.value(side, place) for side in claim.parts[::2]]
            pairs = zip(sides, claim.parts[1::2], sides[1:], strict=False)
            truths = (_decide(dust, *pair) for pair in pairs)
            holds = all(t if isinstance(t, bool) else _follows(t, premises) for t in truths)
            values = {k: world.value(node, place) for k, node in letters.items() if k != "e"}
            at = {k: numbers.shown(x, dust) for k, x in values.items() if isinstance(x, Real)}
            yield _Case(at, sides, holds)

    def _all(self) -> tuple[Node, ...]:
        return *self.claims, *self.given, *self.facts, *self.definitions

    def _meanings(self) -> dict[Node, Node]:
        meanings = {f.parts[0]: f.parts[2] for f in self.definitions}
        if len(meanings) < len(self.definitions):
            raise ValueError(f"{self._inline()} has two definitions of one name")
        inside = {head: set(body.walk()) for head, body in meanings.items()}
        try:
            TopologicalSorter(inside).prepare()
        except CycleError as error:
            raise ValueError(f"${error.args[1][0].text}$ is defined in terms of itself") from None
        return meanings

    def _require_use(self, used: set[Node]) -> None:
        """A definition that is never used could say anything, and the page could print it."""
        for definition in self.definitions:
            if definition.parts[0] not in used:
                raise ValueError(f"{self._inline()} makes no use of ${definition.text}$")

    def _inline(self) -> str:
        return _listed(self.claims)

    def _terms(self, scope: str) -> str:
        parts = {"given": self.given + self.facts, "where": self.definitions}
        return scope + "".join(f", {word} {_listed(f)}" for word, f in parts.items() if f) + "."


@dataclass(frozen=True)
class _Case:
    letters: dict[str, str]
    sides: list[Any]
    holds: bool


def _relations(texts: str | Sequence[str]) -> tuple[Node, ...]:
    formulas = [f for text in ([texts] if isinstance(texts, str) else texts) for f in read(text)]
    if bare := next((f for f in formulas if f.kind != "relation"), None):
        raise ValueError(f"${bare.text}$ is not an equation or an inequality")
    return tuple(formulas)


def _defines(formula: Node) -> bool:
    """B_T = 0 is a fact about one slot. As a definition, its T would stand for any index."""
    head, *signs, body = formula.parts
    indices = head.children() if head.kind in ("name", "call") else []
    used = {part for part in body.walk() if part.letter}
    letters = {part for index in indices for part in index.walk() if part.letter}
    return signs == ["="] and head.kind in ("name", "call", "mean", "chance") and letters <= used


def _decide(dust: float, left: Any, sign: str, right: Any) -> Any:
    """True or False, or the relation in sympy if it depends on the value of a symbol."""
    if sign == r"\ne" and isinstance(equal := _decide(dust, left, "=", right), bool):
        return not equal
    if left != left or right != right:
        raise ArithmeticError("a side is not a number")
    if isinstance(left, tuple) and sign == "=":
        return left == right
    if isinstance(left, sp.Basic) or isinstance(right, sp.Basic):
        left, right = cancelled(left - right), 0
        if not left.is_Rational:
            return sp.Rel(left, 0, SIGNS[sign], evaluate=False)
    return numbers.holds(left, SIGNS[sign], right, dust)


@lru_cache(maxsize=256)
def _follows(truth: sp.Rel, premises: tuple[Any, ...]) -> bool:
    try:
        prove(truth, list(dict.fromkeys(p for p in premises if p is not True)))
    except NotProved:
        return False
    return True


def _evidence(claim: Node, found: list[_Case], dust: float) -> str:
    """How many cases there were, and a table of a few."""
    signs = [SIGNS[sign] for sign in claim.parts[1::2]]
    how = numbers.arithmetic((side for case in found for side in case.sides), dust)
    closest = None
    if "symbols" not in how and (bounds := [k for k, s in enumerate(signs) if s[0] in "<>"]):
        spare = [
            min(numbers.room(c.sides[k], signs[k], c.sides[k + 1]) for k in bounds) for c in found
        ]
        closest = spare.index(min(spare))
    letters = [k for k in found[0].letters if all(k in case.letters for case in found)]
    sides = ["Left", *["Middle"] * (len(signs) - 1), "Right"]
    rows = [[*map(case.letters.get, letters), *case.sides] for case in found]
    chosen = [
        [*row[: len(letters)], *(numbers.shown(side, dust) for side in row[len(letters) :])]
        for row in numbers.some(rows, closest)
    ]
    header = [*(f"${letter}$" for letter in letters), *sides]
    return f"{numbers.cases(len(found), how, closest)}\n\n{numbers.table(header, chosen)}"


def _display(formula: Node) -> str:
    return f"$$\n{formula.text}\n$$"


def _listed(formulas: Sequence[Node]) -> str:
    return ", ".join(f"${formula.text}$" for formula in formulas)
