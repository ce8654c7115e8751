"""Tie the formulas that a chapter prints to the ones that its checks proved or evaluated."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from nbformat import NotebookNode

from fora.claims.latex import Node, read

_PIECES = re.compile(
    r"(?P<skipped>^(?P<fence>```+)(?!\{)[^\n]*\n.*?^(?P=fence)|(?<!`)`[^`\n]+`|\\\$)"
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
    reason: str = ""  # why it is not tied


def printed(cells: Sequence[NotebookNode]) -> list[Printed]:
    """Every displayed formula, and the inline ones from a statement's start to its proof's end."""
    found: list[Printed] = []
    proof: list[Printed] | None = None  # None outside a proof
    box = ""
    for cell in (cell for cell in cells if cell.cell_type == "markdown"):
        for piece in _PIECES.finditer(cell.source):
            line = cell.metadata.line + cell.source.count("\n", 0, piece.start())
            if piece["box"]:
                box, proof = piece["box"], [] if piece["kind"] == "theorem" else proof
            elif piece["end"]:
                box = ""
            elif latex := piece["displayed"] or piece["directive"]:
                found.append(Printed(latex.strip(), "displayed", line, box))
            elif piece["inline"] == r"\square":
                found, proof = found + (proof or []), None
            elif piece["inline"] and _says_something(piece["inline"]):
                if box:
                    found.append(Printed(piece["inline"], "statement", line, box))
                elif proof is not None:
                    proof.append(Printed(piece["inline"], "proof", line))
    return sorted(found, key=lambda formula: formula.line)


def tie(
    cells: Sequence[NotebookNode], checks: Sequence[dict[str, Any]], excuses: dict[str, str]
) -> list[Printed]:
    """The chapter's formulas. A ValueError names the first with neither a check nor an excuse."""
    formulas = printed(cells)
    reading = [check for check in checks if check.get("formulas")]
    if not reading and not excuses:
        return [replace(f, reason="No check in its chapter reads formulas.") for f in formulas]
    reasons = {_squeezed(formula): reason for formula, reason in excuses.items()}
    formulas = [replace(f, reason=reasons.get(_squeezed(f.latex), "")) for f in formulas]
    if unused := reasons.keys() - {_squeezed(f.latex) for f in formulas}:
        latex = next(text for text in excuses if _squeezed(text) in unused)
        raise ValueError(f"${latex}$ is listed as untied, but the page does not print it")
    tied = [formula for formula in formulas if not formula.reason]
    for formula in tied:
        own = [check for check in reading if check["claim"] == formula.box] or reading
        _require_check(formula, own, f"line {formula.line}")
        _require_conditions(formula, own, [f for f in tied if f.box == formula.box])
    for check in checks:
        for latex in filter(_says_something, re.findall(r"\$(.+?)\$", check["statement"])):
            formulas.append(Printed(latex, "caption", 0, check["claim"]))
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
        whose = f" of {formula.box}" if formula.place != "caption" and formula.box else ""
        raise ValueError(
            f"{place}: the formula {_shown(formula.latex)}{whose} is not what is checked"
        )


def _require_conditions(
    formula: Printed, checks: Sequence[dict[str, Any]], neighbours: Sequence[Printed]
) -> None:
    """A statement must print all the conditions under which some check reached its conclusion."""
    if not formula.box:
        return
    stated = {link for other in neighbours for link in _links(other.latex)}
    for link in _links(formula.latex):
        missing = [
            [node for node in _nodes(check, "given") if not set(node.links()) <= stated]
            for check in checks
            if any(link in node.links() for node in _nodes(check, "claims"))
        ]
        if missing and all(missing):
            raise ValueError(
                f"line {formula.line}: {formula.box} states {_shown(formula.latex)} without the "
                f"condition {_shown(missing[0][0].text)}, under which it is checked"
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
