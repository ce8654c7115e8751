"""Find the header among a file's first rows, and the columns that hold when, who and how many."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from fora._sheets import Row, Warn, folded, listed

# A usual name settles a column. Failing one, so does a name that holds a usual or telling word.
_USUAL = {
    "time": "time date datetime timestamp when fecha datum",
    "group": "group facility agency organisation organization recipient requester who grupo gruppe",
    "size": "quantity qty units size cantidad menge quantite",
}
_TELLING = {
    "time": "day created submitted hora uhrzeit heure",
    "group": "category type site partner customer client department region groupe",
    "size": "amount count demand many anzahl",
}
_CLOCK_ALONE = re.compile(r"\d{1,2}:\d\d[\d:.]*\s*([ap]\.?m\.?)?(\s*(z|utc|[+-][\d:]+))?", re.I)


@dataclass(frozen=True)
class Columns:
    """Where the header is among the rows, its names, and each role's place in a row."""

    header: int
    names: list[str]
    time: int
    clock: int | None  # a second column, when the time of day is kept apart from the date
    group: int
    size: int

    def used(self) -> dict[str, str]:
        clock = "" if self.clock is None else f"+{self.names[self.clock]}"
        return {
            "time": self.names[self.time] + clock,
            "group": self.names[self.group],
            "size": self.names[self.size],
        }


def find_columns(head: Sequence[Row], chosen: Mapping[str, str | None], warn: Warn) -> Columns:
    """`chosen` gives the column that the user named for each role, or None to guess."""
    header = _header([cells for _, cells in head], chosen)
    names = head[header][1]
    body = [cells for _, cells in head[header + 1 :]]
    found = f"the columns are {listed(name for name in names if name)}"

    places = {role: _named(names, name) for role, name in chosen.items() if name is not None}
    for role, place in places.items():
        if not place:
            raise ValueError(f"--{role} names no single column: {chosen[role]!r}; {found}")
        if len(place) > 1 and role != "time":
            raise ValueError(f"--{role} takes one column; {found}")
    for role in (role for role, name in chosen.items() if name is None):
        taken = {column for place in places.values() for column in place}
        free = [column for column in _candidates(names, role) if column not in taken]
        clocks = [column for column in free if role == "time" and _holds_clocks(body, column)]
        free = [column for column in free if column not in clocks]
        usual = [column for column in free if _is_usual(names[column], role)]
        best = usual or free
        if not best:
            detail = " with dates in it" if clocks else ""
            raise ValueError(f"no {role} column{detail}: {found}; name one with --{role}")
        if len(best) > 1:
            rivals = listed(names[column] for column in best)
            raise ValueError(f"the {role} column could be any of {rivals}: choose with --{role}")
        if not usual:
            warn(f"took {names[best[0]]!r} for the {role} column; --{role} names another")
        if clocks and not _has_time_of_day(body, best[0]):
            if len(clocks) > 1:
                raise ValueError(
                    f"the time of day could be any of {listed(names[c] for c in clocks)}: "
                    f"choose with --time '{names[best[0]]}+{names[clocks[0]]}'"
                )
            best = best + clocks
        places[role] = best

    used = [column for place in places.values() for column in place]
    if len(set(used)) < len(used):
        raise ValueError(f"--time, --group and --size must name different columns; {found}")
    date, *clock = places["time"]
    return Columns(
        header, names, date, clock[0] if clock else None, places["group"][0], places["size"][0]
    )


def _header(rows: Sequence[list[str]], chosen: Mapping[str, str | None]) -> int:
    """The first row that names most roles; if none names two, the first of the fullest."""

    def roles_named(cells: list[str]) -> int:
        matches = [
            _candidates(cells, role) if name is None else _named(cells, name)
            for role, name in chosen.items()
        ]
        return min(sum(map(bool, matches)), len({column for m in matches for column in m}))

    scores = []
    for cells in rows:
        scores.append(roles_named(cells))
        if scores[-1] == len(chosen):
            break
    if max(scores) < 2:
        scores = [min(sum(map(bool, cells)), len(chosen)) for cells in rows]
    return scores.index(max(scores))


def _named(names: Sequence[str], wanted: str) -> list[int]:
    """The one column of that name, or the two of DATE+TIME, or none."""
    for spelling in (str, folded):
        matches = [c for c, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(matches) == 1:
            return matches
    parts = [_named(names, part) for part in wanted.split("+")] if wanted.count("+") == 1 else []
    return parts[0] + parts[1] if parts and all(parts) else []


def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def _is_usual(name: str, role: str) -> bool:
    return "".join(_words(name)) in _USUAL[role].split()


def _candidates(names: Sequence[str], role: str) -> list[int]:
    known = {*_USUAL[role].split(), *_TELLING[role].split()}
    return [
        column
        for column, name in enumerate(names)
        if _is_usual(name, role) or known.intersection(_words(name))
    ]


def _values(body: Iterable[list[str]], column: int) -> list[str]:
    return [cells[column] for cells in body if column < len(cells) and cells[column]]


def _holds_clocks(body: Iterable[list[str]], column: int) -> bool:
    values = _values(body, column)
    return 2 * sum(bool(_CLOCK_ALONE.fullmatch(value)) for value in values) > len(values)


def _has_time_of_day(body: Iterable[list[str]], column: int) -> bool:
    values = _values(body, column)
    return 2 * sum(":" in value and not value.endswith("00:00:00") for value in values) > len(
        values
    )
