"""What `wired forecast` prints."""

import math
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from wired.cli.forecast_outputs import OUTPUTS
from wired.data.calendar import format_date
from wired.result import Forecast

_METHODS = {"plus": "WIRED+", "paper": "WIRED as published", "bootstrap": "the copula bootstrap"}
_MOST_SERIES = 12
_LONGEST_NAME = 40


def summarise(fit: Forecast, panel: pd.DataFrame, folder: Path) -> str:
    read = f"Read {panel.shape[1]:,} series of {len(panel):,} rows"
    method = _METHODS[fit.meta["method"]]
    ahead = f"Forecast {fit.horizon:,} step{'s' * (fit.horizon > 1)} with {method}"
    end = f"step {fit.horizon}"
    if fit.dates is not None:
        read += f", {_span(pd.DatetimeIndex(panel.index))}"
        ahead += f", {_span(fit.dates)}"
        end = format_date(fit.dates[-1])
    rows = [["series", "last", f"median at {end}", "80% interval"]]
    for name in fit.series[:_MOST_SERIES]:
        quantiles = fit.marginal(name, fit.horizon).ppf(np.array([0.1, 0.5, 0.9]))
        last, low, median, high = _alike([panel[name].iloc[-1], *quantiles])
        shown = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
        rows.append([shown, last, median, f"{low} to {high}"])
    lines = [f"{read}.", f"{ahead}.", "", *_aligned(rows)]
    if len(fit.series) > _MOST_SERIES:
        lines.append(f"and {len(fit.series) - _MOST_SERIES:,} more")
    return "\n".join([*lines, "", f"Wrote {', '.join(OUTPUTS)} in {folder}"])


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
