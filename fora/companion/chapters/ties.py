"""Tie the formulas that a chapter prints to the ones that its checks proved or evaluated."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fora.claims.latex import Node, read

_PIECES = re.compile(
    r"(?P<skipped>^(?P<fence>```+)(?:\{code|\w)[^\n]*\n.*?^(?P=fence)|(?<!`)`[^`\n]+`|\\\$)"
    r"|^[:`]{3,}\{admonition\} (?P<box>[^\n]+)\n"
    r":class: (?P<kind>theorem|definition|example|algorithm)"
    r"|^(?P<end>[:`]{3,})$"
    r"|\$\$(?P<displayed>.+?)\$\$"
    r"|^```\{math\}\n(?P<directive>.+?)\n```"
    r"|\$(?P<inline>.+?)\$",
    re.DOTALL | re.MULTILINE,
)
_ROLES = "claims", "definitions", "given", "facts"


@dataclass(frozen=True)
class Printed:
    """A formula that must be tied. `place` is displayed, statement, proof or caption."""

    latex: str
    place: str
    line: int
    box: str = ""  # the title of the statement round it, if any
    about: str = ""  # the statement that it is part of, or helps to prove
    reason: str = ""  # why it is not tied


def _printed(text: str) -> list[Printed]:
    """Every displayed formula, and the inline ones from a statement's start to its proof's end."""
    found: list[Printed] = []
    loose: list[Printed] = []  # since the last theorem: its proof, if a square follows
    box = theorem = ""
    for piece in _PIECES.finditer(text):
        line = 1 + text.count("\n", 0, piece.start())
        if piece["kind"] == "theorem":
            theorem, found, loose = piece["box"], found + _displayed(loose), []
        if piece["box"] or piece["end"]:
            box = piece["box"] or ""
        elif piece["inline"] == r"\square" and theorem:
            found += [replace(formula, about=theorem) for formula in loose]
            theorem, loose = "", []
        elif latex := piece["displayed"] or piece["directive"]:
            (found if box else loose).append(Printed(latex.strip(), "displayed", line, box, box))
        elif (latex := piece["inline"]) and _says_something(latex):
            place = "statement" if box else "proof"
            (found if box else loose).append(Printed(latex, place, line, box, box))
    return sorted(found + _displayed(loose), key=lambda formula: formula.line)


def _displayed(formulas: list[Printed]) -> list[Printed]:
    return [formula for formula in formulas if formula.place == "displayed"]


def tie(text: str, checks: Sequence[dict[str, Any]], excuses: dict[str, str]) -> list[Printed]:
    """The chapter's formulas. A ValueError names the first with neither a check nor an excuse."""
    formulas = _printed(text)
    reading = [check for check in checks if check.get("formulas")]
    if not reading and not excuses:
        return [replace(f, reason="No check in its chapter reads formulas.") for f in formulas]
    reasons = {_squeezed(formula): reason for formula, reason in excuses.items()}
    formulas = [replace(f, reason=reasons.get(_squeezed(f.latex), "")) for f in formulas]
    if unused := reasons.keys() - {_squeezed(f.latex) for f in formulas}:
        latex = next(latex for latex in excuses if _squeezed(latex) in unused)
        raise ValueError(f"${latex}$ is listed as untied, but the page does not print it")
    tied = [formula for formula in formulas if not formula.reason]
    for formula in tied:
        own = [check for check in reading if check["claim"] == formula.about] or reading
        _require_check(formula, own, f"line {formula.line}")
        _require_conditions(formula, own, [f for f in tied if f.box == formula.box])
    for check in checks:
        for latex in filter(_says_something, re.findall(r"\$(.+?)\$", check["statement"])):
            formulas.append(Printed(latex, "caption", 0))
            _require_check(formulas[-1], [check], f"a caption of {check['claim']}")
    return formulas


def _require_check(formula: Printed, checks: Sequence[dict[str, Any]], place: str) -> None:
    # A result must be what a check concludes. It is not enough that one assumes it.
    is_result = formula.place == "displayed" and not formula.box.startswith(("Example", "Algo"))
    known = [node for check in checks for node in _nodes(check, *_ROLES[: 2 if is_result else 4])]
    links = {link for node in known for link in node.links()}
    terms = {term for node in known for term in node.walk()}
    try:
        nodes = read(formula.latex)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    if not all(set(node.links()) <= links if node.links() else node in terms for node in nodes):
        whose = f" of {formula.about}" * bool(formula.about)
        raise ValueError(
            f"{place}: the formula {_shown(formula.latex)}{whose} is not what is checked"
        )


def _require_conditions(
    formula: Printed, checks: Sequence[dict[str, Any]], neighbours: Sequence[Printed]
) -> None:
    """A statement must print every condition under which a check reached its conclusion."""
    stated = {link for other in neighbours for link in _links(other.latex)}
    for check in checks if formula.box else ():
        claimed = {link for node in _nodes(check, "claims") for link in node.links()}
        for condition in _nodes(check, "given") if claimed & set(_links(formula.latex)) else ():
            if not set(condition.links()) <= stated:
                raise ValueError(
                    f"line {formula.line}: {formula.box} states {_shown(formula.latex)} without "
                    f"the condition {_shown(condition.text)}, under which it is checked"
                )


def _nodes(check: dict[str, Any], *roles: str) -> Iterator[Node]:
    texts = (text for role in roles for text in (check.get("formulas") or {}).get(role, ()))
    return (node for text in texts for node in read(text))


def _links(latex: str) -> list[tuple[Node, str, Node]]:
    try:
        return [link for node in read(latex) for link in node.links()]
    except ValueError:
        return []  # it is reported in its own turn


def _says_something(latex: str) -> bool:
    """Whether this is more than a name or a number, and is not filled in from the run."""
    if "{{ " in latex:
        return False
    try:
        parts = [part for node in read(latex) for part in node.walk()]
    except ValueError:
        return True
    return any(part.kind not in ("name", "number", "call", "mean") for part in parts)


def _squeezed(latex: str) -> str:
    return "".join(latex.split()).rstrip(".,")


def _shown(latex: str) -> str:
    return f"${' '.join(latex.split())}$"
