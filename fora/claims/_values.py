"""The value of a formula on an instance: sums are added up, and means taken outcome by outcome."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp

from fora.claims._histories import OUTCOMES
from fora.claims.latex import Node, read

Place = Mapping[str, Any]  # the value of each running letter, and the outcome inside a mean

_number = cache(Fraction)
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "negate": operator.neg,
    "multiply": lambda *factors: math.prod(factors),
    "divide": operator.truediv,
    "power": operator.pow,
    "root": lambda x: x ** Fraction(1, 2),
    "logarithm": math.log,
    "binomial": lambda n, k: Fraction(math.comb(_index(n), _index(k))),
    "tuple": lambda *entries: entries,
}
_LARGE: dict[str, Callable[[list[Any]], Any]] = {
    r"\sum": lambda terms: sum(terms, Fraction(0)),
    r"\prod": lambda factors: math.prod(factors, start=Fraction(1)),
    r"\min": lambda terms: sp.Min(*terms) if _symbols(terms) else min(terms),
    r"\max": lambda terms: sp.Max(*terms) if _symbols(terms) else max(terms),
}


class Valuation:
    """What the names of a formula stand for: `values` by their LaTeX, and then `definitions`."""

    def __init__(
        self,
        values: Mapping[str, Any],
        definitions: Mapping[Node, Node],
        decide: Callable[[Any, str, Any], Any],
    ) -> None:
        self.outcomes = values.get(OUTCOMES, [])
        values = {k: np.asarray(v) if hasattr(v, "axes") else v for k, v in values.items()}
        named = {read(key)[0]: value for key, value in values.items() if key != OUTCOMES}
        self.ranges = {
            node.letter: value
            for node, value in named.items()
            if node.letter and isinstance(value, range | list | np.ndarray)
        }
        variables = self.outcomes[0][1] if self.outcomes else ()
        self._random = {read(key)[0]: key for key in variables}
        if twice := [head for head in definitions if head in named or head in self._random]:
            raise ValueError(f"${twice[0].text}$ has both a value and a definition")
        self._meanings = named | self._random | dict(definitions)
        self._found: dict[Node, tuple[Node, dict[str, Node]] | None] = {}
        self._decide = decide
        self._chances = polynomials([chance for chance, _ in self.outcomes])
        self.used: set[Node] = set()

    def letters(self, node: Node) -> dict[str, Node]:
        """The letters on which a formula depends, in order, but for those that it sums over."""
        head, arguments = self._find(node) or (None, {})
        inner = arguments.values() if head else node.children()
        found = {k: v for child in inner for k, v in self.letters(child).items()}
        if head and isinstance(body := self._meanings[head], Node):
            found |= {node.letter: node} if node.letter and not self._is_random(body) else {}
            return found | {k: v for k, v in self.letters(body).items() if k not in arguments}
        if node.kind == "over":
            running = [letter for part in node.parts[1].parts for letter in _running(part)]
            return {k: v for k, v in found.items() if k not in running}
        return {node.letter: node} if node.letter and head not in self._random else found

    def _is_random(self, node: Node) -> bool:
        head, _ = self._find(node) or (None, {})
        parts = [body] if head and isinstance(body := self._meanings[head], Node) else []
        parts += [] if node.kind in ("mean", "chance") else node.children()
        return head in self._random or any(map(self._is_random, parts))

    def places(self, formulas: Sequence[Node], place: Place) -> Iterator[Place]:
        """Every way to fix the letters that are still free to run through their ranges."""
        letters = {letter: 0 for formula in formulas for letter in self.letters(formula)}
        free = [letter for letter in letters if letter in self.ranges and letter not in place]
        for choice in product(*map(self.ranges.__getitem__, free)):
            yield {**place, **dict(zip(free, map(_exact, choice), strict=True))}

    def truths(self, formula: Node, place: Place) -> list[Any]:
        """For each link of a relation: true, false, or a sympy relation if symbols decide it."""
        if formula.kind != "relation":
            return [bool(self.value(formula, place))]
        return [
            self._decide(self.value(left, place), sign, self.value(right, place))
            for left, sign, right in formula.links()
        ]

    def value(self, node: Node, place: Place) -> Any:
        if node.kind in _ARITHMETIC:
            return _ARITHMETIC[node.kind](*[self.value(part, place) for part in node.parts])
        if (letter := node.letter) and letter in place:
            return place[letter]
        if found := self._find(node):
            return self._look_up(node, *found, place)
        match node.kind, node.parts:
            case "number", (digits,):
                return _number(digits)
            case "name", ("e",):
                return math.e
            case "extreme", (which, *terms):
                return _LARGE[which]([self.value(term, place) for term in terms])
            case "over", (which, below, above, term):
                return _LARGE[which](
                    [self.value(term, at) for at in self._run(below, above, place)]
                )
            case "mean" | "chance", (term, condition) if self.outcomes:
                return self._mean(term, condition, place)
        raise ValueError(f"${node.text}$ has no value here")

    def _holds(self, conditions: Sequence[Node], place: Place) -> bool:
        return all(truth for formula in conditions for truth in self.truths(formula, place))

    def _mean(self, term: Node, condition: Node | None, place: Place) -> Any:
        law: dict[Any, Any] = defaultdict(int)
        for chance, (_, outcome) in zip(self._chances, self.outcomes, strict=True):
            there = {**place, OUTCOMES: outcome}
            if condition is None or self._holds(condition.parts, there):
                is_event = term.kind == "formulas"
                value = self._holds(term.parts, there) if is_event else self.value(term, there)
                law[_exact(value)] += chance
        weight = 1 if condition is None else sum(law.values())
        if weight == 0:
            raise ZeroDivisionError
        total = sum((value * _plain(chance) for value, chance in law.items()), Fraction(0))
        return total / _plain(weight)

    def _run(self, below: Node, above: Node | None, place: Place) -> Iterator[Place]:
        first = below.parts[0]
        if above is not None:
            ((name, sign, low),) = first.links()
            if sign != "=" or not name.letter or len(below.parts) > 1:
                raise ValueError(f"${below.text}$ must say where the index starts")
            start, end = (_index(self.value(node, place)) for node in (low, above))
            return ({**place, name.letter: Fraction(k)} for k in range(start, end + 1))
        names = [letter for part in below.parts for letter in _running(part)]
        if unknown := [letter for letter in names if letter not in self.ranges]:
            raise ValueError(f"${unknown[0]}$ has no range to run through")
        outer = {letter: value for letter, value in place.items() if letter not in names}
        conditions = [part for part in below.parts if part.kind == "relation"]
        inner = self.places([Node("name", (letter,)) for letter in names], outer)
        return (there for there in inner if self._holds(conditions, there))

    def _look_up(self, node: Node, head: Node, arguments: dict[str, Node], place: Place) -> Any:
        meaning, at = self._meanings[head], {k: self.value(v, place) for k, v in arguments.items()}
        if isinstance(meaning, Node):
            self.used.add(head)
            return self.value(meaning, {**place, **at})
        if head in self._random:
            if OUTCOMES not in place:
                raise ValueError(
                    f"${node.text}$ is random, so it needs a mean or a chance round it"
                )
            meaning = place[OUTCOMES][meaning]
        indices = [x.numerator if getattr(x, "denominator", 0) == 1 else x for x in at.values()]
        if callable(meaning) and indices:
            return _exact(meaning(*indices))
        for index in map(_index, indices):
            if not 1 <= index <= len(meaning):
                raise ValueError(f"${node.text}$ has no entry {index}")
            meaning = meaning[index - 1]
        return _exact(meaning)

    def _find(self, node: Node) -> tuple[Node, dict[str, Node]] | None:
        """The name that `node` is a case of, and what stands in place of each of its indices."""
        if node not in self._found:
            self._found[node] = None
            for head in self._meanings:
                if (arguments := self._match(head, node)) is not None:
                    self._found[node] = head, arguments
        return self._found[node]

    def _match(self, head: Node, node: Node) -> dict[str, Node] | None:
        arguments: dict[str, Node] = {}

        def fits(pattern: Any, part: Any, is_index: bool) -> bool:
            if not isinstance(pattern, Node) or not isinstance(part, Node):
                return pattern == part
            if (
                pattern is not head
                and pattern.letter
                and (is_index or pattern.letter in self.ranges)
            ):
                return arguments.setdefault(pattern.letter, part) == part
            return (pattern.kind, len(pattern.parts)) == (part.kind, len(part.parts)) and all(
                fits(a, b, pattern.kind in ("name", "call"))
                for a, b in zip(pattern.parts, part.parts, strict=True)
            )

        return arguments if fits(head, node, False) else None


def _running(below: Node) -> list[str]:
    """The letters that run under a large operator: j in j, j < t, 0 < j < K or (i, j) != (1, 1)."""
    if below.kind == "relation":
        below = below.parts[2 if len(below.parts) == 5 else 0]
    return [part.letter for part in below.walk() if part.letter]


def polynomials(numbers: list[Any]) -> list[Any]:
    """Any symbols among the numbers in the form that sympy adds up, and cancels, fastest."""
    if not (symbols := _symbols(numbers)):
        return numbers
    ring = sp.ring(symbols, sp.QQ)[0]
    try:
        return [ring.from_expr(sp.sympify(x, strict=True)) for x in numbers]
    except ValueError:
        return [ring.to_field().from_expr(sp.sympify(x, strict=True)) for x in numbers]


@lru_cache(maxsize=256)
def cancelled(number: sp.Expr) -> sp.Expr:
    try:
        return _plain(polynomials([number])[0])
    except ValueError:  # it is not a ratio of polynomials
        return sp.cancel(number)


def _symbols(numbers: list[Any]) -> list[sp.Symbol]:
    return sorted(set().union(*(getattr(x, "free_symbols", ()) for x in numbers)), key=str)


def _plain(number: Any) -> Any:
    return number.as_expr() if hasattr(number, "as_expr") else number


def _exact(value: Any) -> Any:
    """A whole number as a Fraction, so that dividing by it does not round."""
    return Fraction(int(value)) if isinstance(value, Integral | np.bool_) else value


def _index(value: Any) -> int:
    if value != int(value):
        raise ValueError(f"an index must be a whole number, not {value}")
    return int(value)
