"""Tie the formulas that a chapter prints to the ones that its checks proved or evaluated."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from fora.claims.latex import Node, read
from fora.companion.chapters.facts import Fact, facts_in, is_among, readable_facts_in
from fora.companion.chapters.outline import Outline
from fora.companion.chapters.passages import Printed
from fora.companion.chapters.sentences import Role
from fora.companion.chapters.steps import ROLES, Record, Step, of_kind

# The places outside a theorem where a chapter states its results.
_RECAPS = "summary", "solution"
_TO_BE_SHOWN = re.compile(r"\b(show|prove) that\b", re.IGNORECASE)  # as an exercise asks
_PLACEHOLDER = re.compile(r"\{\{ \w+ \}\}")
# A placeholder is read as this name, so that the rest of its formula can be tied.
_QUOTED = r"\text{quoted}"
_NO_READER = "No check in its chapter reads formulas."


def tie(page: Outline, steps: Sequence[Step], records: Sequence[Record]) -> list[Printed]:
    """Match what a chapter prints with what its steps read.

    Parameters
    ----------
    page
        The chapter.
    steps
        Its checks and its arguments in words.
    records
        What it sent to the build, with the formulas that it lets stand untied.

    Returns
    -------
    list of Printed
        The formulas that must be tied. One that is not has a `reason`.

    Raises
    ------
    ValueError
        Naming the first formula or number that has neither a match nor a reason.
    """
    formulas = sorted(_to_be_tied(page), key=lambda formula: formula.line)
    reasons = {note["formula"]: note["reason"] for note in of_kind(records, "untied")}
    reading = [step for step in steps if step.latex(*ROLES)]
    if not reading and not reasons:
        return [replace(formula, reason=_NO_READER) for formula in formulas]

    formulas = _with_reasons(formulas, reasons)
    noted = [fact for note in of_kind(records, "spare") for fact in facts_in(note["hypothesis"])]
    for formula in formulas:
        if formula.reason:
            continue
        own = _steps_for(formula, page, reading)
        # What a check concludes under a supposition may be printed only beside that supposition.
        premises = page.premises(formula.line)
        missing = {step: _unprinted(formula, step, premises, noted) for step in own}
        facts = _known_facts(formula, [step for step in own if not missing[step]]) + noted
        _name_missing_condition(formula, facts, missing)
        _require_match(formula, facts, own, f"line {formula.line}")
    for step in steps:
        for latex in re.findall(r"\$(.+?)\$", step.caption):
            if _says_something(latex):
                formula = Printed(latex, "caption", step.record.line)
                _require_match(formula, step.facts(*ROLES), [step], f"a caption of {step.label}")
                formulas.append(formula)
    return formulas


def _steps_for(formula: Printed, page: Outline, steps: Sequence[Step]) -> list[Step]:
    """Return the steps on which a formula may draw."""
    if not page.exercise(formula.line):
        return [step for step in steps if step.label == formula.about] or list(steps)
    # A solution has its own checks, and those of the statements that it names.
    section = page.section(formula.line)
    named = [box.title for box in page.boxes if section.names(box)]
    return [s for s in steps if page.section(s.record.line) is section or s.label in named]


def _to_be_tied(page: Outline) -> Iterator[Printed]:
    for formula in page.formulas + page.numbers:
        if _is_loose_number(formula):
            # A solution may repeat the data of its exercise.
            if formula.latex not in page.numerals_of_exercise(formula.line):
                yield formula
        elif formula.place == "prose" and not _TO_BE_SHOWN.search(formula.words):
            continue
        elif formula.place == "displayed" or _says_something(formula.latex) or _is_call(formula):
            yield formula


def _with_reasons(formulas: Sequence[Printed], reasons: Mapping[str, str]) -> list[Printed]:
    printed = {_squeezed(formula.latex) for formula in formulas}
    for latex in reasons:
        if _squeezed(latex) not in printed:
            raise ValueError(f"${latex}$ is listed as untied, but the page does not print it")
    for formula in formulas:
        is_excused = _squeezed(formula.latex) in map(_squeezed, reasons)
        if is_excused and formula.in_theorem and formula.is_conclusion:
            raise ValueError(f"{formula.box} concludes ${formula.latex}$, which cannot be untied")
    by_formula = {_squeezed(latex): reason for latex, reason in reasons.items()}
    return [replace(f, reason=by_formula.get(_squeezed(f.latex), "")) for f in formulas]


def _known_facts(formula: Printed, steps: Sequence[Step]) -> list[Fact]:
    """Return the relations that may be printed in a formula's place."""
    is_setting = formula.box.startswith(("Example", "Algorithm"))
    is_result = formula.place == "displayed" and formula.role is not Role.ASSUMED
    is_result |= formula.place in _RECAPS and formula.is_conclusion
    known = []
    for step in steps:
        facts = step.facts(*ROLES)
        # A result must be concluded or defined. It is not enough that a check supposes it.
        if is_result and not is_setting:
            facts = [f for f in step.facts("claims", "definitions") if f not in step.supposed]
        # A summary speaks of all values, of which a trial at x = 3 says nothing.
        if formula.place == "summary":
            facts = [fact for fact in facts if fact not in step.only_tried]
        known += facts
    return known


def _known_terms(formula: Printed, steps: Sequence[Step]) -> set[Node]:
    """Return the expressions that may be printed by themselves in a formula's place."""
    relations = [node for step in steps for latex in step.latex(*ROLES) for node in read(latex)]
    # These state results, which must not pass because some proof has them as a denominator.
    if formula.place == "summary" or formula.in_theorem:
        sides = [side for relation in relations for side in relation.children()]
        return {term for side in sides for term in _with_summands(side)}
    return {term for relation in relations for term in relation.walk()}


def _with_summands(term: Node) -> Iterator[Node]:
    yield term
    if term.kind in ("add", "subtract"):
        for summand in term.children():
            yield from _with_summands(summand)


def _unprinted(
    formula: Printed, step: Step, premises: Sequence[Fact], spare: Sequence[Fact]
) -> list[Fact]:
    """Return the conditions of a step that must be printed beside a formula, and are not."""
    conditions = list(step.supposed)
    # Words such as "equal priorities" can stand for a hypothesis, but not for one such as T > 3.
    if formula.place in _RECAPS:
        conditions += [fact for fact in step.hypotheses if fact.is_plain and fact not in spare]
    return [fact for fact in conditions if not is_among(fact, premises)]


def _name_missing_condition(
    formula: Printed, facts: Sequence[Fact], missing: Mapping[Step, Sequence[Fact]]
) -> None:
    """Explain a formula that a step concludes, but under a condition that is not printed."""
    for fact in readable_facts_in(formula.latex):
        for step, conditions in missing.items():
            if conditions and fact not in facts and fact in step.facts("claims"):
                raise ValueError(
                    f"line {formula.line}: {fact} is printed without the condition "
                    f"{conditions[0]}, under which it is checked"
                )


def _require_match(
    formula: Printed, facts: Sequence[Fact], steps: Sequence[Step], where: str
) -> None:
    if _is_loose_number(formula):
        raise ValueError(
            f"{where}: the number {formula.latex} in a {formula.place} is neither quoted from the "
            "run nor part of a relation that is checked: use `quote`, or state the relation"
        )
    latex = _with_quoted_name(formula.latex)
    try:
        printed = read(latex)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None

    terms = [node for node in printed if node.kind != "relation"]
    relations = []
    for fact in facts_in(latex):
        if _is_quoted(fact.left) != _is_quoted(fact.right):
            terms += [fact.left, fact.right]
        else:
            relations.append(fact)
    wanted = {term for term in terms if _is_call(formula) or not _is_lone(term)}
    if not (wanted <= _known_terms(formula, steps) and set(relations) <= set(facts)):
        shown = f"${' '.join(formula.latex.split())}$"
        if formula.about:
            shown += f" of {formula.about}"
        advice = ""
        if formula.in_theorem and not formula.is_conclusion:
            advice = ": if it is a hypothesis, some check must have it in `given`"
        raise ValueError(f"{where}: the formula {shown} is not what is checked{advice}")


def _with_quoted_name(latex: str) -> str:
    return _PLACEHOLDER.sub(lambda _: _QUOTED, latex)


def _is_quoted(term: Node) -> bool:
    """Return whether a term is a quoted value. Arithmetic on one is checked by nothing."""
    return term.letter == _QUOTED


def _is_lone(term: Node) -> bool:
    """Return whether a term is only a name, a number or the mean of a name."""
    return all(part.kind in ("name", "number", "call", "mean") for part in term.walk())


def _is_call(formula: Printed) -> bool:
    """Return whether it is like L(R, T), where results are stated and so its arguments matter."""
    if formula.place != "summary" and not formula.in_theorem:
        return False
    try:
        return all(node.kind == "call" for node in read(formula.latex))
    except ValueError:
        return False


def _says_something(latex: str) -> bool:
    """Return False for a lone name or number, and for a name that is given a quoted value."""
    if latex == r"\square":
        return False
    try:
        formulas = read(_with_quoted_name(latex))
    except ValueError:
        return True
    terms = [term for formula in formulas for term in formula.children() or [formula]]
    if sum(map(_is_quoted, terms)) == 1:
        return not all(_is_lone(term) for term in terms)
    return not all(_is_lone(formula) for formula in formulas)


def _is_loose_number(formula: Printed) -> bool:
    """Return whether it is a number that stands by itself where results are stated."""
    states_results = formula.place in _RECAPS or formula.in_theorem
    return states_results and _is_number(formula.latex)


def _is_number(latex: str) -> bool:
    """Return whether this is numerals and arithmetic alone, such as 9 or 1/2."""
    return bool(re.fullmatch(r"(?:[\d\s.,/+\-(){}^]|\\[dt]?frac|\\[,%])+", latex))


def _squeezed(latex: str) -> str:
    return "".join(latex.split()).rstrip(".,")
