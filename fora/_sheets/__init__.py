"""Spreadsheets in and out: rows, requests, and safe writing.

The rest of fora imports from here, and never from the files behind.
"""

from fora._sheets._clocks import DAY
from fora._sheets._requests import read_requests
from fora._sheets._rows import MAX_ROWS, read_rows
from fora._sheets._text import Notes, counted, folded, listed, quoted, tidied
from fora._sheets._writing import csv_bytes, write_atomically

__all__ = [
    "DAY",
    "MAX_ROWS",
    "Notes",
    "counted",
    "csv_bytes",
    "folded",
    "listed",
    "quoted",
    "read_requests",
    "read_rows",
    "tidied",
    "write_atomically",
]
