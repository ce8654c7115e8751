"""The column of groups: its spellings, its placeholders, and the totals that pose as groups."""

import calendar
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fora._numbers import Array
from fora._sheets._text import Notes, folded, listed, quoted, tidied, words
from fora._sheets._workbook import UNSAVED

MAX_GROUPS = 50
# Spreadsheet errors in any language (#N/A, #¡REF!), strokes, and what programs write for nothing.
_PLACEHOLDER = re.compile(
    r"#\S{1,12}[!?]|#(n[./]?[abdv]|н/д)|[-–—?#._*/ ]*|[(<\[]?(null|none|n[/.]a\.?|undefined)[)>\]]?"
    r"|\((blank|empty|leer|vide|en blanco|vazio|vuoto|leeg)\)|<na>|\\n|(?-i:NaN|nan|NaT)",
    re.IGNORECASE,
)
_DOUBTFUL = {"na", "nan", "nil", "0", "tbd", "tbc", "unknown", "missing", "blank", "not recorded"}
# "Average" may be a level of need, between "High" and "Low", so it is only doubted.
_AVERAGE = re.compile(r"\b(average|avg|mean|median|mittelwert|durchschnitt|moyenne|promedio)\b")
_TOTAL = """total totals subtotal subtotals totaux totales totale totali totaal subtotaal totalt sum
    summe zwischensumme gesamt gesamtsumme tagessumme insgesamt ergebnis gesamtergebnis somme
    razem celkem yhteensä összesen toplam σύνολο итого итог всего 合計 合计 总计
    總計 小計 小计 합계 소계"""
_ALSO_NAMES = {"soma", "suma", "summa", "all", "alle", "todos"}  # only arithmetic can tell
_TOTALS = _ALSO_NAMES | set(words(_TOTAL))
_QUALIFIERS = """grand sub sous running day daily week weekly month monthly year yearly annual all
    overall for of the de del du do dia jour mes mois general geral generale ytd общий units items
    quantity qty requests requested orders ordered delivered distributed quarter q wk"""
_PERIODS = *calendar.month_name, *calendar.month_abbr, *calendar.day_name, *calendar.day_abbr


def is_placeholder(name: str) -> bool:
    return name == UNSAVED or bool(_PLACEHOLDER.fullmatch(tidied(name)))


def mentions_total(text: str) -> bool:
    return not _TOTALS.isdisjoint(words(text))


def totals_labels(names: Sequence[str]) -> Array:
    """Which names say 'total', alone or with another group's name. 'Total Care Clinic' does not."""
    spare = _TOTALS | set(words(" ".join([_QUALIFIERS, *_PERIODS])))
    rests = [tuple(word for word in words(name) if word not in spare) for name in names]
    totals = [bool(_TOTALS.intersection(words(name)) - _ALSO_NAMES) for name in names]
    known = {(), *(rest for rest, total in zip(rests, totals, strict=True) if not total)}
    return np.array([total and rest in known for rest, total in zip(rests, totals, strict=True)])


def hidden_totals(
    names: Sequence[str], code: Array, day: Array, size: Array, notes: Notes
) -> Array:
    """Which of these rows, in the file's order, show by arithmetic that they are totals.

    A group is suspect if each of its rows is the sum of its day, or of the rows since its last.
    It is left out if that happens twice and its name mentions a total.
    """
    found = np.zeros(len(code), dtype=bool)
    _, day = np.unique(day, return_inverse=True)
    by_day, running = np.bincount(day, size), size.cumsum()
    for k in np.argsort(-np.bincount(code, size))[:5]:  # a total is among the largest groups
        rows = np.flatnonzero(code == k)
        ways = [
            (by_day[day[rows]], np.bincount(day)[day[rows]]),
            (np.diff(running[rows], prepend=0), np.diff(rows, prepend=-1)),
        ]
        # A sum of one row is no evidence, since two groups may well ask for the same.
        proof = max(np.sum(count > 2) * np.all(sums == 2 * size[rows]) for sums, count in ways)
        evidence = min(int(proof), 2) + mentions_total(names[k])
        found[rows] = evidence == 3
        if evidence == 2:
            notes.warn(
                f"each row of {quoted(names[k])} is the sum of the rows beside it: if those are "
                "totals, call them 'Total'"
            )
    return found


def number_groups(
    spellings: Sequence[str], codes: Array, least: int, notes: Notes
) -> tuple[tuple[str, ...], Array]:
    """Merge each name's spellings under the commonest, and number the rows' groups.

    The groups below `least` requests become one, joined by the next smallest if still short.
    """
    uses: dict[str, Counter[str]] = {}
    for spelling, count in zip(spellings, np.bincount(codes), strict=False):
        if count:
            uses.setdefault(folded(spelling), Counter())[tidied(spelling)] += int(count)
    names = {
        key: min(seen, key=lambda name: (-seen[name], name.isupper() or name.islower(), name))
        for key, seen in sorted(uses.items())
    }
    if doubtful := [names[key] for key in names if key in _DOUBTFUL or _AVERAGE.search(key)]:
        notes.warn(f"{listed(doubtful)} counted as a group: if it is not one, empty its cells")

    counts, keys = zip(*sorted((seen.total(), key) for key, seen in uses.items()), strict=True)
    short = max(bisect_left(counts, least), bisect_left(np.cumsum(counts), least) + 1)
    rare = sorted(keys[:short])
    if len(pooled := [names[key] for key in rare]) > 1:
        label = " + ".join(pooled) if len(pooled) < 3 else f"{len(pooled)} small groups"
        notes.warn(f"{listed(pooled, 10)} were pooled as {label!r}")
        names |= dict.fromkeys(rare, label)
    number = {name: i for i, name in enumerate(sorted(set(names.values()), key=folded))}
    if len(number) > MAX_GROUPS:
        notes.ask(
            f"the log has {len(number):,} groups ({listed(number, 3)}) and the limit is "
            f"{MAX_GROUPS}: merge the rare ones with --pool, or name another column with --group",
            *["--pool", str(counts[-MAX_GROUPS] + 1)],
        )
    group = np.array([number.get(names.get(folded(spelling), ""), -1) for spelling in spellings])
    return tuple(number), group[codes]
