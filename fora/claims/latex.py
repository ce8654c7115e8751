"""Reading LaTeX into a tree, in which two spellings of one formula are equal."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

_ONE = r"\s*(\\(?:text\{[^{}]*\}|[A-Za-z]+)|(?!\d\d)[^\s{\\])"  # an argument without braces
_TIDYING = [
    (r"\\tag\{[^{}]*\}|\\(begin|end)\{(aligned|gathered)\}|\\\\|\\cr\b|&|\\[,;:! ]", " "),
    (r"\\(left|right|[Bb]igg?[lr]?)(?![a-z])", ""),
    (r"\\(le|ge|ne)q\b", r"\\\1"),
    (r"\\[dt]frac", r"\\frac"),
    (r"\\frac\s*(\w)\s*(\w)", r"\\frac{\1}{\2}"),
    (rf"([_^]){_ONE}", r"\1{\2}"),
    (r"\s+", " "),
    (r" (?=[(\[])|^ |[ .,;]+$", ""),
]
_FLIPPED = {">": "<", r"\ge": r"\le"}


@dataclass(frozen=True)
class Node:
    """Part of a formula: a rule of grammar.lark, its parts, and the LaTeX that it came from."""

    kind: str
    parts: tuple[Any, ...]
    text: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        vars(self)["_hash"] = hash((self.kind, self.parts))  # nodes are looked up again and again

    def __hash__(self) -> int:
        return vars(self)["_hash"]

    @cached_property
    def letter(self) -> str | None:
        """The name, if this is one without indices."""
        return self.parts[0] if self.kind == "name" and len(self.parts) == 1 else None

    def children(self) -> list["Node"]:
        return [part for part in self.parts if isinstance(part, Node)]

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children():
            yield from child.walk()

    def links(self) -> list[tuple["Node", str, "Node"]]:
        """Each neighbouring pair of a chain such as a = b > c, with > turned round into <."""
        parts = self.parts if self.kind == "relation" else ()
        return [
            (right, _FLIPPED[sign], left) if sign in _FLIPPED else (left, sign, right)
            for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False)
        ]


@cache
def read(latex: str) -> tuple[Node, ...]:
    """The formulas in `latex`, which commas or wide spaces separate."""
    text = latex
    for pattern, replacement in _TIDYING:
        text = re.sub(pattern, replacement, text)
    try:
        return _node(_parser().parse(text), text).parts
    except UnexpectedInput as error:
        rest = text[error.pos_in_stream :] if error.pos_in_stream else text
        raise ValueError(f"cannot read ${' '.join(latex.split())}$ from `{rest[:30]}` on") from None


@cache
def _parser() -> Lark:
    options = {"parser": "lalr", "start": "formulas", "propagate_positions": True}
    return Lark.open("grammar.lark", rel_to=__file__, **options)


def _node(tree: Tree | Token | None, text: str) -> Any:
    if not isinstance(tree, Tree):
        return tree and str(tree)
    kind, parts = str(tree.data), [_node(child, text) for child in tree.children]
    if kind == "multiply":
        parts = [f for part in parts for f in (part.parts if part.kind == kind else [part])]
    elif kind == "indices" and len(parts) == 1 and parts[0].kind == "multiply":
        parts = parts[0].parts  # itj is three indices
    elif kind in ("name", "call"):
        parts = [parts[0], *(index for group in parts[1:] for index in group.parts)]
    source = "" if tree.meta.empty else text[tree.meta.start_pos : tree.meta.end_pos]
    return Node(kind, tuple(parts), source)
