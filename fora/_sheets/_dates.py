"""Dates in any usual spelling, with day and month never swapped in silence.

A general parser is slow, and guesses row by row. So a cell is cut into date, clock and zone,
and the few distinct dates of a log are then read together.
"""

import contextlib
import datetime
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping

from dateutil import parser

from fora._sheets._rows import Warn
from fora._sheets._text import quoted

DAY = 86_400
NO_CLOCK = -1
_EPOCH = datetime.date(1970, 1, 1)
_SPREADSHEET_EPOCH = -25_569  # 30 December 1899, from which spreadsheets count days

_CLOCK = re.compile(
    r"(?:(?<=\d)T|(?<![\d:]))(\d{1,2})"
    r"(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?![\d:])|(?= ?[ap]\.?m))"
    r"\s*(?:([ap])\.? ?m\b\.?)?"
    r"\s*((?:UTC|GMT)? ?[+-]\d{1,2}(?::?\d\d)?(?![\d/.-])|(?-i:Z|[A-Z]{2,4}T|UTC|[ECMP]T)\b|z$|utc$"
    r"|[a-z]+/[a-z_/]+)?"
    r"(?:\s*[(\[][^)\]]*[)\]]| (?-i:[A-Z]{3,4})$)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,](\d+))?")
_UNIX = re.compile(r"(1\d{9})(?:\d{3}|\d{6}|\d{9}|\.\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:\D{1,2}(\d\d?)\D{1,2}(\d\d?)\D?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?|\bat\b", re.IGNORECASE)


def split_time(text: str) -> tuple[str, int, str]:
    """Cut a cell into its date, its seconds after midnight (or NO_CLOCK) and its zone."""
    if ":" not in text:
        if unix := _UNIX.fullmatch(text):
            days, seconds = divmod(int(unix[1]), DAY)
            return str(days - _SPREADSHEET_EPOCH), seconds, "UTC"
        if serial := _SERIAL.fullmatch(text):
            if serial[2] is None:
                return text, NO_CLOCK, ""
            # Five decimals are good to half a second, so rounding restores the clock.
            return serial[1], min(round(float(f"0.{serial[2]}") * DAY), DAY - 1), ""
        if compact := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}".format(*compact.groups("00")) + (compact[5] or "")
    clock = _CLOCK.search(text)
    if clock is None:
        return text, NO_CLOCK, ""
    hours, minutes, secs, half, zone = clock.groups()
    hour, minute, second = int(hours), int(minutes or 0), int(secs or 0)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in "pP" else 0)
    if hour > 23 or minute > 59 or second > 60:
        return text, NO_CLOCK, ""
    date = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,-@'")
    return date, 3600 * hour + 60 * minute + min(second, 59), zone or ""


def read_dates(
    first_lines: Mapping[str, int], day_first: bool | None, warn: Warn
) -> list[int | None]:
    """For each distinct date, its days since 1970, or None if it is not a date."""
    days: dict[str, int | None] = {}
    # 13.03.2024 says nothing about 04/03/2024, which another program may have written.
    by_separator: dict[str, dict[str, tuple[int, int, int]]] = defaultdict(dict)
    for text in first_lines:
        bare = _WEEKDAY.sub("", text).strip(" ,")
        if parts := _YEAR_LAST.fullmatch(bare):
            by_separator[parts[2]][text] = int(parts[1]), int(parts[3]), int(parts[4])
        else:
            days[text] = _unambiguous(bare)
    for numbers in by_separator.values():
        days |= _in_one_order(numbers, first_lines, day_first, warn)
    return [days[text] for text in first_lines]


def _day(year: int, month: int, day: int) -> int | None:
    if year < 100:
        year += 2000 if year < 69 else 1900
    try:
        return (datetime.date(year, month, day) - _EPOCH).days
    except ValueError:
        return None


def _unambiguous(text: str) -> int | None:
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in parts.groups() if part)
        return _day(year, month, day) if year > 1000 else None
    if _SERIAL.fullmatch(text):
        return int(text) + _SPREADSHEET_EPOCH
    months = r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    if len(text) > 40 or not re.search(months, text, re.IGNORECASE):
        return None
    # The parser fills what is missing from its default, so two defaults expose a partial date.
    defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
    with contextlib.suppress(ValueError, ArithmeticError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        one, other = (parser.parse(text, default=default) for default in defaults)
        if one == other and one.time() == datetime.time():
            return (one.date() - _EPOCH).days
    return None


def _in_one_order(
    numbers: Mapping[str, tuple[int, int, int]],
    first_lines: Mapping[str, int],
    day_first: bool | None,
    warn: Warn,
) -> dict[str, int | None]:
    def where(text: str) -> str:
        return f"{quoted(text)} on line {first_lines[text]}"

    order = {True: "day first", False: "month first"}
    readings = {
        True: {text: _day(year, b, a) for text, (a, b, year) in numbers.items()},
        False: {text: _day(year, a, b) for text, (a, b, year) in numbers.items()},
    }
    differ = [text for text in numbers if readings[True][text] != readings[False][text]]
    only = {way: [text for text in differ if readings[not way][text] is None] for way in order}
    if day_first is not None:
        if only[not day_first] and not only[day_first]:
            raise ValueError(f"the date {where(only[not day_first][0])} is not {order[day_first]}")
        return readings[day_first]

    flags = "say which with --day-first or --month-first"
    if only[True] and only[False]:
        raise ValueError(
            f"the date {where(only[True][0])} is day first, but {where(only[False][0])} is "
            f"month first: correct the file, or {flags}"
        )
    if differ and not only[True] and not only[False]:
        raise ValueError(
            f"is the date {where(differ[0])} day first or month first? {flags.capitalize()}"
        )
    day_first = bool(only[True])
    if _could_be_year_first(numbers, readings[day_first]):
        raise ValueError(
            f"the date {where(next(iter(numbers)))} may start with its year: write years in "
            f"full or, if the year is last, {flags}"
        )
    if len(only[day_first]) < len(differ):
        warn(f"dates were read {order[day_first]}, as {where(only[day_first][0])} must be")
    return readings[day_first]


def _could_be_year_first(
    numbers: Mapping[str, tuple[int, int, int]], reading: Mapping[str, int | None]
) -> bool:
    """24-03-04 and 24-03-13 are more likely nine days apart than nine years."""
    year_last = [day for day in reading.values() if day is not None]
    year_first = [day for parts in numbers.values() if (day := _day(*parts)) is not None]
    if not year_last or len(year_first) < len(year_last):
        return False
    return max(year_first) - min(year_first) < max(year_last) - min(year_last)
