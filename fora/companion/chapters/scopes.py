"""What the book prints that a step may draw on: the model, its statement, and those it names."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fora.companion.chapters.facts import Fact, Name, names_behind, random_names_in
from fora.companion.chapters.outline import MODEL, Outline
from fora.companion.chapters.passages import Box, Passage
from fora.companion.chapters.steps import ROLES, Step

# The stock and the numbers of slots and groups, which whoever picks an instance is free to choose.
SIZES = {("K", 0), ("T", 0), ("N", 0)}


@dataclass(frozen=True)
class Scope:
    """What is printed for one step.

    Attributes
    ----------
    statement
        The box that carries the step's label, if there is one.
    hypotheses
        The relations in that box that are assumed, and not concluded.
    settings
        The examples, algorithms and definitions under which the step is made.
    theorems
        The other theorems that it may use.
    section
        The section round its cell.
    """

    statement: Box | None
    hypotheses: list[Fact]
    settings: list[Box]
    theorems: list[Box]
    section: Passage

    @property
    def is_theorem(self) -> bool:
        """Whether the step belongs to a theorem."""
        return self.statement is not None and self.statement.kind == "theorem"


class Library:
    """The statements of a chapter and of the pages before it.

    They are read from the pages' sources, so that a chapter can be run alone.

    Parameters
    ----------
    page
        The chapter.
    earlier
        The pages before it.
    steps
        All the chapter's steps.

    Raises
    ------
    ValueError
        If two statements have one title.
    """

    def __init__(self, page: Outline, earlier: Sequence[Outline], steps: Sequence[Step]) -> None:
        self.page = page
        self._steps = steps
        self.boxes: dict[str, Box] = {}
        self._pages: dict[str, Outline] = {}
        for source in (*earlier, page):
            for box in source.boxes:
                if box.title in self.boxes and source is page:
                    raise ValueError(f"line {box.first}: {box.title} is stated a second time")
                self.boxes[box.title] = box
                self._pages[box.title] = source
        self.model = self.boxes[MODEL].consequences if MODEL in self.boxes else []
        self.model_names: set[Name] = {name for fact in self.model for name in fact.names}

    @cached_property
    def random_names(self) -> set[Name]:
        """The names whose mean or chance some statement or some step of this chapter takes."""
        stated = [fact.latex for box in self.boxes.values() for fact in box.facts]
        read = [latex for step in self._steps for latex in step.latex(*ROLES)]
        return {name for latex in stated + read for name in random_names_in(latex)}

    @cached_property
    def _taken_names(self) -> set[Name | None]:
        """Those of the model, and those to which an example gives values at some indices only."""
        settings = _settings(list(self.boxes.values()))
        partial = {fact.defines for box in settings for fact in box.facts if box.bounds_on(fact)}
        return partial | self.model_names

    def is_here(self, box: Box) -> bool:
        """Return whether the `box` is in this chapter."""
        return self._pages[box.title] is self.page

    def scope(self, step: Step) -> Scope:
        """Return what is printed for a `step`."""
        section = self.page.section(step.record.line)
        statement = self.boxes.get(step.label)
        if statement is None:
            named = self._named_in(section)
            return Scope(None, [], _settings(named), _theorems(named), section)
        # Only the statement itself can put a theorem in a setting. Its proof may cite theorems.
        cited = [box for box in self._named_in(statement, section) if box is not statement]
        hypotheses = self.hypotheses(statement)
        return Scope(statement, hypotheses, self.settings(statement), _theorems(cited), section)

    def settings(self, statement: Box) -> list[Box]:
        """Return the examples, algorithms and definitions that a `statement` names."""
        # What a theorem mentions after its last relation, it mentions in passing.
        opening = self._pages[statement.title].opening_of(statement)
        return [box for box in _settings(self._named_in(opening)) if box is not statement]

    def hypotheses(self, statement: Box) -> list[Fact]:
        """Return the relations that a `statement` assumes.

        What it prints as a conclusion is never among them. The others are, unless its checks
        conclude them, and neither an "if" nor a `given` assumes them. Another chapter's checks are
        not at hand, so there they all count.
        """
        if not self.is_here(statement):
            return statement.unasserted
        own = [step for step in self._steps if step.label == statement.title]
        given = statement.assumed + [fact for step in own for fact in step.facts("given")]
        claimed = [fact for step in own for fact in step.facts("claims")]
        return [fact for fact in statement.unasserted if fact in given or fact not in claimed]

    def hypotheses_of(self, conclusion: Fact, theorem: Box) -> list[Fact]:
        """Return what a `theorem` assumes by the end of the sentence of one `conclusion`."""
        sentence = theorem.sentence_of(conclusion)
        return [fact for fact in self.hypotheses(theorem) if theorem.sentence_of(fact) <= sentence]

    def bounds_behind(self, conclusion: Fact, theorem: Box) -> list[Fact]:
        """Return the bounds on a `conclusion`'s indices that a `theorem`'s proof may have used."""
        facts = self.model + [fact for box in self.settings(theorem) for fact in box.given]
        return [fact for fact in facts if fact.bounds_an_index_of(conclusion)]

    def is_definition(self, fact: Fact) -> bool:
        """Return whether a `fact` has the form of a definition, and its name is new."""
        is_new_name = fact.defines is not None and fact.defines not in self._taken_names
        return is_new_name and not fact.gives_a_value

    def displayed_before(self, statement: Box) -> list[Fact]:
        """Return what its page displays before a `statement`, other than as a conclusion."""
        return self._pages[statement.title].up_to(statement.first).displays.unasserted

    def printed_meanings(self, statement: Box) -> dict[Name, Fact]:
        """Return the definition of each new name, as a reader of a `statement` has it.

        It is in the statement, or in a box that this names, or else it is the last that the page
        displayed. An equation in some earlier sentence may be no more than an illustration.
        """
        settings = self.settings(statement)
        facts = [fact for box in (*settings, statement) for fact in self.displayed_before(box)]
        facts += [fact for box in (*settings, statement) for fact in box.unasserted]
        return {fact.defines: fact for fact in facts if fact.defines and self.is_definition(fact)}

    def definitions_behind(self, statement: Box) -> list[Fact]:
        """Return the definitions of the names in a `statement`, and of the names in those."""
        meanings = self.printed_meanings(statement)
        names = names_behind({name for fact in statement.facts for name in fact.names}, meanings)
        return [meanings[name] for name in sorted(names & meanings.keys())]

    def _named_in(self, *passages: Passage) -> list[Box]:
        boxes = [box for box in self.boxes.values() if box.title != MODEL]
        return [box for box in boxes if any(passage.names(box) for passage in passages)]


def _settings(boxes: Sequence[Box]) -> list[Box]:
    return [box for box in boxes if box.kind != "theorem"]


def _theorems(boxes: Sequence[Box]) -> list[Box]:
    return [box for box in boxes if box.kind == "theorem"]
