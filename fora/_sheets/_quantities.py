"""A column of quantities, with either decimal mark, any usual thousands separator, and a unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal

from fora._sheets._text import Notes, counted, folded, listed, quoted

MAX_QUANTITY = 10**12  # so that the sum of every row fits in 64 bits


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+|[1-9]\d?(?:[{separator}]\d\d)+,\d{{3}}"
    decimals = rf"(?:[{mark}]\d*)?"
    return re.compile(rf"[+-]?(?:(?:{grouped}){decimals}|\d+{decimals}(?:[eE][+-]?\d{{1,3}})?)")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WITH_UNIT = re.compile(r"(\d[\d.,'’\s]*?)\s?([^\W\d_¼-¾⅐-⅞][^\d+%?]{0,30})")
_STEM = re.compile(r"(?<=\w{3})[senifvy]+\b|\Bs\b|\(\w{1,2}\)|\.")


def read_quantities(
    places: Mapping[str, str], rows: Sequence[int], notes: Notes
) -> list[int | str]:
    """For each distinct cell, its whole number of units or the reason that it has none.

    `rows` counts each cell's uses in rows that are otherwise requests.
    """
    cells = _without_unit(list(places), rows, notes)
    where = {cell: place for cell, place, n in zip(cells, places.values(), rows, strict=True) if n}
    mark = _decimal_mark(where, notes)
    values = [_amount(cell, mark) for cell in cells]
    used = [(v, n) for v, n in zip(values, rows, strict=True) if isinstance(v, Decimal)]
    fractions = sum(n for value, n in used if value % 1)
    # Rounding changes a small number much, so a lone 2.5 among whole numbers is taken for a slip.
    slips = [value for value, n in used if n and value % 1 and value < 10]
    if fractions == 1 and slips and sum(n for _, n in used) >= 5:
        values = ["is not a whole number" if value in slips else value for value in values]
    elif fractions:
        before, after = (sum(way(v) * n for v, n in used) for way in (float, _rounded))
        change = f"takes the total from {before:,.10g} to {after:,}"
        remedy = "write the quantities and the stock in a smaller unit"
        if abs(after - before) > max(1, before / 20):
            notes.ask(f"rounding to whole units {change}: {remedy}")
        rounded = counted(fractions, "row")
        notes.warn(f"{rounded} rounded to whole units, which {change}; to avoid that, {remedy}")
    return [value if isinstance(value, str) else _rounded(value) for value in values]


def is_quantity(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in [*_NUMBER.values(), _WITH_UNIT])


def _without_unit(cells: list[str], rows: Sequence[int], notes: Notes) -> list[str]:
    """Drop a unit such as 'boxes', if most rows name one and all name the same."""
    parts = [_WITH_UNIT.fullmatch(cell) for cell in cells]
    units: Counter[str] = Counter()
    for cell, part, count in zip(cells, parts, rows, strict=True):
        if count and is_quantity(cell):
            units[part[2] if part else ""] += count
    bare = units.pop("", 0)
    if units.total() <= bare:
        return cells
    # Singular and plural are one unit: box and boxes, loaf and loaves, Kiste and Kisten.
    kinds = {_STEM.sub("", folded(unit)): unit for unit, _ in reversed(units.most_common())}
    if len(kinds) > 1:
        notes.ask(f"the quantities mix the units {listed(kinds.values(), 5)}: convert them to one")
    notes.warn(f"quantities were counted in {listed(kinds.values())}, and so is the stock")
    return [part[1] if part else cell for cell, part in zip(cells, parts, strict=True)]


def _decimal_mark(places: Mapping[str, str], notes: Notes) -> str:
    """A cell such as 1.200 reads two ways, so the cells that read one way only settle the mark."""
    readings = {text: (_value(text, "."), _value(text, ",")) for text in places}
    numbers = {text: pair for text, pair in readings.items() if pair != (None, None)}
    marks = {"," if pair[0] is None else "." for pair in numbers.values() if None in pair}
    doubtful = [text for text, pair in numbers.items() if None not in pair and pair[0] != pair[1]]
    mark = "," if marks == {","} else "."
    if doubtful and len(marks) != 1:
        dotted = [text for text in doubtful if "." in text]
        text = (dotted or doubtful)[0]
        where = f"{places[text]}: the quantity {quoted(text)}"
        if len(doubtful) == len(numbers) and all(text.endswith("000") for text in doubtful):
            notes.warn(f"{where} was read as {_value(text, mark):.0f}, and the others likewise")
        elif dotted:
            notes.ask(
                f"{where} could be {float(_value(text, '.') or 0):g} or {_value(text, ',')}: "
                "save the quantities without thousands separators or decimals"
            )
    return mark


def _value(text: str, mark: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("'")
    if not _NUMBER[mark].fullmatch(text):
        return None
    return Decimal(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))


def _amount(text: str, mark: str) -> Decimal | str:
    value = _value(text, mark)
    if value is None:
        value = _value(text, "," if mark == "." else ".")
    if value is None:
        return "is not a number" if text else "is missing"
    if value <= 0:
        return "is negative" if value else "is zero"
    if value > MAX_QUANTITY:
        return "is above the limit of a million million"
    # Arithmetic in a spreadsheet leaves 56.99999999999999 for 57.
    noise = abs(value - round(value)) * 10**6 < min(int(value) + 1, 1000) and round(value)
    return Decimal(round(value)) if noise else value


def _rounded(value: Decimal) -> int:
    """Halves go to the even side, which favours neither. A request stays a request."""
    return max(round(value), 1)
