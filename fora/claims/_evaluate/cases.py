"""Checking a formula case by case on instances, and the working that shows the cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from fora.claims import _comparing as comparing
from fora.claims._evaluate.arithmetic import Truth, plain
from fora.claims._evaluate.values import NO_ENTRY, Place, Valuation
from fora.claims._resolve.printing import printed
from fora.claims._resolve.terms import SIGNS, Letter, Relation, links_of
from fora.claims.latex import Node
from fora.proofs import NotProved, prove


@dataclass(frozen=True)
class OnInstance:
    """A formula resolved on one instance."""

    claims: tuple[Relation, ...]
    given: tuple[Relation, ...]
    facts: tuple[Relation, ...]
    valuation: Valuation
    used: set[Node]  # the heads of the definitions that it draws on


@dataclass(frozen=True)
class Case:
    """One claim at one choice of its letters, on one instance."""

    claim: Relation
    valuation: Valuation
    place: Place

    def premises(self, conditions: Sequence[Relation]) -> list[Truth]:
        """Work out the conditions. An index that only a condition has means "for all"."""
        truths = []
        for condition in conditions:
            others = [letter for letter in condition.letters if letter.key not in self.place]
            places = self.valuation.places(others, self.place)
            found = [self.valuation.truths(condition, there) for there in places]
            failures = [False in links for links in found]
            if any(failures) and not all(failures):
                self._require_indices(condition, others)
            truths += [truth for links in found for truth in links]
        return truths

    def _require_indices(self, condition: Relation, letters: Sequence[Letter]) -> None:
        """Refuse k <= n, if it holds for some k only and k is the index of no name."""
        unindexed = [x for x in letters if x.name not in self.valuation.names.indices]
        if unindexed and not condition.has_index(unindexed[0]):
            name = unindexed[0].name
            raise ValueError(
                f"${condition.text or printed(condition)}$ could be meant for every ${name}$ or "
                f"for some, since the claim has no ${name}$: state the condition without it"
            )

    def breaks_only(self, condition: Relation, others: Sequence[Relation]) -> bool:
        """Say whether one condition plainly fails here, and all the others plainly hold."""
        try:
            is_broken = any(truth is False for truth in self.premises([condition]))
            return is_broken and all(truth is True for truth in self.premises(others))
        except (ArithmeticError, *NO_ENTRY):
            return False

    def sides(self) -> list[comparing.Side]:
        """Work out the sides of the claim, as plain numbers."""
        return [plain(self.valuation.value(side, self.place)) for side in self.claim.sides]

    def truths(self) -> list[Truth]:
        """Say of each link of the claim whether it holds."""
        return self.valuation.truths(self.claim, self.place)

    def holds(self, premises: Sequence[Truth]) -> bool:
        """Say whether the claim holds. Where symbols decide, it must follow from the premises."""
        hypotheses = tuple(dict.fromkeys(p for p in premises if not isinstance(p, bool)))
        return all(x if isinstance(x, bool) else _follows(x, hypotheses) for x in self.truths())

    def numbers(self, relations: Sequence[Relation], tolerance: float) -> dict[str, str]:
        """Return the value of each plain name in the relations, if it is one number here."""
        found = {}
        for name, term in (pair for relation in relations for pair in relation.named.items()):
            if not all(letter.key in self.place for letter in term.letters):
                continue
            try:
                value = self.valuation.value(term, self.place)
            except (ArithmeticError, *NO_ENTRY):
                continue
            if not isinstance(value, sp.Expr) or value.is_Rational:
                found[name] = comparing.shown(plain(value), tolerance)
        return found


def verdict(
    text: str, instances: Sequence[OnInstance], position: int, tolerance: float
) -> tuple[bool, str]:
    """Return whether one of the claims holds wherever the conditions do, and the working."""
    met = []
    for instance in instances:
        for case in _cases_of(instance.claims[position], instance.valuation):
            premises = case.premises(instance.given + instance.facts)
            if any(premise is False for premise in premises):
                continue
            if not case.holds(premises):
                return False, _refutation(case)
            met.append(case)
    if not met:
        return False, f"No case of ${text}$ meets its conditions."
    return True, _evidence(met, tolerance)


def near_miss(
    instances: Sequence[OnInstance], position: int, link: int, tolerance: float
) -> str | None:
    """Describe a case that breaks one `link` of `given` alone, and in which a claim fails."""
    for instance in instances:
        others = links_of(instance.given)
        dropped = others.pop(link)
        for case in _cases_of(instance.claims[position], instance.valuation):
            if not case.breaks_only(dropped, [*others, *instance.facts]):
                continue
            try:
                if not any(truth is False for truth in case.truths()):
                    continue
                what = "fails"
            except ArithmeticError:
                what = "has no value"
            except NO_ENTRY:
                continue  # the condition only keeps an index within the instance
            numbers = case.numbers([case.claim, *instance.given], tolerance)
            values = ", ".join(f"${name}$ = {value}" for name, value in numbers.items())
            return f"The conclusion {what} at {values}." if values else f"The conclusion {what}."
    return None


def _cases_of(claim: Relation, valuation: Valuation) -> Iterator[Case]:
    """A case for each choice of the letters that have a range."""
    if claim.compares_lists:
        raise ValueError(f"${claim.text}$ compares lists: claim each entry by itself")
    for place in valuation.places(claim.letters, {}):
        yield Case(claim, valuation, place)


@lru_cache(maxsize=256)
def _follows(truth: sp.Rel, hypotheses: tuple[sp.Rel, ...]) -> bool:
    try:
        prove(truth, list(hypotheses))
    except NotProved:
        return False
    return True


def _refutation(case: Case) -> str:
    """Say where a claim is false."""
    numbers = case.numbers([case.claim], tolerance=0)
    values = ", ".join(f"{name} = {number}" for name, number in numbers.items())
    place = f" at {values}" if values else ""
    sides = [comparing.shown(side, tolerance=0) for side in case.sides()]
    digits = ", to six digits" if len(set(sides)) < len(sides) else ""
    return f"${case.claim.text}$ is false{place}: its sides are {', '.join(sides)}{digits}."


def _evidence(cases: Sequence[Case], tolerance: float) -> str:
    """Say how many cases there were, and show a few in a table."""
    signs = [SIGNS[sign] for sign in cases[0].claim.signs]
    sides = [case.sides() for case in cases]
    numbers = [case.numbers([case.claim], tolerance) for case in cases]
    names = [name for name in numbers[0] if all(name in others for others in numbers)]
    closest = _closest(sides, signs)

    rows = [(*map(at.get, names), *values) for at, values in zip(numbers, sides, strict=True)]
    shown = [
        [*(numbers[k][name] for name in names), *(comparing.shown(x, tolerance) for x in sides[k])]
        for k in comparing.some(rows, closest)
    ]
    header = [*(f"${name}$" for name in names), "Left", *["Middle"] * (len(signs) - 1), "Right"]
    how = comparing.arithmetic((side for row in sides for side in row), tolerance)
    return f"{comparing.cases(len(cases), how, closest)}\n\n{comparing.table(header, shown)}"


def _closest(sides: Sequence[Sequence[comparing.Side]], signs: Sequence[str]) -> int | None:
    """The case in which an inequality has the least room, if the sides are numbers."""
    bounds = [k for k, sign in enumerate(signs) if sign not in ("==", "!=")]
    if not bounds or any(isinstance(side, sp.Expr) for row in sides for side in row):
        return None
    spare = [min(comparing.room(row[k], signs[k], row[k + 1]) for k in bounds) for row in sides]
    return spare.index(min(spare))
