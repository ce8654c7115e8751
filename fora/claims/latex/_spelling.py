"""Spellings that the grammar accepts, but that a reader could take in two ways."""

import re
from collections.abc import Iterator

from lark import Token, Tree

Branch = Tree[Token] | Token

BREAK = r"\\\\(?:\[[\d.]+(?:pt|em|ex|mm)\])?|\\cr\b"  # as in \\, \\[2pt] and \cr
# Whatever sets two parts of a text apart, without being a comma.
GAP = "|".join(
    [
        BREAK,
        "&",
        r"\\[;: ]|\\,\s*\\,",  # a wide space
        r"\\tag\{[^{}]*\}",
        r"\\(?:begin|end)\{(?:aligned|gathered)\}",
    ]
)

_FUNCTION_LETTERS = {*"fghGLV", r"\sigma"}  # the last for a variance
# What to look for in the text, and the spelling that settles it.
_PATTERNS = {
    r"\d[eE][-+]?\d": r"write 2 \cdot 10^{-3} for a power of ten, or put a space before e",
    r"\d\.\d*\(\d+\)": r"write a fraction for a recurring decimal, or \cdot for a product",
    r"\\frac\{d ?\\?[A-Za-z]*\}\{d ?[A-Za-z\\]": r"write g'(x) for a derivative, or d \cdot x",
    r"\^\{\(\\?\w+\)\}": "write a subscript for an index, or drop the brackets for a power",
    r"(?<![\w}])\[\w\]": "write a name for a set or a whole part, or drop the square brackets",
    r"(?<![A-Za-z\\])(ln|log|exp|sqrt|sin|cos|tan|min|max|Var|Cov|Pr)(\(| \w)": (
        r"these letters could be a function or a factor: write \ln or \min for a function, "
        r"or \cdot between factors"
    ),
}
_INDENTED_MINUS = rf"[^,\s]\s*(?:(?:{GAP})\s*)+\\q?quad\s*-"


def ambiguity(latex: str, tree: Tree[Token], tidied: str) -> str | None:
    """Say how to settle the first spelling that has two readings, if there is one."""
    if re.search(_INDENTED_MINUS, latex) and not re.search(rf",\s*(?:{GAP})", latex):
        return r"end the line with a comma if the formula ends there, or else drop the \quad"
    without_words = re.sub(r"\\text\{[^{}]*\}", "{}", tidied)
    for pattern, advice in _PATTERNS.items():
        if re.search(pattern, without_words):
            return advice
    return next((advice for part in tree.iter_subtrees() for advice in _doubts(part)), None)


def _doubts(tree: Tree[Token]) -> Iterator[str]:
    if tree.data == "side_by_side":
        *earlier, left, right = run_of(tree)
        if _kind(left) == "number" and _is_fraction_of_numerals(_base(right)):
            yield r"write 2 + \frac{1}{2} for a mixed number, or 2 \cdot \frac{1}{2} for a product"
        if _name(left) == r"\Delta" and _kind(right) != "bracket":
            yield r"give a difference a name of its own, or write \Delta \cdot x for a product"
        if _is_words(left) and earlier:
            yield r"write a comma between formulas, or \cdot on each side of a name in words"
    if tree.data == "indices" and len(tree.children) == 1 and _hides_a_run(tree.children[0]):
        yield r"put commas between indices, as in p_{i,t+1}, or write \cdot for a product"
    if tree.data == "over":
        operator, *_, term = tree.children
        last = _last_factor(term)
        is_nested = last is not term and _kind(last) == "over"
        if is_nested and operator != r"\sum" and operator in (r"\prod", _children(last)[0]):
            yield f"put brackets round what the first {operator} governs"


def may_be_a_call(product: Tree[Token]) -> bool:
    """Say whether the last two factors could be a function and its argument, as in F(a + b)."""
    *_, left, right = run_of(product)
    right = _base(right)
    is_bracket = _kind(right) in ("bracket", "tuple")
    if _kind(left) != "power":
        return _kind(left) == "name" and (is_bracket or _is_words(left))

    # x^2 (1 + y) is a product, but f^2(x + y), F^2(x) and F^{-1}(x + y) need not be.
    base, exponent = _children(left)
    if _kind(base) != "name" or not is_bracket:
        return False
    is_function_name = _name(base) in _FUNCTION_LETTERS or _is_words(base)
    is_single = _kind(_children(right)[0]) in ("name", "number")
    return is_function_name or is_single or _kind(exponent) == "negate"


def run_of(tree: Branch) -> list[Branch]:
    """List the factors that stand side by side, with no sign between them."""
    if _kind(tree) != "side_by_side":
        return [tree]
    earlier, last = _children(tree)
    return [*run_of(earlier), last]


def _base(tree: Branch) -> Branch:
    return _children(tree)[0] if _kind(tree) == "power" else tree


def _last_factor(tree: Branch) -> Branch:
    if _kind(tree) in ("side_by_side", "multiply"):
        return _last_factor(_children(tree)[-1])
    return tree


def _hides_a_run(index: Branch) -> bool:
    """Whether this is like it+1, which could be the two indices i and t+1."""
    if _kind(index) not in ("add", "subtract"):
        return False
    return any(
        _hides_a_run(term) or sum(_kind(factor) == "name" for factor in run_of(term)) > 1
        for term in _children(index)
    )


def _is_fraction_of_numerals(tree: Branch) -> bool:
    return _kind(tree) == "divide" and all(_kind(part) == "number" for part in _children(tree))


def _is_words(tree: Branch) -> bool:
    return _name(tree).startswith(r"\text")


def _name(tree: Branch) -> str:
    return str(_children(tree)[0]) if _kind(tree) == "name" else ""


def _kind(tree: Branch) -> str:
    return str(tree.data) if isinstance(tree, Tree) else ""


def _children(tree: Branch) -> list[Branch]:
    return tree.children if isinstance(tree, Tree) else []
