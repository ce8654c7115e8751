"""Comparing numbers, and showing a reader what was compared."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Rational
from typing import Any

import numpy as np

_SIGNS = {"==": "=", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_ROWS = 4  # of a working


def room(left: Any, relation: str, right: Any) -> Any:
    """By how much the relation holds. An equation has none to spare."""
    gap = left - right
    return gap if ">" in relation else -gap if "<" in relation else -abs(gap)


def holds(left: Any, relation: str, right: Any, dust: float) -> bool:
    """Fractions are compared exactly. Floats may miss by `dust`, or must clear < by as much."""
    spare = room(left, relation, right)
    slack = 0 if isinstance(spare, Rational) else dust
    return bool(spare >= -slack if "=" in relation else spare > slack)


def compare(
    left: Any, relation: str, right: Any, dust: float, sides: Sequence[str]
) -> tuple[bool, str]:
    """Whether the relation holds entry by entry, and the working."""
    if relation not in _SIGNS:
        raise ValueError(f"the relation must be one of == <= >= < >, not {relation!r}")
    a, b = np.asarray(left, dtype=object), np.asarray(right, dtype=object)
    if a.ndim and b.ndim and a.shape != b.shape:
        return False, f"The two sides have the shapes {a.shape} and {b.shape}."
    pairs = list(zip(*(side.ravel() for side in np.broadcast_arrays(a, b)), strict=True))
    if not pairs:
        return False, "There is nothing to compare."
    rows = [[shown(x, dust), _SIGNS[relation], shown(y, dust)] for x, y in pairs]
    header = [sides[0], "", sides[1]]
    for (x, y), row in zip(pairs, rows, strict=True):
        if not holds(x, relation, y, dust):
            return False, f"It is false that {' '.join(row)} ({sides[0]}, against {sides[1]})."
    closest = None if relation == "==" else np.argmin([room(x, relation, y) for x, y in pairs])
    how = arithmetic((x for pair in pairs for x in pair), dust)
    return True, f"{cases(len(rows), how, closest)}\n\n{table(header, some(rows, closest))}"


def arithmetic(numbers: Iterable[Any], dust: float) -> str:
    kinds = {"symbol" if hasattr(x, "free_symbols") else isinstance(x, Rational) for x in numbers}
    if "symbol" in kinds:
        return "for all values of the symbols, on a day of this shape"
    return "in exact fractions" if all(kinds) else f"to within {dust:g}"


def cases(count: int, how: str, closest: Any) -> str:
    if count == 1:
        return f"It holds {how}."
    among = "" if closest is None else ", with the closest among them"
    return f"All {count:,} cases hold {how}." + f" Here are some{among}." * (count > _ROWS)


def some(rows: list[list[Any]], closest: Any) -> list[list[Any]]:
    """A few rows that differ, from the first to the last, and the closest case among them."""
    distinct = list({tuple(row): k for k, row in enumerate(rows)}.values())
    spread = np.linspace(0, len(distinct) - 1, _ROWS - (closest is not None)).round().astype(int)
    chosen = range(len(rows)) if len(rows) <= _ROWS else {distinct[k] for k in spread} | {closest}
    return [row for k, row in enumerate(rows) if k in chosen]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["--:"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def shown(number: Any, dust: float) -> str:
    """Without the rounding errors, which would differ between machines."""
    if hasattr(number, "free_symbols"):
        return _in_symbols(number)
    if isinstance(number, Rational) and int(number.denominator) < 10**4:
        return str(number)
    return "0" if abs(number) < dust / 2 else f"{float(number):.6g}"


@lru_cache(maxsize=256)
def _in_symbols(number: Any) -> str:
    import sympy

    from fora.claims._values import cancelled

    terms = len(sympy.Add.make_args(sympy.numer(number := cancelled(number))))
    text = sympy.latex(sympy.factor(number)) if terms < 13 else ""
    return f"${text}$" if 0 < len(text) < 160 else f"a sum of {terms} terms"
