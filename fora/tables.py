"""Small tables that read well in a notebook and in a terminal."""

from collections.abc import Iterable
from fractions import Fraction
from html import escape
from typing import Any

import numpy as np

__all__ = ["Table"]


class Table:
    """Rows under a header, with a note below. Text is never read as markup.

    Floats get three decimals, short Fractions stay exact, and NaN shows as a dash.

    Examples
    --------
    >>> print(Table(["Group", "Share"], [["Shelter", 0.5]]))
    Group    Share
    Shelter  0.500
    """

    def __init__(self, header: Iterable[Any], rows: Iterable[Iterable[Any]], note: str = ""):
        self.header = [str(title) for title in header]
        self.rows = [[cell(value) for value in row] for row in rows]
        self.note = note
        if any(len(row) != len(self.header) for row in self.rows):
            raise ValueError(f"every row must have {len(self.header)} cells, as the header does")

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


class Tabular:
    """Something that displays as its table."""

    def table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def cell(value: Any) -> str:
    if isinstance(value, Fraction) and value.denominator < 100:
        return str(value)
    if isinstance(value, Fraction | float | np.floating):
        number = float(value)
        if np.isnan(number):
            return "–"
        return f"{number:.1e}" if 1e-12 < abs(number) < 5e-4 else f"{number:z.3f}"
    return str(value)
