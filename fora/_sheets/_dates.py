"""Dates in any usual spelling, with day and month never swapped in silence.

A general parser guesses row by row. Here the distinct dates of a column are read together.
"""

import datetime
import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from fora._sheets._clocks import SERIAL
from fora._sheets._text import Notes, quoted, words

Days = dict[str, int | None]  # since 1970, for each spelling
Parts = dict[str, tuple[int, int, int]]  # the three numbers of each

_EPOCH = datetime.date(1970, 1, 1)
_YEAR_FIRST = re.compile(r"(\d{4})(?:\D{1,2}(\d\d?)\D{1,2}(\d\d?)|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)")
_LANGUAGES = """en es fr de pt it nl ca pl cs sk hr sl ro hu sv da nb fi et lv lt tr el ru uk bg
    sr_Latn id ms sw fil cy ga af he ar ja ko zh"""
_FILLERS = """at on of the st nd rd th de del d a as las le er o am um den uhr kl h hrs alle ore om
    г 年 月 日 년 월 일"""
_ORDER = {True: "day first", False: "month first"}
_FLAG = {True: "--day-first", False: "--month-first"}
_SAY = "say which with --day-first or --month-first"


def read_dates(
    places: Mapping[str, str], day_first: bool | None, notes: Notes, from_1904: bool = False
) -> list[int | None]:
    """For each distinct cell, its days since 1970, or None if it is not a full date."""
    spelt = {t: words(t) for t in places if len(t) <= 60 and len(re.findall(r"\d", t)) > 2}
    months = _vocabulary({word for found in spelt.values() for word in found}, notes)
    days: Days = dict.fromkeys(places)
    plain: Parts = {}  # year, month and day, as a date cell gives them
    # 13.03.2024 says nothing about 04/03/2024, which another program may have written.
    by_separator: dict[str, Parts] = defaultdict(dict)
    named: Parts = {}
    for text, found in spelt.items():
        if not all(word in months for word in found):
            continue
        bare, numbers = re.sub(r"^\D+|\D+$", "", text), re.findall(r"\d+", text)
        month = next((months[word] for word in reversed(found) if months[word]), 0)
        if SERIAL.fullmatch(text):
            days[text] = int(text) - (24_107 if from_1904 else 25_569)
        elif parts := _YEAR_FIRST.fullmatch(bare):
            year, month, day = (int(part) for part in parts.groups() if part)
            if year > 1000:
                plain[text], days[text] = (year, month, day), _day(year, month, day)
        elif parts := _YEAR_LAST.fullmatch(bare):
            by_separator[parts[2]][text] = int(parts[1]), int(parts[3]), int(parts[4])
        elif month and (lengths := sorted(map(len, numbers)))[1:] in ([2], [4]) and lengths[0] < 3:
            day, year = map(int, sorted(numbers, key=lambda number: len(number) == 4))
            days[text] = _day(year, month, day)
            if lengths[1] == 2 and text[:2].isdigit():
                named[text] = day, month, year

    other = {text: _day(*parts) for text, parts in named.items()}
    years = len({year for *_, year in named.values()})
    regular = 3 * years <= len(named) and years < 25  # such as the first of each month, for years
    # 04-Mar-23 and 04-Mar-24 are a year apart, and not two days of a much older log.
    ancient = all(day + 10 < year < 69 for day, _, year in named.values())
    tighter = _is_tighter(other, {text: days[text] for text in named}, 4)
    if day_first is None and tighter and not regular and not ancient:
        days |= other
        notes.warn(
            f"dates such as {quoted(next(iter(named)))} were read with the year first, since they "
            "would otherwise be years apart; --day-first reads the year last"
        )
    for group in by_separator.values():
        days |= _in_one_order(group, plain, places, day_first, notes)
    return list(days.values())


def _vocabulary(found: set[str], notes: Notes) -> dict[str, int]:
    """Words to months, or to 0 for weekdays and fillers. The language that knows most decides."""
    known = dict.fromkeys(words(_FILLERS), 0) | {"mrz": 3} | _names("en")
    if found <= known.keys():
        return known
    ranked = sorted(_LANGUAGES.split(), key=lambda code: -len(found & _names(code).keys()))
    merged = {w: _names(code)[w] for code in reversed(ranked) for w in found & _names(code).keys()}
    if any(_names(ranked[0]).get(word) for word in found - known.keys()):
        import babel

        notes.warn(f"month names were read as {babel.Locale.parse(ranked[0]).english_name}")
    return merged | known | _names(ranked[0])


@functools.cache
def _names(language: str) -> dict[str, int]:
    """Programs shorten names in their own ways, so any start that fits one month will do."""
    from babel.dates import get_day_names, get_month_names

    meanings: dict[str, set[int]] = defaultdict(set)
    for width in ("wide", "abbreviated"):
        for context in ("format", "stand-alone"):
            weekdays = [(0, name) for name in get_day_names(width, context, language).values()]
            for month, name in [*weekdays, *get_month_names(width, context, language).items()]:
                for word in words(name) * (not re.search(r"\d", name)):
                    for length in range(min(3, len(word)), len(word) + 1):
                        meanings[word[:length]].add(month)
    return {word: max(months) for word, months in meanings.items() if len(months - {0}) < 2}


def _day(year: int, month: int, day: int) -> int | None:
    if year < 100:
        year += 2000 if year < 69 else 1900
    try:
        return (datetime.date(year, month, day) - _EPOCH).days
    except ValueError:
        return None


def _is_tighter(one: Days, other: Days, factor: float = 1) -> bool:
    """24-03-04 and 24-03-13 are more likely nine days apart than nine years."""
    a, b = ([day for day in reading.values() if day is not None] for reading in (one, other))
    return len(a) >= max(len(b), 1) and (not b or factor * (max(a) - min(a)) < max(b) - min(b))


def _in_one_order(
    numbers: Parts, plain: Parts, places: Mapping[str, str], day_first: bool | None, notes: Notes
) -> Days:
    def where(texts: Iterable[str]) -> str:
        return next(f"{quoted(text)} on {places[text]}" for text in texts)

    readings = {
        True: {text: _day(year, b, a) for text, (a, b, year) in numbers.items()},
        False: {text: _day(year, a, b) for text, (a, b, year) in numbers.items()},
    }
    differ = [text for text in numbers if readings[True][text] != readings[False][text]]
    only = {way: [text for text in differ if readings[not way][text] is None] for way in _ORDER}
    way = bool(only[True]) if day_first is None else day_first
    if day_first is not None:
        if only[not way] and not only[way]:
            notes.ask(f"the date {where(only[not way])} is not {_ORDER[way]}")
    elif only[True] and only[False]:
        notes.ask(
            f"the date {where(only[True])} is day first, but {where(only[False])} is month "
            f"first: correct the file, or {_SAY}"
        )
    elif differ and not only[way]:
        way = not _is_tighter(readings[False], readings[True])
        question = f"is the date {where(differ)} day first or month first? {_SAY.capitalize()}"
        notes.ask(question, *[_FLAG[way]] * {*_FLAG.values()}.isdisjoint(notes.flags))
    elif _is_tighter({text: _day(*parts) for text, parts in numbers.items()}, readings[way]):
        notes.ask(
            f"the date {where(numbers)} may start with its year: write years in full or, if the "
            f"year is last, {_SAY}"
        )
    elif len(only[way]) < len(differ):
        notes.warn(f"dates were read {_ORDER[way]}, as {where(only[way])} must be")

    # A spreadsheet set to the other order turns the dates that it can, and leaves the rest as text.
    turned = {text: _day(year, b, a) for text, (year, a, b) in plain.items()}
    written = {text: _day(*parts) for text, parts in plain.items()}
    moved = [text for text in plain if turned[text] != written[text]]
    sign = len(moved) > 1 and differ and only[way] == differ and None not in turned.values()
    if not sign or not _is_tighter(turned | readings[way], written | readings[way], 0.8):
        return readings[way]
    cause = (
        f"a spreadsheet such as Excel seems to have swapped day and month in {len(moved):,} dates, "
        f"such as {where(moved)}, and left those like {where(differ)} as text"
    )
    if day_first is None:
        remedy = f"swap them back with {_FLAG[way]}, or write all dates alike"
        notes.ask(f"{cause}: {remedy}", _FLAG[way])
    notes.warn(f"{cause}; they were swapped back")
    return turned | readings[way]
