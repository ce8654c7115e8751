"""Spreadsheets in and out: rows, requests, and safe writing.

The rest of fora imports from here, and never from the files behind.
"""

from fora._sheets._clocks import DAY
from fora._sheets._requests import Log, read
from fora._sheets._rows import MAX_ROWS, read_rows
from fora._sheets._text import counted, folded, listed, quoted, tidied
from fora._sheets._writing import csv_bytes, write_atomically

__all__ = [
    "DAY",
    "MAX_ROWS",
    "Log",
    "counted",
    "csv_bytes",
    "folded",
    "listed",
    "quoted",
    "read",
    "read_rows",
    "tidied",
    "write_atomically",
]
