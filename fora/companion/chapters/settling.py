"""Which facts a trial on instances, or an argument in words, is good enough to settle."""

from fora.companion.chapters.facts import Fact, Name, names_behind
from fora.companion.chapters.meanings import Meanings
from fora.companion.chapters.passages import Box
from fora.companion.chapters.scopes import SIZES, Library
from fora.companion.chapters.steps import FROM_MODEL, Basis, Step

# The fairness is a plain letter, but it is worked out and not chosen.
_FAIRNESS = (r"\alpha", 0)
# A letter with a prime or a star, such as the load R' of a forecast, is worked out likewise.
_OF_ANOTHER_INSTANCE = "'", "^{*}"
# The chances, priorities and sizes, which whoever picks an instance chooses.
_DATA = {"p", r"\beta", *(symbol for symbol, _ in SIZES)}


def can_settle(step: Step, fact: Fact, meanings: Meanings, library: Library) -> bool:
    """Say whether a step's evidence is of a kind that can establish a fact.

    Trying T = 4 and T = 5 confirms T > 3, but says only which instances were tried. So a relation
    between plain letters needs a proof or an argument. A bound on the very letters for which a
    theorem is stated would be a hypothesis in disguise, and needs a proof.

    Parameters
    ----------
    step, fact
        The step, and one of its conclusions or of the suppositions that it closes.
    meanings
        The definitions of its chain.
    library
        The statements that the chapter can see.

    Returns
    -------
    bool
    """
    if step.basis is Basis.PROOF or fact.is_about_chance:
        return True
    statement = library.boxes.get(step.label)
    printed = library.printed_meanings(statement) if statement else {}
    names = _undefined_names(fact, step, printed | meanings)
    if _FAIRNESS in names or any(indices for _, indices in names):
        return True
    if step.basis is Basis.INSTANCES:
        return False
    if statement and statement.kind == "theorem" and fact.sign != "=":
        return not names <= SIZES | _parameters_of(statement)
    return not names <= SIZES


def describes_its_instances(step: Step, fact: Fact) -> bool:
    """Return whether a `fact` only says which instances a `step` tried, as beta_i = 1 does."""
    symbols = {symbol for symbol, _ in fact.names} - fact.indices
    return step.basis is Basis.INSTANCES and symbols <= _DATA


def _undefined_names(fact: Fact, step: Step, meanings: Meanings) -> set[Name]:
    """Return the names in a fact, with each defined one replaced by those of its meaning."""
    meanings = meanings | step.definitions
    for support in step.supports:
        if support.origin == FROM_MODEL and (name := support.fact.defines):
            meanings[name] = support.fact
    return names_behind(fact.names, meanings) - meanings.keys()


def _parameters_of(theorem: Box) -> set[Name]:
    """Return the letters for whose values a theorem is stated, such as a load or a margin."""
    indices = {letter for fact in theorem.facts for letter in fact.running_letters}
    return {
        (symbol, count)
        for fact in theorem.facts
        for symbol, count in fact.names
        if symbol not in indices and not symbol.endswith(_OF_ANOTHER_INSTANCE)
    }
