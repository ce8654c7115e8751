"""A finished proof, and how it is written out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Expr, Rel
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter


@dataclass(frozen=True)
class Step:
    """A statement and its reason: words, mathematics and the steps it rests on, in reading order.

    A step without a reason is evident. It is quoted where it is used and gets no number; `via`
    is then another form of its left side that makes it plain.
    """

    statement: Rel
    reason: tuple[Any, ...] = ()
    via: Expr | None = None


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
        return tuple(self._lines(_latex)[1:])

    def markdown(self) -> str:
        """The claim with its hypotheses, then the numbered steps, as Markdown with LaTeX."""
        return self._text(_latex)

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
                return f"{show(word.statement)} (step {numbers[word]})"
            if word.statement == stated(sp.S.Zero, "=="):
                return "the two sides agree"
            if word.via in (None, word.statement.lhs):
                return show(word.statement)
            return show(word.statement.lhs, stated(word.via, word.statement.rel_op))

        for root in self._roots:
            number(root)
        lines = [self._heading, *((step.statement, ": ", *step.reason) for step in numbers)]
        return ["".join(map(say, line)) + "." for line in lines]


class _PlusFirst:
    """Print 1 - R/T where sympy would print -R/T + 1."""

    def _as_ordered_terms(self, e: Expr, order: str | None = None) -> list[Expr]:
        return sorted(e.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


class _Latex(_PlusFirst, LatexPrinter):
    pass


class _Text(_PlusFirst, StrPrinter):
    def _print_Relational(self, e: Rel) -> str:
        return f"{self._print(e.lhs)} {e.rel_op.replace('==', '=')} {self._print(e.rhs)}"


def _latex(*equals: sp.Basic) -> str:
    return "$" + " = ".join(map(_Latex().doprint, equals)) + "$"


def text(*equals: sp.Basic) -> str:
    return " = ".join(map(_Text().doprint, equals))
