"""Warnings about series whose forecasts need a second look."""

import warnings

import numpy as np

from wired._types import Floats, Ints
from wired.data.calendar import format_date
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.errors import DataWarning
from wired.plus.settings import FEWEST_VALUES, LONG_DEAD_ROWS


def _warn(panel: Panel, series: Ints, message: str) -> None:
    """`message` has a place for the series, each of which is named with its last row."""
    if len(series):
        rows = panel.last_rows[series]
        labels = [f"row {row + 1}" for row in rows] if panel.dates is None else panel.dates[rows]
        pairs = zip(series, labels, strict=True)
        listed = list_names(f"{panel.names[j]} ({format_date(label)})" for j, label in pairs)
        warnings.warn(message.format(listed), DataWarning, stacklevel=5)


def warn_of_series(panel: Panel, gaps: Ints, usual_gap: float, short: Ints, jumps: Floats) -> None:
    """`gaps` are the rows from each series' end to the origin; up to `usual_gap` needs no word."""
    _warn(
        panel,
        np.flatnonzero(gaps > max(usual_gap, LONG_DEAD_ROWS)),
        "these series ended long before the others, so their forecasts bridge a long gap: {}. "
        "Leave them out, or forecast each from its own end with align='ends' (--align ends)",
    )
    _warn(
        panel,
        short,
        f"with under {FEWEST_VALUES} values, these get only a rough forecast: {{}}",
    )
    _warn(
        panel,
        np.flatnonzero(jumps),
        "the last value is far from all before it in {}, so the forecast allows for both a return "
        "and a lasting change. If that period is incomplete, leave its value out",
    )
