"""Reading LaTeX into a parse tree, in which two spellings of one formula are equal.

The tree says how a formula is built. What its names mean is settled later, in `_resolve`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from fora.claims.latex import _spelling

# One token, which may stand after ^ or _ without braces. Of 10, LaTeX would take the 1 alone.
_TOKEN = r"\s*(\\(?:text\{[^{}]*\}|[A-Za-z]+)|(?!\d\d)[^\s{\\])"
_TIDYING = [
    (r",\\!", ","),
    (r"\.\.+", r"\\dots"),  # so that 0.999... does not lose them as closing punctuation
    (rf"{_spelling.GAP}|\\[,!]", " "),
    (r"\\(left|right|[Bb]igg?[lr]?)(?![a-z])", ""),
    (r"\\(le|ge|ne)q\b", r"\\\1"),
    (r"\\[dt]frac", r"\\frac"),
    (r"\\frac\s*(\w)\s*(\w)", r"\\frac{\1}{\2}"),
    (rf"([_^]){_TOKEN}", r"\1{\2}"),
    (r"\s+", " "),
    (r" (?=[(\[])|^ |[ .,;]+$", ""),  # before a bracket, and at the ends
]
_THOUSANDS = r"(?<![\d.])[1-9]\d*,\d{3}(?!\d)|\d, ?0\d"  # as in 1,234 and 1, 000
_QUOTED_CHARACTERS = 30  # of what could not be read


@dataclass(frozen=True)
class Node:
    """Part of a formula. Two nodes are equal if their kinds and parts are.

    Attributes
    ----------
    kind : str
        A rule of grammar.lark.
    parts : tuple
        Nodes, strings such as a sign or a name, and None for a part that is left out.
    text : str
        The LaTeX that it came from.
    subscripts : int
        How many of the parts of a name or a call are subscripts. The rest are arguments.
    argument : Node or None
        For a name that could be read as a function, as F can in F(a + b), what it would apply to.
    in_brackets : bool
        Whether it was written in brackets, which end the reach of an operator inside it.
    after_comma : bool
        For a formula of a list, whether only a comma parts it from the one before.
    """

    kind: str
    parts: tuple[Any, ...]
    text: str = field(default="", compare=False)
    subscripts: int = field(default=0, compare=False)
    argument: "Node | None" = field(default=None, compare=False)
    in_brackets: bool = field(default=False, compare=False)
    after_comma: bool = field(default=False, compare=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.kind, self.parts))  # kept, since nodes are looked up again and again

    @cached_property
    def letter(self) -> str | None:
        """The name, if this is one without indices."""
        if self.kind == "name" and len(self.parts) == 1:
            return self.parts[0]
        return None

    def children(self) -> list["Node"]:
        """Return the parts that are nodes."""
        return [part for part in self.parts if isinstance(part, Node)]

    def walk(self) -> Iterator["Node"]:
        """Yield this node and every node inside it."""
        yield self
        for child in self.children():
            yield from child.walk()


@cache
def read(latex: str) -> tuple[Node, ...]:
    """Read the formulas in `latex`, which commas or wide spaces separate.

    Parameters
    ----------
    latex : str
        One or more formulas, without dollar signs.

    Returns
    -------
    tuple of Node
        The parse tree of each.

    Raises
    ------
    ValueError
        If the text cannot be read, or could be read in two ways.
    """
    text = _tidied(latex)
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        rest = text[error.pos_in_stream or 0 :][:_QUOTED_CHARACTERS]
        raise ValueError(f"cannot read ${' '.join(latex.split())}$ from `{rest}` on") from None
    advice = _spelling.ambiguity(latex, tree, text)
    if advice is None and _splits_at_a_gap(latex, tree):
        advice = (
            r"at the break or the space, write a comma between formulas or \cdot in a product, "
            "or put the sign of a sum before it"
        )
    if advice is None and _joins_at_a_comma(text):
        advice = "write 1000 for one number, or put a space after the comma for two"
    if advice is not None:
        raise ValueError(f"${' '.join(latex.split())}$ could be read in two ways: {advice}")
    return _node(tree, text).parts


def _tidied(latex: str) -> str:
    for pattern, replacement in _TIDYING:
        latex = re.sub(pattern, replacement, latex)
    return latex


@cache
def _parser() -> Lark:
    options = {"parser": "lalr", "start": "formulas", "propagate_positions": True}
    return Lark.open("grammar.lark", rel_to=__file__, **options)


def _splits_at_a_gap(latex: str, tree: Tree[Token]) -> bool:
    """Whether a comma in place of some line break or wide space would make one more relation."""
    for gap in re.finditer(rf"(?:(?:{_spelling.GAP}|\n)\s*)+", latex):
        row = re.split(rf"{_spelling.BREAK}|\n", latex[gap.end() :])[0]
        if row.startswith("-") and not re.search(r"[=<>]|\\(le|ge|ne)q?\b", row):
            continue  # a row such as "- c" carries on a difference
        split = _tree_if_any(_tidied(f"{latex[: gap.start()]}, {latex[gap.end() :]}"))
        if split and _count_relations(split) > _count_relations(tree):
            return True
    return False


def _joins_at_a_comma(text: str) -> bool:
    """Whether it can still be read if a comma between digits only marks the thousands."""
    for number in re.finditer(_THOUSANDS, text):
        joined = re.sub(", ?", "", number[0])
        if _tree_if_any(text[: number.start()] + joined + text[number.end() :]):
            return True
    return False


def _tree_if_any(text: str) -> Tree[Token] | None:
    try:
        return _parser().parse(text)
    except UnexpectedInput:
        return None


def _count_relations(tree: Tree[Token]) -> int:
    return sum(part.data == "relation" for part in tree.iter_subtrees())


def _node(tree: Tree[Token], text: str) -> Node:
    kind = str(tree.data)
    source = "" if tree.meta.empty else text[tree.meta.start_pos : tree.meta.end_pos]
    parts: list[Any] = [_part(child, text) for child in tree.children]  # as the rule has them
    match kind:
        case "formulas":
            return Node(kind, tuple(_with_commas_marked(parts, tree, text)), source)
        case "bracket":
            return replace(parts[0], in_brackets=True)
        case "side_by_side":
            *earlier, last = _factors(parts[0])
            if _spelling.may_be_a_call(tree):
                last = _applied_to(last, parts[1])
            return Node("multiply", (*earlier, last, *_factors(parts[1])), source)
        case "multiply":
            return Node("multiply", (*_factors(parts[0]), *_factors(parts[1])), source)
        case "indices" if len(parts) == 1:
            run = _spelling.run_of(tree.children[0])  # itj is three indices
            return Node(kind, tuple(_part(index, text) for index in run), source)
        case "name" | "call":
            name, subscripts, *arguments = parts
            inner = [part for group in (subscripts, *arguments) for part in group.parts]
            return Node(kind, (name, *inner), source, len(subscripts.parts))
    return Node(kind, tuple(parts), source)


def _part(child: Tree[Token] | Token | None, text: str) -> Node | str | None:
    if isinstance(child, Tree):
        return _node(child, text)
    return None if child is None else str(child)


def _with_commas_marked(formulas: list[Node], tree: Tree[Token], text: str) -> Iterator[Node]:
    starts = (child.meta.start_pos for child in tree.children if isinstance(child, Tree))
    for formula, start in zip(formulas, starts, strict=True):
        yield replace(formula, after_comma=text[:start].rstrip().endswith(","))


def _factors(node: Node) -> tuple[Node, ...]:
    return node.parts if node.kind == "multiply" else (node,)


def _applied_to(factor: Node, argument: Node) -> Node:
    """Mark a name, or the name in a power such as F^{-1}, as one that may be a function."""
    if factor.kind == "power":
        base, exponent = factor.parts
        return replace(factor, parts=(replace(base, argument=argument), exponent))
    return replace(factor, argument=argument)
