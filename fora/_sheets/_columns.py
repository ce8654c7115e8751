"""Find the header among a sheet's first rows, and the columns that hold when, who and how many."""

import difflib
import statistics
from collections.abc import Mapping, Sequence

from fora._sheets._clocks import NO_CLOCK, read_clock, split_time
from fora._sheets._dates import read_dates
from fora._sheets._quantities import is_quantity
from fora._sheets._text import Notes, folded, listed, tidied, words

Chosen = Mapping[str, str | None]

# A usual name settles a column. Failing one, so does a name that holds a usual or telling word.
_USUAL = {
    "time": "time date datetime timestamp when fecha datum hora uhrzeit zeit heure",
    "group": "group facility agency organisation organization recipient requester who grupo gruppe",
    "size": "quantity qty units size cantidad menge quantite",
}
_TELLING = {
    "time": "day created submitted slot",
    "group": "category type site partner customer client department region groupe",
    "size": "amount count demand many anzahl",
}
_IDS = {"id", "no", "ref", "zip", "code", "phone", "age"}
_VAGUE = {"units", "size"}  # these may describe the pack, and not the request
_ASKED = {"asked", "requested", "ordered", "needed", "wanted", "solicitada", "bestellt", "demandee"}


class Columns:
    """The header's place among the rows, its `names`, and the columns of each role.

    `chosen` gives the column that the user named for each role, or None to guess. The time has two
    columns if the time of day is kept apart. A role in doubt is asked about in `notes`, and takes
    its likeliest column, if it has one, so that reading can go on.
    """

    def __init__(self, head: list[list[str]], chosen: Chosen, hidden: set[int]) -> None:
        self.header, self.notes, self._hidden = _header(head, chosen), Notes(), hidden
        top, *self._body = head[self.header :]
        # A repeated name takes its column's number, so that a flag can choose between them.
        self.names = [f"{n} #{c + 1}" if n and top.index(n) < c else n for c, n in enumerate(top)]
        self.roles = {role: _named(self.names, name, role) for role, name in chosen.items()}
        self._free = [c for c, name in enumerate(self.names) if name]
        taken = [column for place in self.roles.values() for column in place]
        if len(set(taken)) < len(taken):
            raise ValueError("--time, --group and --size must name different columns")
        if chosen["time"] is None and not any(_fit(n, "time") for n in top) and any(_dated(top)):
            self.notes.ask("the top row has dates: put column names there, and each request below")
            return
        for role, name in chosen.items():
            self._free = [c for c in self._free if all(c not in p for p in self.roles.values())]
            if name is None:
                self.roles[role] = self._guess(role)
            elif not self.roles[role]:
                free = {folded(self.names[c]): c for c in self._free}
                near = [free[n] for n in difflib.get_close_matches(folded(name), free, 1)]
                question = f"--{role} names no single column: {name!r}"
                self.roles[role] = self._ask(role, question, near or self._likeliest(role))
        if self.notes.questions:
            self.notes.ask(f"the columns are {listed(name for name in self.names if name)}")

    def _guess(self, role: str) -> list[int]:
        names = self.names
        fits = [c for c in self._free if _fit(names[c], role)]
        clocks = [c for c in fits if role == "time" and self._holds(c) == "clock"]
        if not (fits := [c for c in fits if c not in clocks]):
            detail = " with dates in it" * bool(clocks)
            question = f"no {role} column{detail}: name one with --{role}"
            question += ", or give --one-each if a row is one unit" * (role == "size")
            if (place := self._likeliest(role)) or role != "size":
                return self._ask(role, question, place)
            self.notes.ask(question, "--one-each")
            return []
        asked = [c for c in self._free if role == "size" and _ASKED & {*words(names[c])}]
        fits = list(dict.fromkeys([c for c in asked if self._holds(c) == role] + fits))
        if role != "group" and len(fits) > 1:  # a column of 'boxes' is not the quantity
            fits = [c for c in fits if self._holds(c) == role] or fits
        shown = [c for c in fits if c not in self._hidden] or fits
        usual = [c for c in shown if _fit(names[c], role) == 3 and not _VAGUE & {*words(names[c])}]
        first, *others = [c for c in shown if c in usual or c in asked] if usual else shown
        clocks *= _lacks_time_of_day(self._values(first))
        place = [first, *clocks[:1]]
        if others or clocks[1:]:
            what = f"{role} column" if others else "time of day"
            rivals = listed(names[c] for c in ([first, *others] if others else clocks))
            question = f"the {what} could be any of {rivals}: choose with --{role}"
            return self._ask(role, question, place)
        rivals = listed(names[c] for c in fits if c != first and _fit(names[c], role) > 1)
        detail = ", though it is hidden" * (first in self._hidden)
        detail += f", not {rivals}" * bool(rivals)
        if detail or any(_fit(names[c], role) < 3 for c in place):
            took = f"took {'+'.join(names[c] for c in place)!r} for the {role} column"
            self.notes.warn(f"{took}{detail}; --{role} names another")
        return place

    def _likeliest(self, role: str) -> list[int]:
        """A column chosen by what it holds. One whose cells seldom repeat is likely an id."""
        suited = [c for c in self._free if self._holds(c) == role]
        suited = [c for c in suited if role != "size" or not _IDS & {*words(self.names[c])}]
        return sorted(suited, key=lambda c: role != "time" and len({*self._values(c)}))[:1]

    def _ask(self, role: str, question: str, place: list[int]) -> list[int]:
        flags = [f"--{role}", "+".join(tidied(self.names[c]) for c in place) or "COLUMN"]
        self.notes.ask(question, *["=".join(flags)] if flags[1].startswith("-") else flags)
        return place

    def _values(self, column: int) -> list[str]:
        return [cells[column] for cells in self._body if column < len(cells) and cells[column]]

    def _holds(self, column: int) -> str:
        """The role that most cells suit, or 'clock'. A bare 0910 is a clock only by its heading."""
        cells, timed = self._values(column), _fit(self.names[column], "time") == 3

        def role(cell: str, dated: bool) -> str:
            if dated:
                return "time"
            if (timed or split_time(cell)[1] != NO_CLOCK) and read_clock(cell)[0] != NO_CLOCK:
                return "clock"
            return "size" if is_quantity(cell) else "group"

        return statistics.mode(map(role, cells, _dated(cells))) if cells else ""


def _dated(cells: Sequence[str]) -> list[bool]:
    dates = [split_time(cell)[0] for cell in cells]
    places = dict.fromkeys(dates, "")
    days = dict(zip(places, read_dates(places, None, Notes()), strict=True))
    return [(days[date] or 0) > 0 for date in dates]


def _header(rows: Sequence[list[str]], chosen: Chosen) -> int:
    """The first row that names most roles; if none names two, the first of the fullest."""

    def roles_named(cells: list[str]) -> int:
        fits = {role: [c for c, cell in enumerate(cells) if _fit(cell, role)] for role in chosen}
        matches = [_named(cells, n, role) if n else fits[role] for role, n in chosen.items()]
        return min(sum(map(bool, matches)), len({column for m in matches for column in m}))

    scores = []
    for cells in rows:
        scores.append(roles_named(cells))
        if scores[-1] == len(chosen):
            break
    if max(scores) < 2:
        scores = [min(sum(map(bool, cells)), len(chosen)) for cells in rows]
    return scores.index(max(scores))


def _named(names: Sequence[str], wanted: str | None, role: str = "") -> list[int]:
    """The one column of that name, or the two of DATE+TIME, or none."""
    if wanted is None:
        return []
    for spelling in (str, folded):
        matches = [c for c, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(matches) == 1:
            return matches
    parts = [_named(names, part) for part in wanted.split("+")] if role == "time" else []
    return parts[0] + parts[1] if len(parts) == 2 and all(parts) else []


def _fit(name: str, role: str) -> int:
    """3 for a usual name, 2 for one that holds a usual word, 1 for a telling word, and else 0."""
    found, usual = words(name), {*_USUAL[role].split()}
    if "".join(found) in usual:
        return 3
    return 2 if usual.intersection(found) else int(not {*_TELLING[role].split()}.isdisjoint(found))


def _lacks_time_of_day(cells: Sequence[str]) -> bool:
    """A bare date is often exported at midnight, or at the hour that midnight is elsewhere."""
    clocks = [split_time(cell)[1] for cell in cells] or [0]
    fixed = not any(clock % 3600 for clock in clocks) and max(clocks) - min(clocks) <= 3600
    return fixed or statistics.median(clocks) <= 0
