"""The time of day in a cell, and its zone. A general parser is slow, so patterns cut the cell."""

import datetime
import functools
import re
import time
import unicodedata

import numpy as np
from dateutil import tz

from fora._numbers import Array
from fora._sheets._text import Warn, listed

Zone = datetime.tzinfo | None
DAY = 86_400
NO_CLOCK = -1
SERIAL = re.compile(r"([2-7]\d{4})(?:[.,](\d+))?")  # a spreadsheet's count of days

_HALF = r"([ap])\.? ?m\b\.?"
_AM, _PM = ("上午", "午前", "오전", "π.μ."), ("下午", "午後", "오후", "μ.μ.")
_CLOCK = re.compile(
    r"(?:(?<=\d)T|(?<![\d:]))(\d{1,2})"
    r"(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?![\d:])|(?= ?[ap]\.? ?m\b))"
    rf"\s*(?:{_HALF})?\s*"
    rf"(?:((?:[-–—]|to|bis) ?(\d\d?)(?:[:h]\d\d){{0,2}} ?(?:{_HALF}|uhr|h)?$)"  # a slot's end
    r"|((?:UTC|GMT)? ?[+-]\d{1,2}(?::?\d\d)?(?![\d/.-])|(?-i:Z|[A-Z]{2,4}T|UTC|[ECMP]T)\b|z$|utc$"
    r"|[a-z]+/[a-z_/]+))?"
    r"(?:\s*[(\[][^)\]]*[)\]]| (?-i:[A-Z]{3,4})$)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?")
_UNIX = re.compile(r"(1\d{9})(?:\d{3}|\d{6}|\d{9}|\.\d+)?")
# What may stand beside a time that has no date: a word, or the day that a program counts from.
_NO_DATE = re.compile(r"|uhr|h(rs?)?\.?|0 days|.*(1899|1900|1904|1970).*", re.IGNORECASE)
# Hours east of Greenwich. CST and BST have their North American and British meanings.
_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_QUARTER_HOUR = 900  # clocks change only on these


def split_time(text: str) -> tuple[str, int, str]:
    """Cut a cell into its date, its seconds after midnight (or NO_CLOCK) and its zone.

    A slot such as 9:00-10:00 counts from its start. If the end could be a zone, it is returned as
    one with a question mark after it, for the rest of the column to settle.
    """
    if ":" not in text:
        if unix := _UNIX.fullmatch(text):
            moment = int(unix[1])
            return time.strftime("%Y-%m-%d", time.gmtime(moment)), moment % DAY, "UTC"
        if serial := SERIAL.fullmatch(text):
            return serial[1], NO_CLOCK if serial[2] is None else _part_of_day(serial[2]), ""
        if compact := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}".format(*compact.groups("00")) + (compact[5] or "")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        for name in (name for name in _AM + _PM if name in text):
            text = f"{text.replace(name, ' ').strip()} {'am' if name in _AM else 'pm'}"
    clock = _CLOCK.search(text)
    if clock is None:
        return text, NO_CLOCK, ""
    hours, minutes, secs, half, end, end_hours, end_half, zone = clock.groups()
    hour, minute, second = int(hours), int(minutes or 0), int(secs or 0)
    if end_half and not half:  # 2:00-3:00 pm, but 11:00-1:00 pm
        half = end_half if hour % 12 <= int(end_hours) % 12 else "a" if end_half in "pP" else "p"
    if end and re.fullmatch(r"-\d\d?(:\d\d)?" if secs else r"-(\d\d?|(?!00)\d\d:\d\d)", end):
        zone = end if secs or clock[0].startswith("T") else f"{end}?"
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in "pP" else 0)
    if hour > 23 or minute > 59 or second > 60:
        return text, NO_CLOCK, ""
    date = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,-@'")
    return date, 3600 * hour + 60 * minute + min(second, 59), zone or ""


@functools.lru_cache(maxsize=2**12)
def read_clock(text: str) -> tuple[int, str]:
    """The seconds (or NO_CLOCK) and the zone of a cell that holds only a time of day."""
    if fraction := re.fullmatch(r"0?[.,](\d+)", text):
        return _part_of_day(fraction[1]), ""
    if not re.search(r"\d[:h]\d", text):
        text = re.sub(r"^(\d\d?)(\d\d)(\d\d)$", r"\1:\2:\3", text)
        text = re.sub(r"^\d\d?[.,]\d$", r"\g<0>0", text)  # a spreadsheet keeps 9.10 as 9.1
        text = re.sub(r"(?<!\d)(\d\d?)[.,]?(\d\d)(?!\d)", r"\1:\2", text)
    rest, clock, zone = split_time(re.sub(r"^\d\d?(?= ?([-–—]|to|h?$|Uhr))", r"\g<0>:00", text))
    return (clock, zone) if _NO_DATE.fullmatch(rest) else (NO_CLOCK, "")


def _part_of_day(decimals: str) -> int:
    """Five decimals are good to half a second, so rounding restores the clock."""
    return min(round(float(f"0.{decimals}") * DAY), DAY - 1)


def find_zone(name: str | None) -> Zone:
    zone = tz.gettz(name) if re.fullmatch(r"[A-Za-z][\w/+:-]*", name or "") else None
    if zone is None and name is not None:
        raise ValueError(f"there is no time zone {name!r}; an example is America/New_York")
    return zone


def on_one_clock(written: Array, zone: Array, labels: list[str], target: Zone, warn: Warn) -> Array:
    """Seconds since 1970 on one clock; `labels[zone]` is each row's zone, or '' for none."""
    labels = _without_slots(written % DAY, zone, labels)
    used = [code for code in np.unique(zone) if labels[code]]
    if not used:
        if target is not None:
            warn("--timezone changed nothing, because no time in the log names its zone")
        return written
    offset = np.zeros(len(labels), dtype=np.int64)
    if target is not None or len(used) > 1:  # a lone zone is kept, so it need not be a known one
        offset[used] = [_offset(labels[code]) for code in used]
    zoned, moments = np.isin(zone, used), written - offset[zone]
    if target is not None:
        # Databases write the years 1 and 9999 for "never", which not every system can convert.
        starts = (moments - moments % _QUARTER_HOUR).clip(DAY, 2**34)
        starts, start = np.unique(starts, return_inverse=True)
        shifts = [datetime.datetime.fromtimestamp(s, target).utcoffset() for s in starts.tolist()]
        return moments + zoned * np.array(shifts, "timedelta64[s]").astype(np.int64)[start]
    names = listed(labels[code] for code in used)
    if np.ptp(offset[used]) == 0:
        warn(f"days begin at midnight in the log's zone, {names}; --timezone chooses another")
    elif _is_summer_time(moments[zoned], offset[zone[zoned]]):
        warn(f"the zones {names} were taken for one place's winter and summer time; see --timezone")
    else:
        warn(f"times in the zones {names} were converted to UTC; --timezone chooses another")
        return moments
    return written


def _without_slots(clock: Array, zone: Array, labels: list[str]) -> list[str]:
    """In 09:00-10:00 the second part ends a slot, if it mostly comes later than the first."""
    ends = np.array([-_offset(label[:-1]) if label.endswith("?") else -1 for label in labels])[zone]
    slots = 2 * np.sum(ends > clock) >= np.sum(ends >= 0) or ends.max(initial=0) > DAY / 2
    return ["" if slots and label.endswith("?") else label.rstrip("?") for label in labels]


def _offset(label: str) -> int:
    if parts := re.search(r"([+-])(\d\d?):?(\d\d)?$", label):
        return int(parts[1] + "1") * (3600 * int(parts[2]) + 60 * int(parts[3] or 0))
    if label.upper() not in _HOURS:
        raise ValueError(f"cannot convert times in the zone {label!r}: write it as +05:30 is")
    return 3600 * _HOURS[label.upper()]


def _is_summer_time(moments: Array, offsets: Array) -> bool:
    """Two offsets an hour apart that take turns by the season, not by the row."""
    order = np.argsort(moments)
    changes = moments[order][1:][np.diff(offsets[order]) != 0]
    two = len(np.unique(offsets)) == 2 and np.ptp(offsets) == 3600
    return bool(two and np.all(np.diff(changes) > 28 * DAY))
