"""A user's panel, with horizons, origins, a transform and scoring units that suit it."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgps.cases import Case
from dgps.data_sets import Data, dates_of, read_data, suitable_mode, with_inputs
from dgps.rolling import LONGEST_HISTORY, RealPanel
from wired._types import Floats
from wired.data.ragged import trim_ragged
from wired.errors import DataWarning, InputError
from wired.limits import check_limit
from wired.published.controls import FEWEST_MOVES, rows_needed

MOST_SERIES = 200
_FEWEST_ORIGINS = 5
_UNIT_ROWS = 100
# A default horizon must leave this share of the rows for testing.
_TEST_SHARE = 0.3
_GOLDEN_RATIO = (5**0.5 - 1) / 2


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


def read(
    file: str,
    columns: list[str] | None,
    reader: dict[str, Any],
    drivers: list[str] | None = None,
    indicators: list[str] | None = None,
) -> Data:
    frame, ahead, so_far = read_data(file, columns, reader, drivers, indicators)
    if reader.get("ragged") != "keep":
        shared = trim_ragged(frame, drop=columns is None)
        # Trimming fills the first and last rows, and a filled value must not become an outcome.
        frame = frame.reindex(index=shared.index, columns=shared.columns)
    return frame, ahead, so_far


def as_real_panel(file: str, data: Data, stated: dict[str, Any]) -> RealPanel:
    frame, inputs = with_inputs(*data, stated)
    check_limit("series in a study", frame.shape[1], MOST_SERIES, "choose some with columns")
    levels, names = frame.to_numpy(float), list(frame.columns)
    if gaps := int(np.isnan(levels).sum()):
        message = f"{gaps:,} values are missing; they are never scored"
        warnings.warn(message, DataWarning, stacklevel=2)
    dates, zone = dates_of(frame)
    return RealPanel(
        Path(file).stem, levels, dates, names, suitable_mode, typical_change, zone, inputs
    )


def cases(
    first: int,
    last: int,
    origins: list[int],
    horizons: list[int],
    source: dict[str, Any],
    inputs: dict[str, Any],
) -> Iterator[Case]:
    panel = as_real_panel(source["file"], read(**source), inputs)
    return panel.batch(origins, horizons, first, last)


def fitting_horizons(rows: int, wanted: list[int]) -> list[int]:
    """Those of `wanted` that leave enough rows to test on, or else 1."""
    return [h for h in wanted if rows_needed(h) <= (1 - _TEST_SHARE) * rows] or [1]


def _spread(candidates: NDArray[np.intp], count: int) -> list[int]:
    """One from each of `count` equal stretches, and the last candidate among them.

    Even spacing can be a multiple of the season, and then every origin has the same phase.
    So the place within a stretch moves on by the golden ratio, which never repeats.
    """
    count = min(count, len(candidates))
    edges = np.arange(count + 1) * len(candidates) // count
    within = (np.arange(count) * _GOLDEN_RATIO % 1 * np.diff(edges)).astype(int)
    return candidates[::-1][edges[:-1] + within][::-1].tolist()


def choose_origins(panel: RealPanel, horizons: list[int], count: int) -> list[int]:
    """Up to `count`, spread over the later half, where outcomes and drivers are known."""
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
    for driver in panel.inputs.drivers:
        gaps = np.append(0, np.isnan(driver.values).any(axis=1).cumsum())
        if len(candidates := candidates[gaps[candidates + longest] == gaps[candidates]]) < 2:
            raise InputError(f"driver {driver.name!r} has too many gaps in its later half")
    seen = np.count_nonzero(~np.isnan(panel.levels), axis=1)
    fewest_seen = seen[candidates[:, None] + np.subtract(horizons, 1)].min(axis=1)
    complete = fewest_seen == len(panel.names)
    enough = complete.sum() >= min(count, len(candidates) / 2)
    candidates = candidates[complete if enough else fewest_seen > 0]
    if len(candidates) < 2:
        raise InputError(f"{panel.source} has too many gaps in its later half to score forecasts")
    return _spread(candidates, count)
