"""The value of a term on an instance: sums are added up, and means taken outcome by outcome."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise, product
from numbers import Real
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from fora.claims._evaluate import arithmetic
from fora.claims._evaluate.arithmetic import OPERATIONS, Polynomial, Truth, Value
from fora.claims._histories import OUTCOMES
from fora.claims._resolve.names import Names
from fora.claims._resolve.printing import printed
from fora.claims._resolve.terms import (
    Held,
    Large,
    Letter,
    Lookup,
    Mean,
    Number,
    Operation,
    Relation,
    Term,
    links_of,
)

# What a user gives as `on`: numbers, ranges, arrays, functions and outcomes, by their LaTeX.
Values: TypeAlias = Mapping[str, Any]
Place: TypeAlias = Mapping[str, Value]  # the value of each running letter, by its `key`
_NO_OUTCOME: Values = MappingProxyType({})
NO_ENTRY = LookupError, ValueError  # what an array or a user's function raises, past its end
_LOOK_BEYOND = 10_000  # the most whole numbers past a range that are tried


class Valuation:
    """Works out terms on one instance, whose `names` have the `values`."""

    def __init__(self, values: Values, names: Names, tolerance: float) -> None:
        # A frame is read by position, not by its labels.
        self._values = {k: np.asarray(x) if hasattr(x, "axes") else x for k, x in values.items()}
        self.names = names
        self._tolerance = tolerance
        self._known: dict[tuple[object, ...], Value] = {}
        self.outcomes = values.get(OUTCOMES, [])

    def places(self, letters: Sequence[Letter], place: Place) -> Iterator[Place]:
        """Yield every way to add to `place` a value from the range of each letter."""
        keys = [letter.key for letter in letters]
        for choice in product(*map(self._range, letters)):
            yield {**place, **dict(zip(keys, choice, strict=True))}

    def truths(
        self, relation: Relation, place: Place, outcome: Values = _NO_OUTCOME
    ) -> list[Truth]:
        """Say of each link of a relation whether it holds."""
        if relation.compares_lists:
            return [self._compare_tuples(link, place, outcome) for link in relation.links()]
        sides = [self.value(side, place, outcome) for side in relation.sides]
        return self.compare(sides, relation.signs)

    def compare(self, sides: Sequence[Value], signs: Sequence[str]) -> list[Truth]:
        """Say of each neighbouring pair of sides whether it stands in its relation."""
        return [
            arithmetic.decide(sides[k], sign, sides[k + 1], self._tolerance)
            for k, sign in enumerate(signs)
        ]

    def value(self, term: Term, place: Place, outcome: Values = _NO_OUTCOME) -> Value:
        """Work out a term. Inside a mean, `outcome` holds the values of the random names."""
        if isinstance(term, Letter):
            return place[term.key]
        if isinstance(term, Number):
            return arithmetic.plain(term.value)
        if term.is_random:
            return self._work_out(term, place, outcome)
        # The same sums and means come up in case after case.
        key = (term.key, *[place[letter.key] for letter in term.letters])
        if key not in self._known:
            self._known[key] = self._work_out(term, place, outcome)
        return self._known[key]

    def _work_out(self, term: Term, place: Place, outcome: Values) -> Value:
        match term:
            case Lookup():
                return self._look_up(term, place, outcome)
            case Operation("indicator"):
                return int(self._hold(term.operands, place, outcome))
            case Operation():
                operands = [self.value(operand, place, outcome) for operand in term.operands]
                return OPERATIONS[term.kind](*operands)
            case Large():
                terms = [self.value(term.term, x, outcome) for x in self._run(term, place, outcome)]
                return OPERATIONS[term.operator](*terms)
            case Mean():
                return self._mean(term, place)
        assert isinstance(term, Held)
        point = self.value(term.point, place, outcome)
        return self.value(term.term, {**place, term.letter.key: point}, outcome)

    def _look_up(self, name: Lookup, place: Place, outcome: Values) -> Value:
        if name.random and name.name not in outcome:
            raise ValueError(f"${name.name}$ has a value on some outcomes, and none on others")
        entry = outcome[name.name] if name.random else self._values[name.name]
        indices = [self.value(index, place, outcome) for index in name.subscripts]
        if callable(entry) and indices:
            arguments = tuple(map(arithmetic.plain, indices))
            try:
                return self._number(entry(*arguments), name.name)
            except (TypeError, LookupError) as error:
                raise ValueError(f"${name.name}$ has no value at {arguments}: {error}") from error
        for index in map(arithmetic.whole, indices):
            if isinstance(entry, Mapping):
                raise ValueError(f"${name.name}$ could be read by key or by position: pass a list")
            if not hasattr(entry, "__len__") or not 1 <= index <= len(entry):
                raise ValueError(f"${name.name}$ has no entry {index}")
            entry = entry[index - 1]
        return self._number(entry, name.name)

    def _number(self, entry: object, name: str) -> Value:
        value = arithmetic.value_of(entry)
        if value is None:
            raise ValueError(f"${name}$ must be a number, not of the type {type(entry).__name__}")
        return value

    def _range(self, letter: Letter) -> list[Value]:
        listed = self._values[self.names.ranges[letter.name]]
        return [self._number(x, letter.name) for x in listed]

    def _hold(self, conditions: Sequence[Term], place: Place, outcome: Values) -> bool:
        for condition in conditions:
            assert isinstance(condition, Relation)
            for truth in self.truths(condition, place, outcome):
                if not isinstance(truth, bool):
                    raise ArithmeticError(f"${condition.text}$ depends on the value of a symbol")
                if not truth:
                    return False
        return True

    def _compare_tuples(self, link: Relation, place: Place, outcome: Values) -> bool:
        left, right = link.sides
        pairs = zip(left.parts, right.parts, strict=True)
        equations = [Relation(pair, ("=",), printed(link)) for pair in pairs]
        return self._hold(equations, place, outcome) == (link.signs == ("=",))

    def _run(self, large: Large, place: Place, outcome: Values) -> list[Place]:
        """The places that the indices of a large operator run through."""
        if large.ends:
            start, end = (arithmetic.whole(self.value(x, place, outcome)) for x in large.ends)
            return [{**place, large.indices[0].key: k} for k in range(start, end + 1)]
        if large.conditions:
            for index in large.indices:
                self._require_whole_range(large, index, place, outcome)
        places = self.places(large.indices, place)
        return [there for there in places if self._hold(large.conditions, there, outcome)]

    def _require_whole_range(
        self, large: Large, index: Letter, place: Place, outcome: Values
    ) -> None:
        """j <= 10 could mean each whole number up to 10, so the range of j must not stop at 5."""
        others = [letter for letter in large.indices if letter != index]
        stretches = _left_out(self._range(index), *_bounds_on(index, large.conditions))
        for (numbers, bounds), there in product(stretches, self.places(others, place)):
            beyond = ({**there, index.key: number} for number in numbers)
            if missed := self._first_that_counts(large, beyond, bounds, outcome):
                raise ValueError(
                    f"${large.operator}$ takes in ${index.name} = {missed[index.key]}$, which is "
                    "not in its range: widen the range, or write the ends below and above it"
                )

    def _first_that_counts(
        self, large: Large, places: Iterable[Place], bounds: Sequence[Relation], outcome: Values
    ) -> Place | None:
        """The first place, as far as the bounds reach, that could change the operator's value."""
        # If the term has no value there, only the range can be meant.
        with suppress(ArithmeticError, *NO_ENTRY):
            for place in places:
                if not self._hold(bounds, place, outcome):
                    return None
                if self._hold(large.conditions, place, outcome):
                    term = self.value(large.term, place, outcome)
                    if term != 0 or large.operator != r"\sum":
                        return place
        return None

    @cached_property
    def _chances(self) -> list[Polynomial]:
        chances = arithmetic.polynomials([chance for chance, _ in self.outcomes])
        if any(isinstance(x, Real) and x < -self._tolerance for x in chances):
            raise ValueError("the chance of an outcome must be at least 0")
        if self.compare([self._chance(sum(chances)), 1], ["="]) != [True]:
            raise ValueError("the chances of the outcomes must sum to 1")
        return chances

    def _chance(self, chance: Polynomial) -> Value:
        return self._number(arithmetic.from_polynomial(chance), OUTCOMES)

    def _mean(self, mean: Mean, place: Place) -> Value:
        # Chances are added up first, since there are few values and multiplying symbols is slow.
        law: dict[Value, Polynomial] = defaultdict(int)
        for chance, (_, outcome) in zip(self._chances, self.outcomes, strict=True):
            if self._hold(mean.conditions, place, outcome):
                law[self.value(mean.term, place, outcome)] += chance
        weighted = [arithmetic.product(x, self._chance(chance)) for x, chance in law.items()]
        if not mean.conditions:
            return arithmetic.total(*weighted)
        return arithmetic.quotient(arithmetic.total(*weighted), self._chance(sum(law.values())))


def _bounds_on(
    index: Letter, conditions: Sequence[Relation]
) -> tuple[list[Relation], list[Relation]]:
    """The links that bound an index from below, and from above. An equation does both."""
    rising = []
    for link in links_of(conditions):
        (left, right), (sign,) = link.sides, link.signs
        if sign in ("<", r"\le", "="):
            rising.append((left, right))
        if sign in (">", r"\ge", "="):
            rising.append((right, left))
    bounds = [Relation(pair, (r"\le",)) for pair in rising]
    below = [bound for bound in bounds if index in bound.sides[1].letters]
    above = [bound for bound in bounds if index in bound.sides[0].letters]
    return below, above


def _left_out(
    listed: Sequence[Value], below: list[Relation], above: list[Relation]
) -> Iterator[tuple[range, list[Relation]]]:
    """Each stretch of whole numbers that a range leaves out, with the bounds that end it."""
    numbers = [arithmetic.plain(x) for x in listed]
    whole = sorted(int(x) for x in numbers if isinstance(x, int | float) and x % 1 == 0)
    if not whole or len(whole) < len(listed):
        return  # a grid, such as 0, 1/2, 1
    if below:
        yield range(whole[0] - 1, whole[0] - _LOOK_BEYOND, -1), below
    if above:
        yield range(whole[-1] + 1, whole[-1] + _LOOK_BEYOND), above
    if below and above:
        yield from ((range(low + 1, high), above) for low, high in pairwise(whole))
