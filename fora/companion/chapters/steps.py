"""The steps of a chain: what each check or argument in words assumes, and what it concludes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from fora.companion.chapters.facts import Fact, Name, consequences_of, facts_in

# The parts that a formula may play in a step.
ROLES = "claims", "definitions", "given", "facts"

# The origins of a fact that are neither a step nor a statement.
FROM_MODEL = "the model"
HYPOTHESIS = "a hypothesis"
DEFINITION = "a definition"
SUPPOSITION = "supposed here"


class Basis(Enum):
    """What a step rests on, from the strongest to the weakest. The value is its wording."""

    PROOF = "for all values"
    WORDS = "in words"
    INSTANCES = "on small instances"


@dataclass(frozen=True)
class Record:
    """What a chapter sent to the build, from the cell at `line`.

    `kind` is "check", "words", "spare" or "untied", and `content` is the JSON that came with it.
    """

    kind: str
    line: int
    content: Mapping[str, Any]


@dataclass(frozen=True)
class Support:
    """Why a step may assume a `fact`.

    Attributes
    ----------
    fact
        What is assumed.
    origin
        Where it comes from, in words such as "the model", "a hypothesis" or "Theorem 4.3".
    steps
        The earlier steps that it comes from.
    statements
        The titles of the other statements that it comes from.
    hypotheses
        The hypotheses of the step's own statement, on which it depends.
    supposed
        The induction hypotheses and cases on which it depends.
    definitions
        The definitions of its names.
    granted
        The facts of the model, an example or an algorithm on which it depends, and the bounds that
        the page prints on their indices.
    whole
        The letters that the proofs behind it take to be positive whole numbers.
    """

    fact: Fact
    origin: str
    steps: tuple["Step", ...] = ()
    statements: tuple[str, ...] = ()
    hypotheses: tuple[Fact, ...] = ()
    supposed: tuple[Fact, ...] = ()
    definitions: tuple[Fact, ...] = ()
    granted: tuple[Fact, ...] = ()
    whole: frozenset[str] = frozenset()

    def resting_on(self, other: "Support") -> "Support":
        """Return this support, with all that the `other` depends on added to it."""
        return Support(
            self.fact,
            self.origin,
            self.steps + other.steps,
            self.statements + other.statements,
            self.hypotheses + other.hypotheses,
            self.supposed + other.supposed,
            self.definitions + other.definitions,
            self.granted + other.granted,
            self.whole | other.whole,
        )


@dataclass(eq=False)
class Step:
    """A check, or an argument in words. The fields after `name` are filled in by the chain.

    Attributes
    ----------
    record
        What the chapter said of it.
    number
        Its place among the chapter's records of the same kind, from 1.
    name
        What the page calls its part of the proof, such as "Step 2", if anything.
    supports
        One for each fact that it assumes.
    earlier
        The steps that it uses directly.
    statements
        The titles of the other statements that it uses directly.
    hypotheses, supposed, definitions, granted, whole
        What its conclusions depend on, directly or through the earlier steps, as in `Support`.
    only_tried
        Those of its conclusions that its kind of evidence cannot settle.
    unchecked
        For each theorem that it applies in words, the hypotheses that have no source here.
    """

    record: Record
    number: int
    name: str
    supports: list[Support] = field(default_factory=list)
    earlier: list["Step"] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)
    hypotheses: list[Fact] = field(default_factory=list)
    supposed: list[Fact] = field(default_factory=list)
    definitions: dict[Name, Fact] = field(default_factory=dict)
    granted: list[Fact] = field(default_factory=list)
    whole: set[str] = field(default_factory=set)
    only_tried: list[Fact] = field(default_factory=list)
    unchecked: dict[str, list[Fact]] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The label of its `Claim`, such as "Theorem 4.3"."""
        return self.record.content["claim"]

    @property
    def caption(self) -> str:
        """What it says, as a line of Markdown."""
        return self.record.content["statement"]

    @property
    def basis(self) -> Basis:
        """What it rests on."""
        if self.record.kind == "words":
            return Basis.WORDS
        if self.record.content["kind"] == "symbolic":
            return Basis.PROOF
        return Basis.INSTANCES

    @property
    def concluded(self) -> list[Fact]:
        """What a later step may take from it."""
        return [fact for latex in self.latex("claims") for fact in consequences_of(latex)]

    def latex(self, *roles: str) -> list[str]:
        """Return its formulas that play the `roles`, which are some of `ROLES`."""
        formulas = self.record.content.get("formulas") or {}
        return [latex for role in roles for latex in formulas.get(role, ())]

    def facts(self, *roles: str) -> list[Fact]:
        """Return the facts in its formulas of the `roles`."""
        return [fact for latex in self.latex(*roles) for fact in facts_in(latex)]

    def listed(self, key: str) -> list[Fact]:
        """Return the facts that its record lists under `key`, such as "closes"."""
        return [fact for latex in self.record.content.get(key, ()) for fact in facts_in(latex)]


def with_all_earlier(steps: Iterable[Step]) -> list[Step]:
    """Return the `steps` and all that they use, each once and after those that it uses."""
    found: dict[Step, None] = {}

    def visit(step: Step) -> None:
        if step not in found:
            for earlier in step.earlier:
                visit(earlier)
            found[step] = None

    for step in steps:
        visit(step)
    return list(found)


def of_kind(records: Iterable[Record], kind: str) -> Iterator[Mapping[str, Any]]:
    """Yield the content of those `records` that are of one `kind`."""
    return (record.content for record in records if record.kind == kind)
