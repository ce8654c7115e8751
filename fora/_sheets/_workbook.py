"""The cells of an xlsx workbook or a DataFrame as text, and what the cells alone do not show."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import iterparse

from fora._sheets._text import Warn, folded, listed

Row = tuple[int, list[str]]
EVERY_SHEET = "*"  # which no sheet may be called
UNSAVED = "=?"  # stands for a formula without a saved value


@dataclass
class Sheet:
    """Rows that are not blank, with stripped cells. Lines count from 1, and columns from 0."""

    rows: Iterator[Row]
    name: str = ""
    place: str = "line"
    from_1904: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: dict[tuple[int, int], int] = field(default_factory=dict)  # (top, column): bottom


def workbook_sheets(
    data: bytes, name: str, wanted: Sequence[str], most: int, warn: Warn
) -> list[Sheet]:
    import openpyxl

    with _opening(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > most:
        raise ValueError(f"{name} unpacks to more than the limit of {most // 10**6} MB")
    with _opening(name):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        # Some programs save 0 for every formula, and ask the spreadsheet to work it out.
        parts = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
        stale = any(b'fullCalcOnLoad="1"' in part for part in parts)
    pages = {page.title.casefold(): page for page in book.worksheets}
    if wanted and EVERY_SHEET not in wanted:
        if unknown := [title for title in wanted if title.casefold() not in pages]:
            raise ValueError(f"{name} has no sheet {listed(unknown)}; it has {book.sheetnames}")
        return [_sheet(pages[key], name, stale) for key in dict.fromkeys(map(str.casefold, wanted))]
    full = [page for page in pages.values() if any(_rows(page, name, set()))]
    chosen = [page for page in full if page.sheet_state == "visible"][: None if wanted else 1]
    titles = [page.title for page in chosen]
    others = [p.title + " (hidden)" * (p.sheet_state != "visible") for p in full if p not in chosen]
    if others:
        warn(f"only the sheet {listed(titles)} of {name} was read, not {listed(others)}")
    return [_sheet(page, name, stale) for page in chosen]


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except MemoryError:
        raise
    except Exception as error:  # openpyxl lets each parser's own exception through
        fault = "is not an xlsx workbook, or is damaged: save it again as xlsx or CSV"
        raise ValueError(f"{name} {fault}") from error


def _sheet(page: Any, name: str, stale: bool) -> Sheet:
    """openpyxl gives the layout only by holding every cell in memory, so it is scanned here."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    unsaved: set[tuple[int, int]] = set()
    sheet = Sheet(_rows(page, name, unsaved), page.title, from_1904=page.parent.epoch.year == 1904)
    with _opening(name), page._get_source() as source:
        line = 0
        for _, node in iterparse(source):
            tag, hidden = node.tag.rpartition("}")[2], node.get("hidden") in ("1", "true")
            if tag == "row":
                line = int(float(node.get("r", line + 1)))
                sheet.hidden_lines.update([line] * hidden)
                node.clear()
            elif tag == "col" and hidden:
                last = min(int(node.attrib["max"]), 2**14)
                sheet.hidden_columns.update(range(int(node.attrib["min"]) - 1, last))
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(node.attrib["ref"])
                sheet.merged[top, left - 1] = bottom
            elif tag == "c" and len(node) and node[0].tag.endswith("}f") and node.get("r"):
                value = node.findtext("{*}v")
                if node.get("t") != "str" and (not value or (value == "0" and stale)):
                    unsaved.add(coordinate_to_tuple(node.attrib["r"]))
    return sheet


def _rows(page: Any, name: str, unsaved: set[tuple[int, int]]) -> Iterator[Row]:
    page.reset_dimensions()  # some programs write a wrong size, which would cut the sheet
    rows = enumerate(page.iter_rows(values_only=True), 1)
    while True:
        with _opening(name):  # in batches, so that the caller's own warnings are not silenced
            batch = list(itertools.islice(rows, 200))
        if not batch:
            return
        for line, values in batch:
            cells = [UNSAVED if (line, c) in unsaved else _text(v) for c, v in enumerate(values, 1)]
            if any(cells):
                yield line, cells


def frame_sheet(frame: Any, convert_zones: bool) -> Sheet:
    """An index that has a name or holds dates is a column too. Rows count from 0."""
    columns = {k: frame.iloc[:, k] for k in range(frame.shape[1])}
    names = [str(name) for name in frame.columns]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        dated = hasattr(level, "year") or level.inferred_type in ("date", "datetime")
        name = str(level.name or "date" * dated)
        if name and folded(name) not in map(folded, names):
            columns[len(names)] = level.to_series()
            names.append(name)

    def texts(column: Any) -> Iterator[str]:
        if getattr(column.dtype, "tz", None) and not convert_zones:
            column = column.dt.tz_localize(None)  # the column's own clock, summer time included
        return ("" if gap else _text(v) for v, gap in zip(column, column.isna(), strict=True))

    rows = enumerate(map(list, zip(*map(texts, columns.values()), strict=True)))
    return Sheet(itertools.chain([(-1, names)], rows), place="row")


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps the number 1.125 from being taken for 1,125.
        return re.sub(r"^([1-9]\d*\.\d{3})$", r"\g<1>0", str(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()
