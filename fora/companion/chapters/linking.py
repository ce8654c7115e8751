"""Find a source for each fact that a step assumes.

A fact may come from the model, from the step's own statement, from an example or algorithm that
the statement names, from an earlier step, or from a theorem that the text cites. Failing those it
may define a new name, or be an induction hypothesis or a case that the text prints.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NoReturn, TypeVar

from fora.companion.chapters.facts import (
    Fact,
    Substitution,
    is_among,
    keeps_letters_whole,
    names_in,
    readable_facts_in,
)
from fora.companion.chapters.letters import replaceable, require_sound_letters, taken_as_whole
from fora.companion.chapters.meanings import Meanings, define, require_sound_meanings
from fora.companion.chapters.passages import Box
from fora.companion.chapters.scopes import Library, Scope
from fora.companion.chapters.settling import can_settle, describes_its_instances
from fora.companion.chapters.steps import (
    DEFINITION,
    FROM_MODEL,
    HYPOTHESIS,
    SUPPOSITION,
    Basis,
    Step,
    Support,
    with_all_earlier,
)

_STRENGTH = {basis: rank for rank, basis in enumerate(Basis)}
_Item = TypeVar("_Item")


class Linker:
    """Links the steps of a chapter in reading order, each to what is printed or comes before it.

    Parameters
    ----------
    library
        The statements that the chapter can see.
    """

    def __init__(self, library: Library) -> None:
        self._library = library
        self._done: list[Step] = []
        # For each statement, the definitions that its steps have made so far.
        self._definitions: dict[str, Meanings] = defaultdict(dict)
        # For the step in hand, why a fact could not be had from a source that has it.
        self._near_sources: dict[Fact, str] = {}

    def link(self, step: Step) -> None:
        """Fill in what a `step` rests on, or raise a ValueError that names what it lacks."""
        scope = self._library.scope(step)
        self._near_sources = {}
        for fact in step.facts("definitions"):
            self._take(step, self._support_definition(fact, step, scope))
        # A sympy relation carries its symbols' signs, which the record lists under "assumes".
        for fact in step.facts("given") + step.listed("assumes"):
            self._take(step, self._best(fact, step, scope) or self._suppose(fact, step, scope))
        for fact in step.facts("facts"):
            self._take(step, self._best(fact, step, scope) or self._refuse(fact, step))
        for fact in step.listed("closes"):
            self._close(fact, step)
        for title in step.record.content.get("uses", ()):
            self._cite(title, step, scope)
        # A statement's steps share their definitions. Any other step has only those that it uses.
        meanings = self._definitions[step.label] if scope.statement else {}
        for definition in step.definitions.values():
            define(meanings, definition, step)
        require_sound_meanings(step, scope, self._done, meanings, self._library)
        if step.basis is Basis.PROOF:
            claims, conditions = step.facts("claims"), step.facts("given", "facts")
            step.whole |= taken_as_whole(claims, conditions, step.facts("definitions"))
        require_sound_letters(step, scope, self._library.model)
        step.only_tried = [fact for fact in step.concluded if not self._can_settle(step, fact)]
        self._done.append(step)

    def reaching(self, fact: Fact, statement: Box) -> Step | None:
        """Return the strongest step so far that settles a `statement`'s `fact` outright."""
        steps = [
            step
            for step in reversed(self._done)
            if step.label == statement.title
            and not step.supposed
            and is_among(fact, step.concluded)
            and (statement.kind != "theorem" or self._can_settle(step, fact))
        ]
        # Of two that are as strong, a trial of the bare conclusion is the shorter.
        steps.sort(key=lambda step: (_STRENGTH[step.basis], -len(with_all_earlier([step]))))
        return steps[0] if steps else None

    def is_shown(self, fact: Fact, setting: Box) -> bool:
        """Return whether some step so far settles a `fact` from the data of a `setting` alone."""
        return any(
            is_among(fact, step.concluded)
            and self._can_settle(step, fact)
            and all(is_among(x, setting.given) for x in step.hypotheses + step.supposed)
            for step in self._done
        )

    def definitions_of(self, statement: Box) -> list[Fact]:
        """Return the definitions that the steps of a `statement` have made."""
        return list(self._definitions[statement.title].values())

    def _take(self, step: Step, support: Support) -> None:
        step.supports.append(support)
        _extend(step.earlier, support.steps)
        _extend(step.statements, support.statements)
        _extend(step.hypotheses, support.hypotheses)
        _extend(step.supposed, support.supposed)
        _extend(step.granted, support.granted)
        step.whole |= support.whole
        for definition in support.definitions:
            define(step.definitions, definition, step)

    def _best(
        self, fact: Fact, step: Step, scope: Scope, pending: tuple[Fact, ...] = ()
    ) -> Support | None:
        """Return the support that supposes least. `pending` holds the facts being sought."""
        if fact in pending:
            return None
        pending = (*pending, fact)
        if printed := next(self._printed_supports(fact, step, scope), None):
            # If the proof has checked what an algorithm or an example prints, that check is a link.
            if printed.statements:
                for checked in self._step_supports(fact, step, scope, pending):
                    if checked.steps[0].label == step.label and not checked.supposed:
                        return checked.resting_on(printed)
            return printed
        supports = [
            *self._step_supports(fact, step, scope, pending),
            *self._theorem_supports(fact, step, scope, pending),
        ]
        own = step.facts("given")
        return min(supports, key=lambda s: len(set(s.supposed) - set(own)), default=None)

    def _printed_supports(self, fact: Fact, step: Step, scope: Scope) -> Iterator[Support]:
        for axiom in self._library.model:
            if axiom.gives(fact, axiom.running_letters) is not None:
                yield Support(fact, FROM_MODEL, granted=(fact,))
        # A hypothesis is about the request in hand, so its indices cannot be changed.
        for hypothesis in scope.hypotheses:
            if scope.statement and hypothesis.gives(fact) is not None:
                yield Support(
                    fact,
                    HYPOTHESIS,
                    hypotheses=(hypothesis,),
                    definitions=self._as_definition(hypothesis),
                    granted=scope.statement.bounds_on(hypothesis),
                )
        for setting in scope.settings:
            yield from self._setting_supports(fact, setting)
        for definition in (*step.definitions.values(), *self._definitions[step.label].values()):
            if definition.gives(fact, definition.own_letters) is not None:
                yield Support(fact, DEFINITION, definitions=(definition,))

    def _setting_supports(self, fact: Fact, setting: Box) -> Iterator[Support]:
        """Yield the supports from what an example, an algorithm or a definition prints."""
        # What it concludes must come from a check, unless an earlier chapter has seen to that.
        for printed in setting.given if self._library.is_here(setting) else setting.consequences:
            meaning = self._as_definition(printed)
            if printed.gives(fact, _general_in(setting, printed, meaning)) is None:
                continue
            support = Support(fact, setting.title, statements=(setting.title,))
            if meaning:
                yield replace(support, definitions=meaning)
            else:
                yield replace(support, granted=(fact, *setting.bounds_on(printed)))

    def _step_supports(
        self, fact: Fact, step: Step, scope: Scope, pending: tuple[Fact, ...]
    ) -> Iterator[Support]:
        """Yield the supports from earlier steps: the strongest first, and of those the latest."""
        visible = [earlier for earlier in reversed(self._done) if self._sees(step, earlier, scope)]
        for earlier in sorted(visible, key=lambda earlier: _STRENGTH[earlier.basis]):
            meanings = earlier.definitions.values()
            for concluded in earlier.concluded:
                changes = concluded.gives(fact, replaceable(concluded, meanings))
                if changes is None or not keeps_letters_whole(changes):
                    continue
                if not self._can_settle(earlier, concluded):
                    continue
                if describes_its_instances(earlier, concluded):
                    near = f"the cell at line {earlier.record.line} chose instances that have it"
                    self._near_sources.setdefault(fact, near)
                    continue
                support = self._from_step(fact, earlier, changes, step, scope, pending)
                if support:
                    yield support

    def _from_step(
        self,
        fact: Fact,
        earlier: Step,
        changes: Substitution,
        step: Step,
        scope: Scope,
        pending: tuple[Fact, ...],
    ) -> Support | None:
        """Take a fact from an earlier step, if the conditions under which it holds are met."""
        # What the model or an example says of one index, it need not say of another.
        moved = [granted for granted in earlier.granted if granted.replaced(changes) != granted]
        support = Support(
            fact,
            earlier.name,
            steps=(earlier,),
            definitions=tuple(earlier.definitions.values()),
            granted=tuple(granted for granted in earlier.granted if granted not in moved),
            whole=_whole_after(changes, earlier.whole),
        )
        for original in earlier.hypotheses + earlier.supposed + moved:
            condition = original.replaced(changes)
            met = self._met(condition, step, scope, pending)
            # Within one proof, what was supposed stays supposed until a step closes it. But the
            # step of an induction must not be passed off as its base, by putting 1 for t.
            if met is None and earlier.label == step.label and scope.statement and not changes:
                met = Support(condition, SUPPOSITION, supposed=(condition,))
            if met is None:
                self._note_unmet(fact, f"the cell at line {earlier.record.line}", condition)
                return None
            support = support.resting_on(met)
        return support

    def _theorem_supports(
        self, fact: Fact, step: Step, scope: Scope, pending: tuple[Fact, ...]
    ) -> Iterator[Support]:
        """Yield the supports from what the cited theorems conclude, where their hypotheses hold."""
        for theorem in scope.theorems:
            meanings = self._library.definitions_behind(theorem)
            stated = self._library.hypotheses(theorem)
            if fact in stated and not self._library.is_here(theorem):
                near = f'{theorem.title} neither displays it nor has it after "then"'
                self._near_sources.setdefault(fact, near)
            for shown in (each for each in theorem.facts if each not in stated):
                changes = shown.gives(fact, replaceable(shown, meanings))
                if changes is None or not keeps_letters_whole(changes):
                    continue
                if self._unproved(theorem) or not self._is_in_setting(theorem, fact, scope):
                    continue
                support, conditions = _citing(theorem, shown, changes, self._library)
                met = {each: self._met(each, step, scope, pending) for each in conditions}
                if unmet := [condition for condition in conditions if met[condition] is None]:
                    self._note_unmet(fact, theorem.title, unmet[0])
                    continue
                for other in filter(None, met.values()):
                    support = support.resting_on(other)
                yield replace(support, fact=fact)

    def _is_in_setting(self, theorem: Box, fact: Fact, scope: Scope) -> bool:
        """Return whether a step is made under each example or algorithm that a theorem is."""
        missing = [box for box in self._library.settings(theorem) if box not in scope.settings]
        if missing:
            self._near_sources.setdefault(fact, f"{theorem.title} has it under {missing[0].title}")
        return not missing

    def _note_unmet(self, fact: Fact, source: str, condition: Fact) -> None:
        self._near_sources.setdefault(fact, f"{source} has it only if {condition}")

    def _met(
        self, condition: Fact, step: Step, scope: Scope, pending: tuple[Fact, ...]
    ) -> Support | None:
        if condition.left == condition.right and condition.sign in ("=", r"\le"):
            return Support(condition, FROM_MODEL)  # as j <= K is, once K stands for j
        if condition in step.supposed and condition in step.facts("given"):
            return Support(condition, SUPPOSITION, supposed=(condition,))
        return self._best(condition, step, scope, pending)

    def _sees(self, step: Step, earlier: Step, scope: Scope) -> bool:
        """Return whether a step may use an earlier one. A theorem lends only what it states."""
        if earlier.label == step.label and scope.statement:
            return True
        # Otherwise the step must be in each setting in which the earlier one was made.
        boxes = self._library.boxes
        cited = [title for used in with_all_earlier([earlier]) for title in used.statements]
        settings = [boxes[title] for title in cited if boxes[title].kind != "theorem"]
        if earlier.label in boxes:
            settings.append(boxes[earlier.label])
        return all(box in scope.settings for box in settings)

    def _unproved(self, theorem: Box) -> list[Fact]:
        """Return the conclusions of a theorem that are still open. To cite it would be a circle."""
        if not self._library.is_here(theorem):
            return []
        definitions = self.definitions_of(theorem)
        hypotheses = self._library.hypotheses(theorem)
        conclusions = [fact for fact in theorem.facts if fact not in hypotheses + definitions]
        return [fact for fact in conclusions if not self.reaching(fact, theorem)]

    def _can_settle(self, step: Step, fact: Fact) -> bool:
        return can_settle(step, fact, self._definitions[step.label], self._library)

    def _support_definition(self, fact: Fact, step: Step, scope: Scope) -> Support:
        """Support an equation that the check uses as a definition. It may assert something."""
        if support := self._best(fact, step, scope):
            return support
        if self._library.is_definition(fact):
            return Support(fact, DEFINITION, definitions=(fact,))
        return self._suppose(fact, step, scope)

    def _as_definition(self, fact: Fact) -> tuple[Fact, ...]:
        return (fact,) if self._library.is_definition(fact) else ()

    def _suppose(self, fact: Fact, step: Step, scope: Scope) -> Support:
        """Take a fact as an induction hypothesis or a case, if the section or caption prints it."""
        in_caption = [
            printed
            for latex in re.findall(r"\$(.+?)\$", step.caption)
            for printed in readable_facts_in(latex)
        ]
        if is_among(fact, self._library.page.premises(step.record.line) + in_caption):
            return Support(fact, SUPPOSITION, supposed=(fact,))
        if scope.is_theorem and fact not in step.facts("definitions"):
            raise ValueError(
                f"{step.label} is stated without the condition {fact}, under which it is checked"
            )
        return self._refuse(fact, step)

    def _refuse(self, fact: Fact, step: Step) -> NoReturn:
        """Raise the error for an assumption with no source, and say why a near one is none."""
        message = (
            f"{step.label} assumes {fact}, which is not in the model, not a hypothesis that the "
            "page prints for it, and not settled by an earlier step whose own conditions are met"
        )
        near = self._near_sources.get(fact)
        for earlier in self._done:
            if is_among(fact, earlier.concluded) and not self._can_settle(earlier, fact):
                near = near or (
                    f"the cell at line {earlier.record.line} has it {earlier.basis.value}, but a "
                    "relation between those letters needs a proof"
                )
        raise ValueError(f"{message}; {near}" if near else message)

    def _close(self, fact: Fact, step: Step) -> None:
        """End a supposition, as the frame of an induction or a list of cases does."""
        supposing = [s for s in self._done if s.label == step.label and fact in s.supposed]
        if not supposing:
            raise ValueError(f"{step.label} closes {fact}, which none of its checks supposes")
        if not (self._can_settle(step, fact) or fact.is_one_of_all_cases(step.listed("closes"))):
            raise ValueError(
                f"{step.label} closes {fact} in words, but that is a hypothesis: print it in the "
                "statement, or close the other cases with it"
            )
        if fact in step.supposed:
            step.supposed.remove(fact)
        # The frame of an induction rests on every step that was made inside it.
        _extend(step.earlier, [s for s in supposing if s.basis is not Basis.INSTANCES])

    def _cite(self, title: str, step: Step, scope: Scope) -> None:
        """Let an argument in words apply a statement, to an instance or in letters of its own."""
        box = self._library.boxes.get(title)
        passages = filter(None, (scope.section, scope.statement))
        if box is None or not any(passage.names(box) for passage in passages):
            raise ValueError(
                f"{step.label} uses {title}, but that is not a statement of this or an earlier "
                "chapter which the text here names"
            )
        if box is scope.statement:
            raise ValueError(f"{step.label} uses itself, before that is proved")
        if box.kind == "theorem" and (unproved := self._unproved(box)):
            raise ValueError(
                f"{step.label} uses {title} before that is proved: no step reaches {unproved[0]} "
                "from its hypotheses alone"
            )
        _extend(step.statements, [title])
        # It may be applied to another instance, so the words answer for what has no source.
        hypotheses = [h for h in self._library.hypotheses(box) if not self._as_definition(h)]
        met = {fact: self._met(fact, step, scope, ()) for fact in hypotheses}
        step.unchecked[title] = [fact for fact, by in met.items() if by is None or by.supposed]


def _general_in(setting: Box, fact: Fact, meaning: Sequence[Fact]) -> set[str]:
    """Return the indices that may be replaced in a fact of an example, algorithm or definition.

    An example may speak of the early groups alone. What a definition displays is general.
    """
    if meaning:
        return fact.own_letters
    if setting.kind == "definition" and fact in setting.displays.facts:
        return fact.running_letters - fact.counted_letters
    return set()


def _citing(
    theorem: Box, conclusion: Fact, changes: Substitution, library: Library
) -> tuple[Support, list[Fact]]:
    """Return what comes with a theorem's conclusion at other indices, and what must hold there."""
    meanings = library.definitions_behind(theorem)
    hypotheses = library.hypotheses_of(conclusion, theorem)
    bounds = library.bounds_behind(conclusion, theorem)
    moved = [bound for bound in bounds if bound.replaced(changes) != bound]
    support = Support(
        conclusion,
        theorem.title,
        statements=(theorem.title,),
        definitions=tuple(meanings),
        granted=tuple(bound for bound in bounds if bound not in moved),
        whole=_whole_after(changes, taken_as_whole([conclusion], hypotheses, meanings)),
    )
    conditions = [fact for fact in hypotheses if fact not in meanings] + moved
    return support, [fact.replaced(changes) for fact in conditions]


def _whole_after(changes: Substitution, letters: Iterable[str]) -> frozenset[str]:
    """Return the letters that must be positive and whole, once some have been replaced."""
    found: set[str] = set()
    for letter in letters:
        found |= {x for x, _ in names_in(changes[letter])} if letter in changes else {letter}
    return frozenset(found)


def _extend(items: list[_Item], more: Sequence[_Item]) -> None:
    """Add what is not yet in the list, keeping the order."""
    items += [item for item in dict.fromkeys(more) if item not in items]
