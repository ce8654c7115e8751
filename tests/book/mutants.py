"""Small wrong changes to the formulas of a chapter."""

import re

from fora.companion.chapters.ties import tie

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


def misprints(chapter, formulas, checks):
    """Each formula of the page with a mutant of it, and whether the chapter would still pass."""
    excuses = {formula.latex: formula.reason for formula in formulas if formula.reason}
    text = chapter.text
    for formula in (formula for formula in formulas if formula.place != "caption"):
        start = sum(map(len, text.splitlines(keepends=True)[: formula.line - 1]))
        printed = re.compile(rf"[$}}]\s*({re.escape(formula.latex)})\s*[$`]")
        first, last = printed.search(text, start).span(1)
        for mutant in mutants(formula.latex):
            yield formula, mutant, _passes(text[:first] + mutant + text[last:], checks, excuses)
    for k, check in enumerate(checks):
        for formula in (f for f in formulas if f.place == "caption"):
            if (latex := f"${formula.latex}$") in check["statement"]:
                for mutant in mutants(formula.latex):
                    wrong = check | {"statement": check["statement"].replace(latex, f"${mutant}$")}
                    yield (
                        formula,
                        mutant,
                        _passes(text, [*checks[:k], wrong, *checks[k + 1 :]], excuses),
                    )


def _passes(text, checks, excuses):
    try:
        tie(text, checks, excuses)
    except ValueError:
        return False
    return True
