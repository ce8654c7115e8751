"""Figures in the book's style. Each function returns a matplotlib Figure that shows itself."""

from fora.plots._charts import bars, convergence, fill_ratios, guarantees, hold_back, lines, one_day
from fora.plots._style import COLOURS, GROUP_COLOURS, figure, plain

__all__ = [
    "COLOURS",
    "GROUP_COLOURS",
    "bars",
    "convergence",
    "figure",
    "fill_ratios",
    "guarantees",
    "hold_back",
    "lines",
    "one_day",
    "plain",
]
