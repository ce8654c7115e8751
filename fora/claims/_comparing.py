"""Comparing numbers, and showing a reader what was compared."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Rational
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fora._numbers import ROUNDING

if TYPE_CHECKING:
    from fractions import Fraction

    from sympy import Expr

Side: TypeAlias = "float | Fraction | Expr"

_SIGNS = {"==": "=", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
# What a few dozen roundings leave, as a part of the numbers that were rounded.
LAST_DIGITS = 1e-14
# A working shows this many rows, fractions up to this denominator, and expressions up to this size.
_ROWS = 4
_LARGEST_DENOMINATOR = 9999
_MOST_TERMS = 12
_MOST_CHARACTERS = 159


def is_a_solvers(tolerance: float) -> bool:
    """Say whether it is wider than rounding. A solver's error does not shrink with its answer."""
    return tolerance > ROUNDING


def size_of(left: Side, right: Side) -> float:
    """Return the size of the larger side."""
    return max(abs(float(left)), abs(float(right)))


def most_slack(size: float, tolerance: float) -> float:
    """Return the most by which two sides of this size may ever differ and count as equal."""
    return max(tolerance, LAST_DIGITS * size)


def room(left: Side, relation: str, right: Side) -> Side:
    """Return by how much the relation holds. An equation has none to spare."""
    gap = left - right
    if relation == "==":
        return -abs(gap)
    return gap if relation in (">", ">=") else -gap


def has_room(spare: Side, relation: str, slack: Side) -> bool:
    """Say whether a relation holds: it may miss by `slack`, and if strict must clear by as much."""
    return bool(spare > slack if relation in ("<", ">") else spare >= -slack)


def holds(left: Side, relation: str, right: Side, tolerance: float) -> bool:
    """Compare fractions exactly, and floats to within their rounding."""
    spare = room(left, relation, right)
    if _is_exact(spare) or not math.isfinite(spare):
        return has_room(spare, relation, 0)
    if is_a_solvers(tolerance):
        return has_room(spare, relation, tolerance)
    size = size_of(left, right)
    slack = min(tolerance * size, most_slack(size, tolerance))
    if any(x == 0 and not isinstance(y, Rational) for x, y in [(left, right), (right, left)]):
        # The other side may be a difference, whose own size says nothing of its rounding.
        slack = max(slack, LAST_DIGITS)
    return has_room(spare, relation, slack)


def _is_exact(number: Side) -> bool:
    """Whether it is compared with no tolerance, as a fraction is."""
    if not hasattr(number, "atoms"):
        return isinstance(number, Rational)
    # In sympy, so is an expression with a symbol, or one without floats such as exp(-50).
    atoms = number.atoms()
    return any(atom.is_Symbol for atom in atoms) or not any(atom.is_Float for atom in atoms)


def compare(
    left: ArrayLike, relation: str, right: ArrayLike, tolerance: float, sides: Sequence[str]
) -> tuple[bool, str]:
    """Return whether the relation holds entry by entry, and the working."""
    if relation not in _SIGNS:
        raise ValueError(f"the relation must be one of == <= >= < >, not {relation!r}")
    lefts, rights = np.asarray(left, dtype=object), np.asarray(right, dtype=object)
    if lefts.ndim and rights.ndim and lefts.shape != rights.shape:
        return False, f"The two sides have the shapes {lefts.shape} and {rights.shape}."
    entries = [map(_unwrapped, side.ravel()) for side in np.broadcast_arrays(lefts, rights)]
    pairs = list(zip(*entries, strict=True))
    if not pairs:
        return False, "There is nothing to compare."
    sign = _SIGNS[relation]
    for x, y in pairs:
        if not holds(x, relation, y, tolerance):
            wrong = f"{shown(x, tolerance=0)} {sign} {shown(y, tolerance=0)}"
            return False, f"It is false that {wrong} ({sides[0]}, against {sides[1]})."

    closest = None
    if relation != "==":
        spare = [room(x, relation, y) for x, y in pairs]
        closest = spare.index(min(spare))
    rows = [[shown(x, tolerance), sign, shown(y, tolerance)] for x, y in pairs]
    how = arithmetic((x for pair in pairs for x in pair), tolerance)
    chosen = table([sides[0], "", sides[1]], [rows[k] for k in some(rows, closest)])
    return True, f"{cases(len(rows), how, closest)}\n\n{chosen}"


def _unwrapped(number: Side) -> Side:
    """In Python's own type, since a difference of numpy's whole numbers can wrap round."""
    return number.item() if isinstance(number, np.generic) else number


def arithmetic(numbers: Iterable[Side], tolerance: float) -> str:
    """Say in what arithmetic these numbers were compared."""
    numbers = list(numbers)
    if any(hasattr(x, "free_symbols") for x in numbers):
        return "for all values of the symbols, on an instance of this shape"
    if all(isinstance(x, Rational) for x in numbers):
        return "in exact fractions"
    return f"to within {tolerance:g}"


def cases(count: int, how: str, closest: int | None) -> str:
    """Say how many cases hold, and which are shown."""
    if count == 1:
        return f"It holds {how}."
    verdict = f"All {count:,} cases hold {how}."
    if count <= _ROWS:
        return verdict
    if closest is None:
        return f"{verdict} Here are some."
    return f"{verdict} Here are some, with the closest among them."


def some(rows: Sequence[Sequence[object]], closest: int | None) -> list[int]:
    """Choose a few rows that differ, from the first to the last, and the closest case."""
    if len(rows) <= _ROWS:
        return list(range(len(rows)))
    chosen = set() if closest is None else {closest}
    distinct = list({tuple(row): k for k, row in enumerate(rows)}.values())
    spread = np.linspace(0, len(distinct) - 1, _ROWS - len(chosen)).round().astype(int)
    chosen |= {distinct[k] for k in spread}
    return sorted(chosen)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Write a Markdown table, aligned to the right."""
    lines = [header, ["--:"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def shown(number: Side, tolerance: float) -> str:
    """Write a number without the rounding errors, which would differ between machines."""
    if hasattr(number, "free_symbols"):
        return _in_symbols(number)
    if isinstance(number, Rational):
        if int(number.denominator) <= _LARGEST_DENOMINATOR:
            return str(number)
    elif abs(number) < (tolerance / 2 if is_a_solvers(tolerance) else min(tolerance, LAST_DIGITS)):
        return "0"
    return f"{float(number):z.6g}"


@lru_cache(maxsize=256)
def _in_symbols(number: "Expr") -> str:
    # Imported here, so that a check of plain numbers does not wait for sympy.
    import sympy

    from fora.claims._evaluate.arithmetic import cancelled

    number = cancelled(number)
    terms = len(sympy.Add.make_args(sympy.numer(number)))
    if terms <= _MOST_TERMS:
        text = sympy.latex(sympy.factor(number))
        if len(text) <= _MOST_CHARACTERS:
            return f"${text}$"
    return f"a sum of {terms} terms"
