"""Put times that name their zones on one clock, which decides where a day ends."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
from dateutil import tz
from numpy.typing import NDArray

from fora._sheets._clocks import DAY
from fora._sheets._text import Warn, listed

# Hours east of Greenwich. CST and BST have their North American and British meanings.
_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_QUARTER_HOUR = 900  # clocks change only on these


def find_zone(name: str) -> datetime.tzinfo:
    zone = tz.gettz(name) if re.fullmatch(r"[A-Za-z][\w/+:-]*", name) else None
    if zone is None:
        raise ValueError(f"there is no time zone {name!r}; an example is America/New_York")
    return zone


def on_one_clock(
    written: NDArray[np.int64],
    zone: NDArray[np.int32],
    labels: Sequence[str],
    target: datetime.tzinfo | None,
    warn: Warn,
) -> NDArray[np.int64]:
    """Seconds since 1970 on one clock; `labels[zone]` is each row's zone, or '' for none."""
    labels = _without_slots(written % DAY, zone, labels)
    used = [code for code in np.unique(zone) if labels[code]]
    names = listed(labels[code] for code in used)
    as_written = f"days begin at midnight in the log's zone, {names}; --timezone chooses another"
    if not used:
        if target is not None:
            warn("--timezone changed nothing, because no time in the log names its zone")
        return written
    if len(used) == 1 and target is None:
        warn(as_written)
        return written
    offset = np.zeros(len(labels), dtype=np.int64)
    offset[used] = [_offset(labels[code]) for code in used]
    zoned = np.isin(zone, used)
    offsets = offset[zone[zoned]]
    moments = written[zoned] - offsets
    if target is not None:
        quarters, quarter = np.unique(moments // _QUARTER_HOUR, return_inverse=True)
        moments += np.array([_shift(int(q) * _QUARTER_HOUR, target) for q in quarters])[quarter]
    elif np.ptp(offsets) == 0:
        warn(as_written)
        return written
    elif _is_summer_time(moments, offsets):
        warn(f"the zones {names} were taken for one place's winter and summer time; see --timezone")
        return written
    else:
        warn(f"times in the zones {names} were converted to UTC; --timezone chooses another")
    times = written.copy()
    times[zoned] = moments
    return times


def _without_slots(
    clock: NDArray[np.int64], zone: NDArray[np.int32], labels: Sequence[str]
) -> list[str]:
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


def _shift(moment: int, zone: datetime.tzinfo) -> int:
    start = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    try:
        offset = (start + datetime.timedelta(seconds=moment)).astimezone(zone).utcoffset()
    except OverflowError:  # the year 9999, which databases write for "never"
        return 0
    return int(offset.total_seconds()) if offset else 0


def _is_summer_time(moments: NDArray[np.int64], offsets: NDArray[np.int64]) -> bool:
    """Two offsets an hour apart that take turns by the season, not by the row."""
    order = np.argsort(moments)
    changes = moments[order][1:][np.diff(offsets[order]) != 0]
    two = len(np.unique(offsets)) == 2 and np.ptp(offsets) == 3600
    return bool(two and np.all(np.diff(changes) > 28 * DAY))
