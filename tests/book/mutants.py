"""Small wrong changes to the formulas of a chapter."""

import re
from dataclasses import replace

from fora.companion.chapters.outline import MODEL
from fora.companion.chapters.review import review

# What is changed, and into what.
CHANGES = [
    (r"\+", "-"),
    (r"-", "+"),
    (r"\\leq?(?![a-z])", r"\ge"),
    (r"\\geq?(?![a-z])", r"\le"),
    (r"\\leq?(?![a-z])", "<"),
    (r"\\geq?(?![a-z])", ">"),
    (r"<", ">"),
    (r">", "<"),
    (r"<", r"\le "),
    (r">", r"\ge "),
    (r"=", "<"),
    (r"\\min", r"\max"),
    (r"\\max", r"\min"),
    (r"\\sum", r"\prod"),
    (r"\\prod", r"\sum"),
    (r"/", r"\cdot "),
    (r"\^\{(?!\*)", "^{1+"),
    (r"\^(\w)", lambda found: f"^{{{found[1]}+1}}"),
    (r"_\\beta", ""),
    (r"\\tag\{\d+\}|(\d+)", lambda found: str(int(found[1]) + 1) if found[1] else found[0]),
]


def mutants(latex):
    """Each formula that differs from this one by one change."""
    found = (
        latex[: place.start()] + (new(place) if callable(new) else new) + latex[place.end() :]
        for old, new in CHANGES
        for place in re.finditer(old, latex)
    )
    return [mutant for mutant in dict.fromkeys(found) if mutant != latex]


def misprints(chapter, formulas, records):
    """Each formula of the page with a mutant of it, and whether the chapter would still pass."""
    for formula in formulas:
        for mutant in mutants(formula.latex):
            if _only_renames_the_load(formula, mutant):
                continue
            if formula.place == "caption":
                wrong = chapter, [_with_caption(record, formula, mutant) for record in records]
            else:
                wrong = misprinted(chapter, formula, mutant), records
            yield formula, mutant, passes(*wrong)


def _only_renames_the_load(formula, mutant):
    """Away from a theorem about equal priorities, R is the model's other name for R_beta."""
    is_general = formula.place in ("summary", "solution", "prose") or formula.box == MODEL
    return is_general and mutant.replace(r"R_\beta", "R") == formula.latex.replace(r"R_\beta", "R")


def misprinted(chapter, formula, mutant):
    """The chapter with `mutant` in place of one formula, or of one number in a sentence."""
    text = chapter.text
    start = sum(map(len, text.splitlines(keepends=True)[: formula.line - 1]))
    latex = re.escape(formula.latex)
    printed = re.compile(rf"[$}}]\s*({latex})\s*[$`]|(?<![\w.])({latex})(?!\w)")
    found = printed.search(text, start)
    first, last = found.span(found.lastindex)
    return replace(chapter, text=text[:first] + mutant + text[last:])


def _with_caption(record, formula, mutant):
    if record.line != formula.line or "statement" not in record.content:
        return record
    caption = record.content["statement"].replace(f"${formula.latex}$", f"${mutant}$")
    return replace(record, content={**record.content, "statement": caption})


def passes(chapter, records):
    """Whether the page would pass, with these records of a run."""
    try:
        review(chapter, records)
    except ValueError:
        return False
    return True
