"""A column of quantities, with either decimal mark and any usual thousands separator."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

from fora._sheets._rows import Warn
from fora._sheets._text import quoted

MAX_QUANTITY = 10**12  # so that the sum of every row fits in 64 bits


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+|[1-9]\d?(?:[{separator}]\d\d)+,\d{{3}}"
    return re.compile(rf"[+-]?(?:{grouped}|\d+)(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,3}})?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_quantities(first_lines: Mapping[str, int], warn: Warn) -> list[int | str]:
    """For each distinct cell, its whole number of units or the reason that it has none.

    A cell such as 1.200 reads two ways, so the cells that read one way only settle the mark.
    """
    marks = set()
    doubtful = []
    numbers = 0
    for text in first_lines:
        point, comma = _value(text, "."), _value(text, ",")
        numbers += point is not None or comma is not None
        if (point is None) != (comma is None):
            marks.add("." if comma is None else ",")
        elif point != comma:
            doubtful.append(text)

    mark = "," if marks == {","} else "."
    if doubtful and len(marks) != 1:
        dotted = [text for text in doubtful if "." in text]
        text = (dotted or doubtful)[0]
        where = f"line {first_lines[text]}: the quantity {quoted(text)}"
        if len(doubtful) == numbers and all(text.endswith("000") for text in doubtful):
            warn(f"{where} was read as {_value(text, mark):.0f}, and the others likewise")
        elif dotted:
            raise ValueError(
                f"{where} could be {float(_value(text, '.') or 0):g} or {_value(text, ',')}: "
                "save the quantities without thousands separators or decimals"
            )
    return [_units(text, mark) for text in first_lines]


def _value(text: str, mark: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("'")
    if not _NUMBER[mark].fullmatch(text):
        return None
    return Decimal(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))


def _units(text: str, mark: str) -> int | str:
    value = _value(text, mark)
    if value is None:
        value = _value(text, "," if mark == "." else ".")
    if value is None:
        return "is not a number" if text else "is missing"
    if value <= 0:
        return "is negative" if value else "is zero"
    if value > MAX_QUANTITY:
        return "is above the limit of a million million"
    return int(value) if value == int(value) else "is not a whole number"
