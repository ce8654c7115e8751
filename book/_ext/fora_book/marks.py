"""The wording of a step's mark: what it holds, and which other steps it uses."""

import re
from collections.abc import Collection, Iterable, Sequence

from docutils import nodes

from fora.companion.chapters.evidence import anchor
from fora.companion.chapters.outline import is_theorem_title
from fora.companion.chapters.steps import (
    DEFINITION,
    FROM_MODEL,
    HYPOTHESIS,
    SUPPOSITION,
    Step,
    Support,
)

# The kinds of box in a mark that are not checks.
IN_WORDS, NOTE = "in words", "a note"
# What stands for a check that belongs to no numbered step.
_UNNAMED = "an earlier check"
_ONE_STEP = re.compile(r"Step (\d+)")


def summary(boxes: Sequence[nodes.Element]) -> str:
    """Word the line of a mark that is always visible.

    Parameters
    ----------
    boxes
        The mark's checks, steps in words and notes.

    Returns
    -------
    str
        Such as "3 checks: symbolic, exact; 1 step in words; uses Step 2 and Lemma 4.2".
    """
    checks = [box["kind"] for box in boxes if has_check([box])]
    parts = []
    if checks:
        parts.append(f"{counted(len(checks), 'check')}: {', '.join(dict.fromkeys(checks))}")
    if more := remarks(boxes):
        parts.append(more)
    return "; ".join(parts)


def remarks(boxes: Sequence[nodes.Element]) -> str:
    """Return what the mark with these `boxes` says after its checks, which may be nothing."""
    kinds = [box["kind"] for box in boxes]
    parts = []
    if IN_WORDS in kinds:
        parts.append(f"{counted(kinds.count(IN_WORDS), 'step')} in words")
    if NOTE in kinds:
        parts.append(counted(kinds.count(NOTE), "note"))
    if used := {name for box in boxes for name in box["uses"]}:
        parts.append(f"uses {_listed(_with_steps_joined(used))}")
    return "; ".join(parts)


def has_check(boxes: Iterable[nodes.Element]) -> bool:
    """Return whether any of a mark's `boxes` is a check, and not a step in words or a note."""
    return any(box["kind"] not in (IN_WORDS, NOTE) for box in boxes)


def names_used(step: Step) -> list[str]:
    """Return what the page calls the theorems and the other marks that a `step` uses."""
    names = [title for title in step.statements if is_theorem_title(title)]
    for earlier in step.earlier:
        if earlier.record.line != step.record.line:
            names.append(earlier.name or _UNNAMED)
    return [name for name in names if name != step.name]


def sources(step: Step, chapter: str) -> str:
    """Say where each assumption of a step comes from.

    Parameters
    ----------
    step
        A check or an argument in words.
    chapter
        The name of its chapter.

    Returns
    -------
    str
        A paragraph of Markdown, which is empty if the step assumes nothing.
    """
    by_origin: dict[str, list[str]] = {}
    for support in step.supports:
        if support.origin != DEFINITION:
            by_origin.setdefault(_origin(support, chapter), []).append(str(support.fact))
    parts = [f"{', '.join(dict.fromkeys(facts))} {origin}" for origin, facts in by_origin.items()]
    applied = step.record.content.get("uses", ())
    sentences = []
    if parts or applied:
        sentences.append(f"It uses {'; '.join([*parts, *applied])}.")
    if unchecked := unchecked_hypotheses(step):
        sentences.append(unchecked)
    if closed := step.listed("closes"):
        sentences.append(f"It ends the supposition {_listed([str(fact) for fact in closed])}.")
    return " ".join(sentences)


def unchecked_hypotheses(step: Step) -> str:
    """Say which hypotheses of the theorems that a `step` applies are left to its words."""
    return " ".join(
        f"{title} assumes {_listed([str(fact) for fact in facts])}, which no check confirms here."
        for title, facts in step.unchecked.items()
        if facts
    )


def near_misses(step: Step) -> str:
    """Return a line on each hypothesis that a `step` shows to be needed, as Markdown."""
    cases: dict[str, str] = {}
    for miss in step.record.content.get("near_misses", ()):
        cases.setdefault(miss["condition"], miss["case"])
    return " ".join(f"There is a near miss for ${latex}$. {case}" for latex, case in cases.items())


def link_to(step: Step, chapter: str, text: str) -> str:
    """Return a Markdown link with some `text`, to a `step` of a `chapter`."""
    return f"[{text}](#{anchor(chapter, step.number, step.record.kind)})"


def counted(count: int, noun: str) -> str:
    """Return a `count` with its `noun`, as in "1 check" or "2 checks"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _origin(support: Support, chapter: str) -> str:
    if support.steps and support.origin == support.steps[0].name:
        return f"from {link_to(support.steps[0], chapter, support.origin or 'above')}"
    wordings = {
        FROM_MODEL: "from the model",
        HYPOTHESIS: "from the statement",
        SUPPOSITION: "as a supposition",
    }
    return wordings.get(support.origin, f"from {support.origin}")


def _with_steps_joined(names: Collection[str]) -> list[str]:
    """Put "Steps 1 and 3" for "Step 1" and "Step 3", and the other names after it."""
    numbers = sorted(int(found[1]) for name in names if (found := _ONE_STEP.fullmatch(name)))
    others = sorted(name for name in names if not _ONE_STEP.fullmatch(name))
    if not numbers:
        return others
    noun = "Step" if len(numbers) == 1 else "Steps"
    return [f"{noun} {_listed(list(map(str, numbers)))}", *others]


def _listed(words: Sequence[str]) -> str:
    if len(words) == 1:
        return words[0]
    return f"{', '.join(words[:-1])} and {words[-1]}"
