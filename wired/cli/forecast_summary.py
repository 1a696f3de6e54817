"""What `wired forecast` prints."""

import math
import unicodedata

import numpy as np
import pandas as pd

from wired.data.calendar import format_date
from wired.data.ragged import first_and_last, row_label
from wired.result import Forecast

_METHODS = {"plus": "WIRED+", "paper": "WIRED as published", "bootstrap": "the copula bootstrap"}
_MOST_SERIES = 12
_LONGEST_NAME = 40


def summarise(fit: Forecast, panel: pd.DataFrame, quantiles: pd.DataFrame) -> str:
    read = f"Read {panel.shape[1]:,} series of {len(panel):,} rows"
    method = _METHODS[fit.meta["method"]]
    ahead = f"Forecast {fit.horizon:,} step{'s' * (fit.horizon > 1)} with {method}"
    if isinstance(panel.index, pd.DatetimeIndex):
        read += f", {_span(panel.index)}"
    if fit.dates is not None:
        ahead += f", {_span(fit.dates)}"
    elif fit.meta.get("align") == "ends":
        ahead += ", each series from its own end"
    lines = [f"{read}.", f"{ahead}.", "", *_aligned(_table(fit, panel, quantiles))]
    if len(fit.series) > _MOST_SERIES:
        lines.append(f"and {len(fit.series) - _MOST_SERIES:,} more")
    return "\n".join(lines)


def _table(fit: Forecast, panel: pd.DataFrame, quantiles: pd.DataFrame) -> list[list[str]]:
    """Dates get columns where they differ between the series."""
    shown = panel.iloc[:, :_MOST_SERIES]
    _, ends = first_and_last(shown.notna().to_numpy())
    ragged, own_dates = bool(ends.min() < len(panel) - 1), fit.dates is None and "date" in quantiles
    end = f"step {fit.horizon}" if fit.dates is None else format_date(fit.dates[-1])
    rows = [["series", "last", *["on"] * ragged, f"median at {end}", *["on"] * own_dates]]
    rows[0].append("80% interval")
    for j, name in enumerate(fit.series[:_MOST_SERIES]):
        deciles = fit.marginal(name, fit.horizon).ppf(np.array([0.1, 0.5, 0.9]))
        last, low, median, high = _alike([shown.iloc[ends[j], j], *deciles])
        row = [name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "...", last]
        row += [*[row_label(panel, ends[j])] * ragged, median]
        if own_dates:
            row.append(format_date(quantiles["date"].iloc[(j + 1) * fit.horizon - 1]))
        rows.append([*row, f"{low} to {high}"])
    return rows


def _span(dates: pd.DatetimeIndex) -> str:
    ends = dict.fromkeys(dates[[0, -1]].astype(str))
    return " to ".join(ends)


def _alike(values: list[float]) -> list[str]:
    """Five significant digits of the largest, and the same decimals for the rest."""
    largest = max(map(abs, values)) or 1.0
    if not 1e-3 <= largest < 1e10:
        return [f"{value:.4e}" for value in values]
    decimals = max(4 - math.floor(math.log10(largest)), 0)
    return [f"{value:z,.{decimals}f}" for value in values]


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *numbers in rows:
        cells = [cell.rjust(width) for cell, width in zip(numbers, widths[1:], strict=True)]
        lines.append("  ".join([name + " " * (widths[0] - _width(name)), *cells]))
    return lines
