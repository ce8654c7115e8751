"""A chapter's parameters, and the values that a reader gives them on the command line."""

import ast
import difflib
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a finite number",
    dict: "a mapping, such as '{\"name\": 0.5}'",
}
# The end of a parameter's comment, such as "; an even number from 6 to 400".
_RANGE = re.compile(r"; (?P<even>an even number )?from (?P<low>[\d.,e-]+) to (?P<high>[\d.,e-]+)$")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    meaning: str

    def __str__(self) -> str:
        return f"{self.name} = {self.default!r}" + (f"  # {self.meaning}" if self.meaning else "")

    @property
    def range(self) -> tuple[Any, Any, bool] | None:
        """The least and the greatest value, and whether it must be even, if the comment says."""
        if not (stated := _RANGE.search(self.meaning)):
            return None
        low, high = (_read_like(self.default, stated[k].replace(",", "")) for k in ("low", "high"))
        return low, high, bool(stated["even"])

    def read(self, text: str) -> Any:
        """The value that `text` stands for, which has the type of the default and is in range."""
        try:
            value = _read_like(self.default, text)
        except (ValueError, SyntaxError, KeyError, TypeError):
            kind = _KINDS.get(type(self.default), f"a value like {self.default!r}")
            raise ValueError(f"{self.name} must be {kind}, not {text!r}") from None
        if self.range:
            low, high, even = self.range
            if not low <= value <= high or (even and value % 2):
                span = self.meaning.rpartition("; ")[2]
                raise ValueError(f"{self.name} must be {span}, not {text}")
        return value


def _read_like(default: Any, text: str) -> Any:
    if isinstance(default, bool):
        return _TRUTH[text.lower()]
    if isinstance(default, str):
        return text
    if isinstance(default, int | float):
        if not math.isfinite(float(text)):
            raise ValueError
        if isinstance(default, float):
            return float(text)
        if (number := Fraction(text)).denominator != 1:
            raise ValueError
        return int(number)
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        if default is None:
            return text
        raise
    value = _without_tuples(value)
    if default is not None and type(value) is not type(_without_tuples(default)):
        raise ValueError
    return value


def _without_tuples(value: Any) -> Any:
    """papermill would pass a tuple on as text."""
    return [_without_tuples(item) for item in value] if isinstance(value, list | tuple) else value


def read_parameters(source: str) -> tuple[Parameter, ...]:
    """The parameters of a cell whose lines read `name = literal  # what it means`."""
    lines = source.encode("utf-8").splitlines()  # ast counts columns in bytes
    parameters = []
    for node in ast.parse(source).body:
        try:
            if not (isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)):
                raise ValueError
            default = ast.literal_eval(node.value)
        except ValueError:
            raise ValueError(f"`{ast.unparse(node)}` is not `name = literal`") from None
        comment = lines[(node.end_lineno or node.lineno) - 1][node.end_col_offset :]
        parameters.append(Parameter(node.targets[0].id, default, comment.decode().strip("# ")))
    return tuple(parameters)


def assign(
    parameters: Mapping[str, Sequence[Parameter]], settings: Sequence[Sequence[str]]
) -> dict[str, dict[str, Any]]:
    """Each chapter's values, given its parameters and the reader's (name, text) settings."""
    known = {parameter.name for own in parameters.values() for parameter in own}
    texts: dict[str, str] = {}
    for name, text in settings:
        if name not in known:
            raise unknown("parameter", name, known)
        if name in texts:
            raise ValueError(f"the parameter {name} is given twice")
        texts[name] = text
    chosen = {}
    for chapter, own in parameters.items():
        try:
            chosen[chapter] = {p.name: p.read(texts[p.name]) for p in own if p.name in texts}
        except ValueError as error:
            # Ranges differ, so with several chapters it matters whose range this is.
            raise ValueError(f"{chapter}: " * (len(parameters) > 1) + str(error)) from None
    return chosen


def unknown(kind: str, name: str, known: Collection[str]) -> ValueError:
    """The error for a mistyped name: it offers the nearest one, or else all of them."""
    if nearest := difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5):
        return ValueError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    return ValueError(f"unknown {kind} {name!r}; there are: {', '.join(sorted(known)) or 'none'}")
