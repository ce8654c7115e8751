"""Each theorem of a chapter as one closed chain, from its hypotheses to its conclusions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fora.companion.chapters.facts import (
    Fact,
    facts_in,
    is_among,
    readable_facts_in,
    same_definition,
)
from fora.companion.chapters.linking import Linker
from fora.companion.chapters.outline import MODEL, Outline
from fora.companion.chapters.passages import Box
from fora.companion.chapters.scopes import Library
from fora.companion.chapters.sentences import other_logic_in
from fora.companion.chapters.steps import Basis, Record, Step, of_kind, with_all_earlier


@dataclass(frozen=True)
class Hypothesis:
    """A `fact` that a theorem assumes, and what shows whether it is needed.

    Attributes
    ----------
    fact
        The hypothesis.
    check
        The check that has a near miss for it, or None if it is more than is needed.
    remark
        Where the conclusion fails without it, or else why it is more than is needed.
    """

    fact: Fact
    check: Step | None
    remark: str


@dataclass(frozen=True)
class Chain:
    """The proof of one theorem.

    Attributes
    ----------
    title
        The theorem's, such as "Theorem 4.3".
    links
        The steps that its conclusions rest on, in reading order.
    hypotheses
        What it assumes.
    definitions
        The relations in its statement that only give a new name its meaning.
    uses
        The titles of the other statements that it rests on directly.
    """

    title: str
    links: list[Step]
    hypotheses: list[Hypothesis]
    definitions: list[Fact]
    uses: list[str]


def read_steps(page: Outline, records: Sequence[Record]) -> list[Step]:
    """Make a step of each check and each argument in words, not yet linked.

    Parameters
    ----------
    page
        The chapter.
    records
        What it sent to the build, in order.

    Returns
    -------
    list of Step
    """
    steps: list[Step] = []
    counts: Counter[str] = Counter()
    for record in records:
        if record.kind in ("check", "words"):
            counts[record.kind] += 1
            cells_before = [step.record.line for step in steps if step.record.line < record.line]
            name = _step_name(page, record, max(cells_before, default=0))
            steps.append(Step(record, counts[record.kind], name))
    return steps


def close_chains(
    page: Outline, earlier: Sequence[Outline], steps: Sequence[Step], records: Sequence[Record]
) -> list[Chain]:
    """Link a chapter's steps, and require that each of its theorems is closed.

    Parameters
    ----------
    page
        The chapter.
    earlier
        The pages before it.
    steps
        Its steps, which are filled in with what they rest on.
    records
        What it sent to the build, with its notes on hypotheses.

    Returns
    -------
    list of Chain
        One for each theorem.

    Raises
    ------
    ValueError
        Naming the first gap: an assumption with no source, a supposition that is never closed, a
        conclusion that is not reached, or a hypothesis that is not tested.
    """
    library = Library(page, earlier, steps)
    linker = Linker(library)
    for step in steps:
        try:
            linker.link(step)
        except ValueError as error:
            raise ValueError(f"cell at line {step.record.line}: {error}") from None

    _require_boxes(page, library, steps)
    chains = []
    for box in page.boxes:
        try:
            if box.title == MODEL:
                _require_tested_model(box, steps)
            elif box.kind == "theorem":
                chains.append(_Theorem(box, library, linker, steps, records).chain())
            else:
                _require_consistent_setting(box, library, linker, steps)
        except ValueError as error:
            raise ValueError(f"line {box.first}: {error}") from None
    for note in of_kind(records, "spare"):
        if note["claim"] not in [chain.title for chain in chains]:
            raise ValueError(f"{note['claim']} has a note on a hypothesis, but is no theorem here")
    return chains


class _Theorem:
    """The demands on one theorem, once all the chapter's steps are linked."""

    def __init__(
        self,
        box: Box,
        library: Library,
        linker: Linker,
        steps: Sequence[Step],
        records: Sequence[Record],
    ) -> None:
        self._box = box
        self._library = library
        self._linker = linker
        self._steps = steps
        self._own = [step for step in steps if step.label == box.title]
        self._settings = library.settings(box)
        self._notes = {
            fact: note["reason"]
            for note in of_kind(records, "spare")
            if note["claim"] == box.title
            for fact in facts_in(note["hypothesis"])
        }
        # A relation that only gives a new name its meaning is neither assumed nor concluded.
        definitions = linker.definitions_of(box)
        printed = list(dict.fromkeys(box.facts))
        self._definitions = [
            fact
            for fact in dict.fromkeys(box.unasserted)
            if fact.defines and any(same_definition(fact, made) for made in definitions)
        ]
        stated = [fact for fact in printed if fact not in self._definitions]
        assumed = library.hypotheses(box)
        self._hypotheses = [fact for fact in stated if fact in assumed]
        self._conclusions = [f for f in stated if f not in assumed or f in box.asserted]

    def chain(self) -> Chain:
        """Return the theorem's chain, or raise a ValueError that names its first gap."""
        title = self._box.title
        self._require_plain_logic()
        self._require_closed_suppositions()
        if not self._conclusions:
            raise ValueError(f"{title} prints no conclusion that a check in LaTeX reaches")
        ends = [self._end_of(fact) for fact in self._conclusions]
        in_words = [step for step in self._own if step.basis is Basis.WORDS]
        links = sorted(with_all_earlier(ends + in_words), key=self._steps.index)
        for fact in self._notes:
            if fact not in self._hypotheses:
                raise ValueError(f"{title} has a note on {fact}, which is not a hypothesis of it")
        hypotheses = [self._tested(fact, ends) for fact in self._hypotheses]
        uses = [setting.title for setting in self._settings]
        uses += [statement for step in links for statement in step.statements]
        return Chain(title, links, hypotheses, self._definitions, list(dict.fromkeys(uses)))

    def _require_plain_logic(self) -> None:
        """A chain shows that all the hypotheses together give all the conclusions, and no more."""
        for formula in self._box.formulas:
            word = other_logic_in(formula.words)
            if word and readable_facts_in(formula.latex):
                raise ValueError(
                    f'{self._box.title} has "{word}" before ${formula.latex}$, which a chain '
                    "cannot follow: state each case or direction as a theorem of its own"
                )

    def _require_closed_suppositions(self) -> None:
        for position, step in enumerate(self._own):
            later = self._own[position + 1 :]
            for fact in step.supposed:
                is_closed = any(fact in other.listed("closes") for other in later)
                is_met = any(step in o.earlier and fact not in o.supposed for o in later)
                if not (is_closed or is_met):
                    raise ValueError(
                        f"{self._box.title} is stated without the condition {fact}, which the cell "
                        f"at line {step.record.line} assumes and no later step closes"
                    )

    def _end_of(self, conclusion: Fact) -> Step:
        """Return the step that reaches a conclusion."""
        title = self._box.title
        end = self._linker.reaching(conclusion, self._box)
        if end is None:
            tried = [step for step in self._own if is_among(conclusion, step.concluded)]
            why = ": it needs a proof that supposes nothing more" if tried else ""
            raise ValueError(f"{title} states {conclusion}, which its chain does not reach{why}")
        printed_by_then = self._library.hypotheses_of(conclusion, self._box) + self._definitions
        if late := [fact for fact in end.hypotheses if fact not in printed_by_then]:
            raise ValueError(f"{title} states {conclusion} before the condition {late[0]}")
        # Words can say anything, so what rests on them must also stand a trial.
        if any(step.basis is Basis.WORDS for step in with_all_earlier([end])):
            trials = [step for step in self._own if step.basis is Basis.INSTANCES]
            if not any(is_among(conclusion, step.concluded) for step in trials):
                raise ValueError(
                    f"{title} reaches {conclusion} through a step in words, so it must also be "
                    "evaluated on instances"
                )
        return end

    def _tested(self, fact: Fact, ends: Sequence[Step]) -> Hypothesis:
        title = self._box.title
        near_miss = self._near_miss(fact)
        if fact in self._notes:
            if near_miss:
                raise ValueError(f"{title} calls {fact} more than is needed, but has a near miss")
            return Hypothesis(fact, None, self._notes[fact])
        if near_miss is None:
            raise ValueError(
                f"{title} assumes {fact}, but no check of a conclusion has an instance on which "
                "just that fails and the conclusion fails too, and no note calls it more than is "
                "needed"
            )
        if not any(fact in step.hypotheses for step in ends):
            raise ValueError(f"{title} needs {fact}, but no step of its chain uses it")
        return near_miss

    def _near_miss(self, fact: Fact) -> Hypothesis | None:
        for step in self._own:
            for miss in step.record.content.get("near_misses", ()):
                fails = any(failed in self._conclusions for failed in facts_in(miss["claim"]))
                if fails and facts_in(miss["condition"]) == (fact,):
                    return Hypothesis(fact, step, miss["case"])
        return None


def _require_boxes(page: Outline, library: Library, steps: Sequence[Step]) -> None:
    """Refuse a theorem that has checks but is stated outside a box, where it would go unread."""
    for label in dict.fromkeys(step.label for step in steps):
        if label not in library.boxes and (line := page.line_stating(label)):
            raise ValueError(
                f"line {line}: {label} needs an admonition of the class `theorem`, with just that "
                "title, or its chain cannot be followed"
            )


def _require_tested_model(model: Box, steps: Sequence[Step]) -> None:
    """Every chapter may assume the model, so each of its facts is tried on instances first."""
    tried = [fact for step in steps if step.basis is Basis.INSTANCES for fact in step.concluded]
    for fact in model.facts:
        if not is_among(fact, tried):
            raise ValueError(f"the model declares {fact}, which no check evaluates")


def _require_consistent_setting(
    box: Box, library: Library, linker: Linker, steps: Sequence[Step]
) -> None:
    """Require that an example or an algorithm asserts nothing that no check has shown.

    A theorem that names the box may assume its relations. So one that follows "so" or "then" must
    be settled. Any other equation must be the one definition of a new name, or be concluded by a
    check, or be a condition that some instance has met.
    """
    for fact in box.asserted:
        if not linker.is_shown(fact, box):
            raise ValueError(f"{box.title} concludes {fact}, which no check settles")
    tried = [step for step in steps if step.basis is Basis.INSTANCES]
    met = [fact for step in tried for fact in step.facts("given")]
    concluded = [fact for step in steps if not step.supposed for fact in step.concluded]
    defined = set(library.model_names)
    for fact in box.facts:
        is_new_name = fact.defines is not None and fact.defines not in defined
        if fact.defines:
            defined.add(fact.defines)
        if fact.sign == "=" and not is_new_name and not is_among(fact, concluded + met):
            raise ValueError(f"{box.title} states {fact}, which no check concludes")


def _step_name(page: Outline, record: Record, cell_before: int) -> str:
    """Name the steps of a proof that a record's cell checks: those since the cell before."""
    headings = page.steps_before(record.line, record.content["claim"])
    if not headings:
        return ""
    numbers = [number for at, number in headings if at > cell_before] or [headings[-1][1]]
    if len(numbers) == 1:
        return f"Step {numbers[0]}"
    return f"Steps {numbers[0]} to {numbers[-1]}"
