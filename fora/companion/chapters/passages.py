"""The parts of a page that checks are compared with: a formula, a passage and a statement."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from fora.companion.chapters.facts import Fact, consequences_of, readable_facts_in
from fora.companion.chapters.sentences import Role, role_after

_WHERE = re.compile(r"\\text\{\s*where\s*\}\s*(?:\\q?quad)?")


@dataclass(frozen=True)
class Printed:
    """A formula on a page, or a number in a theorem, a summary or a solution.

    Attributes
    ----------
    latex
        As the source has it.
    place
        "displayed" if it has a line of its own. Otherwise, where its sentence is: "statement",
        "proof", "summary", "solution", "caption" (of a check) or "prose".
    line
        Its line in the source.
    box
        The title of the statement round it, if any.
    about
        The statement that it is part of, or helps to prove.
    reason
        Why it is not tied to a check.
    sentence
        The number of its sentence on the page.
    words
        That sentence, up to the formula.
    in_theorem
        Whether its box is a theorem.
    """

    latex: str
    place: str
    line: int
    box: str = ""
    about: str = ""
    reason: str = ""
    sentence: int = 0
    words: str = ""
    in_theorem: bool = False

    @cached_property
    def role(self) -> Role:
        """Whether its sentence assumes it or concludes it."""
        return role_after(self.words, self.place == "displayed")

    @cached_property
    def is_conclusion(self) -> bool:
        """Whether it follows a word such as "then", or is what a theorem displays."""
        if self.in_theorem and self.place == "displayed":
            return self.role is not Role.ASSUMED
        return self.role is Role.CONCLUDED

    @cached_property
    def asserted(self) -> list[Fact]:
        """Its relations, if it is a conclusion. A definition after "where" is not among them."""
        if not self.is_conclusion:
            return []
        _, *after_where = _WHERE.split(self.latex, maxsplit=1)
        meanings = [
            fact for rest in after_where for fact in readable_facts_in(rest) if fact.defines
        ]
        return [fact for fact in readable_facts_in(self.latex) if fact not in meanings]


@dataclass(frozen=True)
class Passage:
    """Some lines of a page, from `first` to `last`, with their `text` and their `formulas`."""

    first: int
    last: int
    text: str
    formulas: tuple[Printed, ...]

    @cached_property
    def facts(self) -> list[Fact]:
        """The relations that it prints."""
        return relations_in(self.formulas)

    @cached_property
    def asserted(self) -> list[Fact]:
        """The relations that it prints as conclusions, which therefore cannot be assumed."""
        return [fact for formula in self.formulas for fact in formula.asserted]

    @cached_property
    def unasserted(self) -> list[Fact]:
        """Its other relations."""
        return [f for each in self.formulas for f in relations_in([each]) if f not in each.asserted]

    @cached_property
    def given(self) -> list[Fact]:
        """The same, with those that skip links."""
        return self.unasserted + consequences_in(f for f in self.formulas if not f.is_conclusion)

    @cached_property
    def assumed(self) -> list[Fact]:
        """The relations that follow a word such as "if", with those that skip links."""
        return consequences_in(formula for formula in self.formulas if formula.role is Role.ASSUMED)

    @cached_property
    def displays(self) -> "Passage":
        """The same lines, with only the formulas that have lines of their own."""
        formulas = tuple(formula for formula in self.formulas if formula.place == "displayed")
        return Passage(self.first, self.last, self.text, formulas)

    @cached_property
    def consequences(self) -> list[Fact]:
        """Its relations, with those that skip links: a = b < c also says that a < c."""
        return consequences_in(self.formulas)

    def names(self, box: "Box") -> bool:
        """Return whether it refers to the `box`, by its title or by a link."""
        title = r"\s+".join(map(re.escape, box.title.split()))
        by_title = re.search(rf"\b{title}(?!\.?\d)", self.text)
        return bool(by_title) or f"(#{box.label})" in self.text


@dataclass(frozen=True)
class Box(Passage):
    """A statement. Its `kind` is "theorem", "definition", "example" or "algorithm"."""

    title: str
    kind: str
    label: str

    def sentence_of(self, fact: Fact) -> int:
        """Return the number of the first sentence that prints a `fact`, or else 0."""
        return next((f.sentence for f in self.formulas if fact in consequences_in([f])), 0)

    def bounds_on(self, fact: Fact) -> tuple[Fact, ...]:
        """Return the bounds on a `fact`'s indices in its sentence, as in "each t < T has ..."."""
        sentence = self.sentence_of(fact)
        beside = relations_in(formula for formula in self.formulas if formula.sentence == sentence)
        return tuple(other for other in beside if other.bounds_an_index_of(fact))


def relations_in(formulas: Iterable[Printed]) -> list[Fact]:
    """Return the relations in those `formulas` that can be read."""
    return [fact for formula in formulas for fact in readable_facts_in(formula.latex)]


def consequences_in(formulas: Iterable[Printed]) -> list[Fact]:
    """Return the relations in the `formulas`, with those that skip links."""
    readable = [formula.latex for formula in formulas if readable_facts_in(formula.latex)]
    return [fact for latex in readable for fact in consequences_of(latex)]
