"""A user's panel, with horizons, origins, a transform and scoring units that suit it."""

from pathlib import Path
from typing import Any

import numpy as np

from dgps.rolling import LONGEST_HISTORY, RealPanel
from wired._types import Floats
from wired.data.panel import as_panel
from wired.errors import InputError
from wired.limits import check_limit
from wired.published.controls import FEWEST_MOVES, rows_needed
from wired.reading import read_panel

MOST_SERIES = 200
_FEWEST_ORIGINS = 5
_UNIT_ROWS = 100
# A default horizon must leave this share of the rows for testing.
_TEST_SHARE = 0.3
# Ratios suit a series only while no step multiplies or divides it by more than this.
_LARGEST_RATIO = 2.0


def typical_change(history: Floats) -> Floats:
    """Each series' recent mean absolute change; if none, that of all rows, its size, or 1."""
    unit = np.ones(history.shape[1])
    for fallback in (
        np.abs(history[-1]),
        np.abs(np.diff(history, axis=0)).mean(axis=0),
        np.abs(np.diff(history[-_UNIT_ROWS:], axis=0)).mean(axis=0),
    ):
        unit = np.where(fallback > 0, fallback, unit)
    return unit


def _suitable_mode(history: Floats) -> str:
    if (history <= 0).any():
        return "additive"
    largest_step = np.abs(np.diff(np.log(history), axis=0)).max(initial=0)
    return "multiplicative" if largest_step <= np.log(_LARGEST_RATIO) else "additive"


def load(file: str, columns: list[str] | None, reader: dict[str, Any]) -> RealPanel:
    panel = as_panel(read_panel(file, columns, **reader))
    check_limit("series in a study", len(panel.names), MOST_SERIES, "choose some with columns")
    dates = None if panel.dates is None else panel.dates.tz_localize(None)
    return RealPanel(
        Path(file).stem,
        # Filling is redone for each origin, so that no later value reaches a history.
        np.where(panel.observed, panel.levels, np.nan),
        None if dates is None else dates.to_numpy(),
        list(panel.names),
        _suitable_mode,
        typical_change,
    )


def fitting_horizons(rows: int, wanted: list[int]) -> list[int]:
    """Those of `wanted` that leave enough rows to test on, or else 1."""
    return [h for h in wanted if rows_needed(h) <= (1 - _TEST_SHARE) * rows] or [1]


def choose_origins(panel: RealPanel, horizons: list[int], count: int) -> list[int]:
    """Up to `count`, evenly spread over the later half, where the outcomes are observed."""
    rows, longest = len(panel.levels), max(horizons)
    if rows_needed(longest) > LONGEST_HISTORY:
        most = (LONGEST_HISTORY - 1) // FEWEST_MOVES
        raise InputError(f"horizons of a study on your data may be at most {most}; got {longest}")
    candidates = np.arange(max(rows // 2, rows_needed(longest)), rows - longest + 1)
    if len(candidates) < _FEWEST_ORIGINS:
        needed = rows_needed(longest) + longest + _FEWEST_ORIGINS - 1
        remedy = "use `wired forecast`, which needs fewer" if longest == 1 else "shorten horizons"
        raise InputError(
            f"a study at horizon {longest} needs {needed} rows and {panel.source} has {rows}; "
            + remedy
        )
    seen = np.count_nonzero(~np.isnan(panel.levels), axis=1)
    fewest_seen = seen[candidates[:, None] + np.subtract(horizons, 1)].min(axis=1)
    complete = fewest_seen == len(panel.names)
    enough = complete.sum() >= min(count, len(candidates) / 2)
    candidates = candidates[complete if enough else fewest_seen > 0]
    if len(candidates) < 2:
        raise InputError(f"{panel.source} has too many gaps in its later half to score forecasts")
    picks = np.round(np.linspace(0, len(candidates) - 1, count)).astype(int)
    return np.unique(candidates[picks]).tolist()
