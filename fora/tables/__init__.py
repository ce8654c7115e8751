"""Small tables that read well in a notebook and in a terminal."""

from collections.abc import Iterable
from fractions import Fraction
from html import escape
from typing import Any, NamedTuple

import numpy as np

__all__ = ["Table"]


class Interval(NamedTuple):
    """A cell that reads "low to high", and makes two columns of a frame."""

    low: float
    high: float


class Table:
    """Rows under a header, with a note below. Text is never read as markup.

    If all its numbers are whole or short Fractions, they show exactly. Otherwise every Fraction
    and float gets three decimals. NaN shows as a dash. A note given as a list of text and numbers
    shares that format.

    Examples
    --------
    >>> print(Table(["Group", "Share"], [["Shelter", 0.5]]))
    Group    Share
    Shelter  0.500
    """

    def __init__(self, header: Iterable[Any], rows: Iterable[Iterable[Any]], note: str | list = ""):
        self.header = [str(title) for title in header]
        self._values = [list(row) for row in rows]
        if any(len(row) != len(self.header) for row in self._values):
            raise ValueError(f"every row must have {len(self.header)} cells, as the header does")
        lines = [*self._values, note if isinstance(note, list) else [note or ""]]
        exact = not any(_needs_decimals(value) for line in lines for value in line)
        *self.rows, words = ([cell(value, exact) for value in line] for line in lines)
        self.note = "".join(words)

    def to_frame(self) -> Any:
        """A pandas DataFrame, indexed by the first column. Nothing is rounded: Fractions stay."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        columns = []
        for k, title in enumerate(self.header):
            values = [row[k] for row in self._values]
            if values and all(isinstance(value, Interval) for value in values):
                columns.append(pandas.DataFrame(values).add_prefix(f"{title}, "))
            else:
                columns.append(pandas.Series(values, name=title))
        return pandas.concat(columns, axis=1).iloc[:, 1:].set_index(columns[0])

    def __repr__(self) -> str:
        rows = [self.header, *self.rows]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
        return "\n".join(lines + [self.note] * bool(self.note))

    def _repr_html_(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in row) + "</tr>"

        note = f'<caption style="caption-side: bottom">{escape(self.note)}</caption>'
        return (
            '<table class="fora-table tex2jax_ignore mathjax_ignore">'
            f"{note if self.note else ''}<thead>{line('th', self.header)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in self.rows)}</tbody></table>"
        )


def cell(value: Any, exact: bool = True) -> str:
    if isinstance(value, Interval):
        return "–" if np.isnan(value.low) else " to ".join(map(cell, value))
    if _needs_decimals(value) or (isinstance(value, Fraction) and not exact):
        number = round(float(value), 12)  # or rounding would decide how 0.6875 is shown
        return f"{number:.1e}" if 1e-12 < abs(number) < 5e-4 else f"{number:z.3f}"
    return "–" if isinstance(value, float | np.floating) else str(value)


def _needs_decimals(value: Any) -> bool:
    if isinstance(value, Fraction):
        return value.denominator >= 100
    return isinstance(value, float | np.floating) and not np.isnan(value)
