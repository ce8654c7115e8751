"""Spreadsheets in and out: rows, dates, zones, quantities and safe writing.

The rest of fora imports from here, and never from the files behind.
"""

from fora._sheets._dates import DAY, NO_CLOCK, read_dates, split_time
from fora._sheets._quantities import read_quantities
from fora._sheets._rows import MAX_ROWS, SHEET_NOTE, Row, Warn, read_rows
from fora._sheets._text import counted, folded, listed, quoted, tidied
from fora._sheets._writing import csv_bytes, write_atomically
from fora._sheets._zones import find_zone, on_one_clock

__all__ = [
    "DAY",
    "MAX_ROWS",
    "NO_CLOCK",
    "Row",
    "SHEET_NOTE",
    "Warn",
    "counted",
    "csv_bytes",
    "find_zone",
    "folded",
    "listed",
    "on_one_clock",
    "quoted",
    "read_dates",
    "read_quantities",
    "read_rows",
    "split_time",
    "tidied",
    "write_atomically",
]
