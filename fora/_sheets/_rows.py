"""The rows of a CSV, TSV or xlsx file as text, however the file was saved."""

import codecs
import csv
import functools
import io
import itertools
import json
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fora._sheets._text import Warn
from fora._sheets._workbook import UNSAVED, Row, Sheet, workbook_sheets

MAX_BYTES = 500_000_000
MAX_ROWS = 2_000_000

_MARKS = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE  # the first fits UTF-32 too
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
    b"SQLite format": "an SQLite database",
}
# Western text has an accent here and there. Long runs of high bytes, or these lead bytes of
# Shift JIS, mean another script, which Windows-1252 would turn into nonsense.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81-\x83\x88\x8d\x8f\x90\x9d]")
_SEPARATORS = "\t;|,"  # a tie goes to the one that is rarest in ordinary text


def read_rows(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    warn: Warn = lambda message: None,
) -> Iterator[Row]:
    """Yield (line number, stripped cells) for each row that is not blank, hidden or not.

    The content decides the format, not the file's name. Rows may differ in length. `warn` is
    told of each guess; a file that cannot be read raises ValueError or OSError.
    """
    for page in read_sheets(path, encoding, [] if sheet is None else [sheet], warn):
        for line, cells in page.rows:
            if any(cells := ["" if cell == UNSAVED else cell for cell in cells]):
                yield line, cells


def read_sheets(
    path: str | os.PathLike[str], encoding: str | None, names: Sequence[str], warn: Warn
) -> list[Sheet]:
    """The named sheets of a workbook, or else its first. A text file is one sheet."""
    path = Path(path)
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a CSV, TSV or xlsx file")
    too_large = f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB"
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(too_large)
    with path.open("rb") as file:  # a pipe has no size, and can be read only once
        data = b"".join(itertools.islice(iter(lambda: file.read(10**6), b""), MAX_BYTES // 10**6))
        if file.read(1):
            raise ValueError(too_large)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"{path.name} is {kind}: save it as CSV or xlsx")
    if data.startswith(b"PK\x03\x04"):
        return workbook_sheets(data, path.name, names, MAX_BYTES, warn)
    if names:
        raise ValueError(f"{path.name} is not a workbook, so it has no sheet {names[0]!r}")
    return [Sheet(_text_rows(_as_utf8(data, path.name, encoding, warn), path.name))]


def _as_utf8(data: bytes, name: str, encoding: str | None, warn: Warn) -> bytes:
    marked = json.detect_encoding(data) if data.startswith(_MARKS) else None
    encoding = marked or encoding or _unmarked_utf16(data[:400])
    try:
        data = data.decode(encoding or "utf-8").encode("utf-8")
    except LookupError:
        raise ValueError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise ValueError(f"{name} is not valid {encoding} text") from None
        data = _from_western(data, name)
        warn(f"{name} is not UTF-8: its accented letters were read as Windows-1252")
    # NUL pads fixed-width exports and Ctrl-Z ends DOS files; joined files repeat the mark.
    return data.replace(codecs.BOM_UTF8, b"").replace(b"\0", b"").rstrip(b"\x1a")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_western(data: bytes, name: str) -> bytes:
    """Recode run by run, because a file edited on two machines holds both encodings."""

    def recode(run: re.Match[bytes]) -> bytes:
        try:
            return run[0].decode("utf-8").encode("utf-8")
        except UnicodeDecodeError:
            if not _NOT_WESTERN.search(run[0]):
                return run[0].decode("cp1252").encode("utf-8")
        line = len(data[: run.end()].splitlines())
        raise UnicodeError(
            f"{name}, line {line}: the text is neither UTF-8 nor Windows-1252; "
            "save the file as UTF-8 or xlsx"
        )

    return re.sub(rb"[\x80-\xff]+", recode, data)


def _text_rows(data: bytes, name: str) -> Iterator[Row]:
    # A thousand spare lines let a log of exactly MAX_ROWS keep its title and header.
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS + 1000:
        raise ValueError(f"{name} has more than the limit of {MAX_ROWS:,} rows")
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    head = list(itertools.islice(lines, 200))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE) if head else None
    if declared:
        head[0] = "\n"
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _splits(head, s))
    # Spaces after a closing quotation mark are harmless, so they go first.
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    tidy = (
        padding.sub('"', text) if '" ' in text else text for text in itertools.chain(head, lines)
    )
    return _records(tidy, separator, name)


def _records(lines: Iterator[str], separator: str, name: str) -> Iterator[Row]:
    """A stray quotation mark must not swallow the lines after it, so those are read again."""
    taken: list[str] = []
    again: deque[str] = deque()

    def feed() -> Iterator[str]:
        while text := (again.popleft() if again else next(lines, "")):
            taken.append(text)
            yield text

    parse = functools.partial(csv.reader, delimiter=separator, skipinitialspace=True)
    reader, line, width = parse(feed(), strict=True), 1, 0
    while True:
        try:
            cells = next(reader)
            if taken[1:] and width > 1 and all(t.count(separator) == width - 1 for t in taken):
                raise csv.Error  # two stray marks, with whole rows between them
        except StopIteration:
            return
        except csv.Error:
            cells = next(parse(taken[:1])) if len(taken[0]) < csv.field_size_limit() else []
            if len(cells) < max(width, 2):
                raise ValueError(
                    f"{name}, line {line}: a quotation mark opens a cell and does not close it at "
                    f"its end, or the cell is longer than {csv.field_size_limit():,} characters"
                ) from None
            again.extendleft(reversed(taken[1:]))
            del taken[1:]
            reader = parse(feed(), strict=True)
        if any(cells := [cell.strip() for cell in cells]):
            yield line, cells
            width = len(cells)
        line += len(taken)
        taken.clear()


def _splits(lines: Iterable[str], separator: str) -> int:
    """How well a separator cuts lines into columns; more than three count for no more."""
    unquoted = (re.sub(r'"[^"]*"', "", line[:10_000]).strip(" \n") for line in lines)
    return sum(min(line.count(separator), 2) for line in unquoted)
