"""The meaning of each name in a chain: one definition, and nothing assumed of it on the side."""

from collections.abc import Sequence

from fora.claims.latex import read
from fora.companion.chapters.facts import (
    Fact,
    Name,
    names_behind,
    names_in,
    names_outside_means,
    same_definition,
)
from fora.companion.chapters.passages import Passage
from fora.companion.chapters.scopes import Library, Scope
from fora.companion.chapters.steps import Basis, Step, with_all_earlier

# The definition of each of some names.
Meanings = dict[Name, Fact]


def define(meanings: Meanings, definition: Fact, step: Step) -> None:
    """Add a `step`'s `definition` to the `meanings`, or raise a ValueError if it has another."""
    name = definition.defines
    if name and not same_definition(meanings.setdefault(name, definition), definition):
        raise ValueError(
            f"{step.label} has two definitions of one name: {meanings[name]} and {definition}"
        )


def require_sound_meanings(
    step: Step, scope: Scope, before: Sequence[Step], meanings: Meanings, library: Library
) -> None:
    """Refuse a step whose names do not mean the same throughout its chain.

    Parameters
    ----------
    step
        The step, with its sources.
    scope
        What is printed for it.
    before
        The chapter's steps before it.
    meanings
        All the definitions of its chain.
    library
        The statements that the chapter can see.

    Raises
    ------
    ValueError
        If definitions go in a circle, come too late or are not printed, or if a proof held a
        random name fixed.
    """
    for name, definition in meanings.items():
        if name in names_behind(names_in(definition.right), meanings):
            raise ValueError(f"{step.label} defines {definition} in terms of itself")
    used = with_all_earlier([step])
    for proof in used:
        if proof.basis is Basis.PROOF:
            _require_constants(proof, meanings, library)
    _require_printed(step, scope, meanings, library)
    for position, earlier in enumerate(before):
        is_in_chain = earlier in used or (scope.statement and earlier.label == step.label)
        if is_in_chain and earlier.basis is not Basis.PROOF:
            _require_defined_in_time(step, before[: position + 1], library)


def _require_constants(proof: Step, meanings: Meanings, library: Library) -> None:
    """Refuse a proof that holds a random name fixed, and so could take it out of a mean."""
    for latex in proof.record.content.get("fixed", ()):
        for name in read(latex):
            if names_behind(names_in(name), meanings, names_outside_means) & library.random_names:
                raise ValueError(f"{proof.label} holds ${name.text}$ fixed, but it is random")


def _require_printed(step: Step, scope: Scope, meanings: Meanings, library: Library) -> None:
    """Refuse a definition that a reader of the statement or the exercise would not know.

    Otherwise a hypothesis such as x = 1/K could be deleted from the page, and live on in a check.
    """
    boxes = [box for box in (scope.statement, *scope.settings) if box]
    cited = [library.boxes[title] for used in with_all_earlier([step]) for title in used.statements]
    passages: list[Passage] = list(boxes)
    known = [fact for box in boxes + cited for fact in library.displayed_before(box)]
    known += [fact for box in cited for fact in box.displays.unasserted]
    if exercise := library.page.exercise(step.record.line):
        passages.append(exercise)
        known += library.page.up_to(exercise.last).displays.unasserted
    known += [fact for passage in passages for fact in passage.unasserted]
    stated = {name for passage in passages for fact in passage.facts for name in fact.names}
    names = names_behind(stated, meanings)
    for name in sorted(names & step.definitions.keys()):
        definition = step.definitions[name]
        if not any(same_definition(definition, other) for other in known):
            raise ValueError(
                f"{step.label} assumes {definition}, but its reader is not told so: print that in "
                "the statement or the exercise, or display it before them"
            )


def _require_defined_in_time(step: Step, before: Sequence[Step], library: Library) -> None:
    """Refuse a definition of a name that had no meaning when the last step `before` used it.

    That step is no proof, so what it says need not hold for all values of the name.
    """
    earlier = before[-1]
    spoken_of = {name for fact in earlier.facts("claims") for name in fact.names}
    for name in spoken_of & step.definitions.keys():
        made = [d for s in before if s.label == earlier.label for d in s.definitions.values()]
        printed = library.page.up_to(earlier.record.line).facts
        if not any(same_definition(step.definitions[name], other) for other in made + printed):
            raise ValueError(
                f"{step.label} defines {step.definitions[name]} after the cell at line "
                f"{earlier.record.line} used that name, so the equation needs a check"
            )
