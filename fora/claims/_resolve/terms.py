"""The resolved tree, from which both proofs and evaluations work.

Definitions are expanded in it. Each letter says which operator binds it, and each name whether it
may be random, so that nothing is left for a back end to guess.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

FREE = 0  # the `binder` of a letter that no operator binds
SIGNS = {"=": "==", "<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", r"\ne": "!="}  # as in Python


@dataclass(frozen=True)
class Term:
    """Any part of a resolved formula."""

    @property
    def binds(self) -> tuple["Letter", ...]:
        """The letters that run inside this term."""
        return ()

    @cached_property
    def parts(self) -> tuple["Term", ...]:
        """The terms directly inside this one."""
        values = [getattr(self, each.name) for each in fields(self)]
        entries = [x for value in values for x in (value if isinstance(value, tuple) else [value])]
        return tuple(entry for entry in entries if isinstance(entry, Term))

    @cached_property
    def letters(self) -> tuple["Letter", ...]:
        """The letters on which the value depends, in the order in which they appear."""
        inside = dict.fromkeys(letter for part in self.parts for letter in part.letters)
        return tuple(letter for letter in inside if letter not in self.binds)

    @cached_property
    def is_random(self) -> bool:
        """Whether the value may differ between outcomes."""
        return any(part.is_random for part in self.parts)

    @cached_property
    def key(self) -> str:
        """A string that equal terms share. It is much faster to look up than the term."""
        return repr(self)

    def walk(self) -> Iterator["Term"]:
        """Yield this term and every term inside it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def with_each_part(self, change: Callable[["Term"], "Term"]) -> Self:
        """Return a copy in which `change` has been applied to each part."""

        def changed(value: object) -> object:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return change(value) if isinstance(value, Term) else value

        return replace(self, **{f.name: changed(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True)
class Number(Term):
    """A numeral."""

    value: Fraction


@dataclass(frozen=True)
class Letter(Term):
    """A letter that runs or is unknown. `binder` tells apart those that share a name."""

    name: str
    binder: int = FREE
    random: bool = False

    @cached_property
    def letters(self) -> tuple["Letter", ...]:
        """Itself."""
        return (self,)

    @cached_property
    def is_random(self) -> bool:
        """Whether the value may differ between outcomes."""
        return self.random


@dataclass(frozen=True)
class Lookup(Term):
    """A name whose value the instance gives under the key `name`, or an unknown with indices."""

    name: str
    subscripts: tuple[Term, ...] = ()
    arguments: tuple[Term, ...] = ()
    random: bool = False

    @cached_property
    def is_random(self) -> bool:
        """Whether the value may differ between outcomes."""
        return self.random or any(part.is_random for part in self.parts)


@dataclass(frozen=True)
class Operation(Term):
    r"""Arithmetic: a rule of grammar.lark, \min or \max, the constant e, or an indicator."""

    kind: str
    operands: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Relation(Term):
    """A chain such as a = b < c. `named` pairs each plain name in it with what it stands for."""

    sides: tuple[Term, ...]
    signs: tuple[str, ...]
    text: str = field(default="", compare=False, repr=False)
    named: dict[str, Term] = field(default_factory=dict, compare=False, repr=False)

    @property
    def compares_lists(self) -> bool:
        """Whether its sides are lists, as in (i, j) = (k, K)."""
        return any(isinstance(side, Operation) and side.kind == "tuple" for side in self.sides)

    def links(self) -> list["Relation"]:
        """Return each neighbouring pair, as a relation of its own."""
        return [Relation(self.sides[k : k + 2], (sign,)) for k, sign in enumerate(self.signs)]

    def at(self, letter: Letter, value: Term) -> "Relation":
        """Return the relation with `value` in place of `letter`."""
        return self.with_each_part(lambda side: substituted(side, letter, value))

    def at_once(self, values: Mapping[Letter, Term]) -> "Relation":
        """Return the relation with each letter's value in its place, as in swapping i and j."""

        def changed(term: Term) -> Term:
            if isinstance(term, Letter):
                return values.get(term, term)
            return term.with_each_part(changed)

        return self.with_each_part(changed)

    def has_index(self, letter: Letter) -> bool:
        """Say whether the letter picks out an entry, as in p_t, f(t) and E[X | Y = t]."""
        names = [part for part in self.walk() if isinstance(part, Lookup)]
        events = [x for part in self.walk() if isinstance(part, Mean) for x in part.conditions]
        return any(letter in part.letters for part in [*names, *events])


@dataclass(frozen=True)
class Large(Term):
    """A sum, product, least or greatest value.

    The index runs from one of the `ends` to the other. If there are none, each index runs through
    its range, wherever the `conditions` hold.
    """

    operator: str
    indices: tuple[Letter, ...]
    term: Term
    ends: tuple[Term, ...] = ()
    conditions: tuple[Relation, ...] = ()

    @property
    def binds(self) -> tuple[Letter, ...]:
        """The indices."""
        return self.indices


@dataclass(frozen=True)
class Mean(Term):
    """A mean, given the `conditions`. A chance is the mean of an indicator."""

    term: Term
    conditions: tuple[Term, ...] = ()

    @cached_property
    def is_random(self) -> bool:
        """Whether it is conditional on a variable, as in E[X | Y], and not on an event."""
        return not all(isinstance(condition, Relation) for condition in self.conditions)


@dataclass(frozen=True)
class Binding(Term):
    """A term in which one letter is bound, and a point that concerns that letter."""

    letter: Letter
    point: Term
    term: Term

    @property
    def binds(self) -> tuple[Letter, ...]:
        """The letter."""
        return (self.letter,)


class Limit(Binding):
    """The limit of the term as the letter tends to the point."""


class Slope(Binding):
    """The derivative of the term at the point."""


class Held(Binding):
    """The term at a random point, which a mean inside the term must not average over."""


def links_of(relations: Sequence[Relation]) -> list[Relation]:
    """Return every link of the relations."""
    return [link for relation in relations for link in relation.links()]


def substituted(term: Term, letter: Letter, value: Term) -> Term:
    """Put `value` in place of `letter`. No operator in `term` may bind a letter of `value`."""
    if letter not in term.letters:
        return term
    if term == letter:
        return value
    return term.with_each_part(lambda part: substituted(part, letter, value))
