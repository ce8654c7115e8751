"""A finished proof, and how it is written out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Expr, Rel

from fora.proofs._printing import latex, text


@dataclass(frozen=True)
class Step:
    """A statement and its reason: words, mathematics and the steps it rests on, in reading order.

    A step without a reason is evident. It is quoted where it is used and gets no number; `via`
    is then another form of its left side that makes it plain. `scope` says where it holds, if
    that is not everywhere.
    """

    statement: Rel
    reason: tuple[Any, ...] = ()
    via: Expr | None = None
    scope: str = ""


def stated(left: Expr, relation: str, right: Expr | int = 0) -> Rel:
    return Rel(left, right, relation, evaluate=False)


def product_of(scale: sp.Rational, factors: Iterable[Expr]) -> Expr:
    """A product in which sympy has not multiplied the number into a bracket."""
    rest = sp.Mul(*factors)
    if rest.is_Add and abs(scale) != 1:
        return sp.Mul(scale, rest, evaluate=False)
    return scale * rest


def listed(items: Iterable[Any]) -> list[Any]:
    """The items with commas and a last "and" between them."""
    words = [word for item in items for word in (", ", item)][1:]
    if len(words) > 1:
        words[-2] = " and "
    return words


def since(steps: list[Step]) -> list[Any]:
    return [", since ", *listed(steps)] if steps else []


@dataclass(frozen=True, repr=False)
class Proof:
    """What `prove` returns. It shows as mathematics in a notebook and as text under `print`."""

    claim: sp.Basic
    given: tuple[Rel, ...]
    _heading: tuple[Any, ...]
    _roots: tuple[Step, ...]

    @property
    def steps(self) -> tuple[str, ...]:
        """The steps in order, each a line of Markdown."""
        return tuple(self._lines(latex)[1:])

    def markdown(self) -> str:
        """The claim with its hypotheses, then the numbered steps, as Markdown with LaTeX."""
        return self._text(latex)

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        return self._text(text)

    def _text(self, show: Callable[..., str]) -> str:
        heading, *steps = self._lines(show)
        return "\n".join([heading, "", *(f"{n}. {step}" for n, step in enumerate(steps, 1))])

    def _lines(self, show: Callable[..., str]) -> list[str]:
        numbers: dict[Step, int] = {}

        def number(step: Step) -> None:
            if step.reason and step not in numbers:
                numbers[step] = len(numbers) + 1
                for word in step.reason:
                    if isinstance(word, Step):
                        number(word)

        def say(word: Any) -> str:
            if not isinstance(word, Step):
                return word if isinstance(word, str) else show(word)
            if word.reason:
                return f"{show(word.statement)}{word.scope} (step {numbers[word]})"
            if word.statement == stated(sp.S.Zero, "=="):
                return "the two sides agree"
            if word.via in (None, word.statement.lhs):
                return show(word.statement) + word.scope
            return show(word.statement.lhs, stated(word.via, word.statement.rel_op)) + word.scope

        for root in self._roots:
            number(root)
        lines = [
            self._heading,
            *((s.statement, s.scope, ": ", *s.reason) for s in numbers),
        ]
        return ["".join(map(say, line)) + "." for line in lines]
