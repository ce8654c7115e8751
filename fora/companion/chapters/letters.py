"""What a chain takes for granted of its letters: which are whole, and where an index may run."""

from collections.abc import Iterable, Sequence

from fora.claims.conventions import WHOLE_LETTERS, positive_whole_letters
from fora.companion.chapters.facts import Fact, is_among
from fora.companion.chapters.scopes import SIZES, Scope
from fora.companion.chapters.steps import Basis, Step


def replaceable(fact: Fact, definitions: Iterable[Fact]) -> set[str]:
    """Return the indices of a `fact` that may be replaced, given the `definitions` of its names."""
    # A name such as U, defined as a sum over the slots before t, hides its t. That t must stay.
    hidden = {letter for each in definitions for letter in each.free_letters - each.own_letters}
    return fact.running_letters - hidden


def taken_as_whole(
    conclusions: Sequence[Fact], conditions: Sequence[Fact], definitions: Sequence[Fact]
) -> frozenset[str]:
    """Find the letters that a proof may have taken, by convention, to be positive and whole.

    Parameters
    ----------
    conclusions, conditions, definitions
        Its relations.

    Returns
    -------
    frozenset of str
        Those that it counts with, unless it defines them or gives them another range.
    """
    facts = *conclusions, *conditions, *definitions
    counted = {letter for fact in facts for letter in fact.counted_letters & fact.free_letters}
    defined = {fact.left.letter for fact in definitions}
    letters = (counted & WHOLE_LETTERS) - defined
    return frozenset(letter for letter in letters if not _other_range(letter, conditions))


def require_sound_letters(step: Step, scope: Scope, model: Sequence[Fact]) -> None:
    """Refuse a step that uses a fact for values of a letter at which it was never shown.

    Parameters
    ----------
    step
        The step, with its sources.
    scope
        What is printed for it.
    model
        The facts of the model, whose bounds give the whole range of an index.

    Raises
    ------
    ValueError
        If a letter that some proof took to be whole is defined or given another range, or if a fact
        about part of a range is used on all of it.
    """
    for letter in sorted(step.whole):
        if definition := step.definitions.get((letter, 0)):
            raise ValueError(
                f"{step.label} defines {definition}, but rests on a proof that took ${letter}$ to "
                "be any positive whole number"
            )
    if step.basis is Basis.PROOF:
        _require_stated_ranges(step, scope)
        _require_listed_bounds(step, model)


def _other_range(letter: str, facts: Sequence[Fact]) -> Fact | None:
    """Return a bound on a letter, if the bounds among the facts let it be 0 or not whole."""
    bounds = [fact for fact in facts if fact.is_range and letter in fact.free_letters]
    if bounds and letter not in positive_whole_letters(tuple(fact.latex for fact in bounds)):
        return bounds[0]
    return None


def _require_stated_ranges(proof: Step, scope: Scope) -> None:
    """Refuse a proof that takes k to be positive and whole, where its statement lets k be 0."""
    stated = scope.hypotheses + [fact for setting in scope.settings for fact in setting.facts]
    for letter in sorted(proof.whole - {symbol for symbol, _ in SIZES}):
        if bound := _other_range(letter, stated + proof.facts("given")):
            raise ValueError(
                f"{proof.label} takes ${letter}$ to be a positive whole number, or rests on a "
                f"proof that does, but is stated for {bound}: add that to the `given` of each"
            )


def _require_listed_bounds(proof: Step, model: Sequence[Fact]) -> None:
    """Refuse a fact that holds only if t > 2, in a proof that may use it at any t.

    Unless it is told of a bound, the prover takes a condition to hold for each term of a sum, and
    an equation that it reads as a definition to hold for each index.
    """
    definitions = proof.facts("definitions")
    listed = proof.facts("given", "facts") + definitions
    claims = proof.facts("claims")
    summed = {letter for fact in claims + listed for letter in fact.bound_letters}
    summed -= {letter for fact in claims for letter in fact.free_letters}
    for support in proof.supports:
        fact = support.fact
        letters = summed & fact.free_letters & fact.indices
        if fact in definitions:
            letters |= fact.own_letters
        for bound in (*support.hypotheses, *support.supposed, *support.granted):
            is_known = is_among(bound, [*listed, *model])
            if bound.is_range and letters & bound.free_letters and not is_known:
                raise ValueError(
                    f"{proof.label} may use {fact} at any index, but it is known only if {bound}: "
                    "add that to `given`"
                )
