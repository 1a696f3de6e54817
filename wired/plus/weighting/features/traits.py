"""Features that describe a series as a whole."""

import numpy as np

from wired._types import Floats
from wired.data.history import History
from wired.data.seasons import RECENT_ROWS
from wired.numerics.averages import weighted_mean
from wired.plus.linear.combination import LinearCombination


def last_columns(values: np.ndarray, count: int) -> np.ndarray:
    """The last `count` columns, with zeros for those that are missing."""
    return np.nan_to_num(np.pad(values[:, -count:], ((0, 0), (max(count - values.shape[1], 0), 0))))


def series_traits(
    history: History, whole: History, linear: LinearCombination, scores: Floats
) -> Floats:
    """Series x feature descriptions that have no unit."""
    levels, seen, seasons = history.levels, history.seen, history.seasons
    changes = np.diff(levels, axis=1)
    moved = ~np.isnan(changes)
    steps = np.clip(np.nan_to_num(changes), -4, 4)
    power = (steps**2).sum(axis=1) + 1e-9
    shocks, usable = np.nan_to_num(linear.shocks), ~np.isnan(linear.shocks)
    length = history.lengths

    def share(condition: np.ndarray, among: np.ndarray, rows: int) -> Floats:
        return 2 * weighted_mean(condition[:, -rows:], among[:, -rows:])

    def run_length(condition: np.ndarray) -> Floats:
        return np.log1p(np.logical_and.accumulate(condition[:, ::-1][:, :200], axis=1).sum(axis=1))

    periods = np.array([seasons.short, seasons.long, seasons.smooth])
    cycles = np.minimum(whole.lengths[:, None] / periods, 8) * (periods >= 2) / 4
    whole_numbers = np.where(levels > 0, levels, np.inf).min(axis=1)
    columns = [
        np.log(np.minimum(length, RECENT_ROWS)) / 2 - 2,
        np.full(len(levels), np.log(min(seasons.short, 288)) / 2),
        np.full(len(levels), float(seasons.long > seasons.short)),
        cycles,
        1 - seen.sum(axis=1) / length,
        *(share(levels == 0, seen, rows) for rows in (6, 24, 200)),
        *(share(changes == 0, moved, rows) for rows in (12, 200)),
        *(share(changes < 0, moved, rows) - 1 for rows in (12, 200)),
        ~(changes < 0).any(axis=1),
        run_length(levels == 0),
        run_length(changes == 0),
        np.minimum(whole_numbers, 3) * (levels == 0).any(axis=1),
        *(2 * (steps[:, lag:] * steps[:, :-lag]).sum(axis=1) / power for lag in (1, 2, 3)),
        np.clip(np.pad(scores, ((0, 0), (0, 2 - scores.shape[1]))), -4, 20) / 4,
        2 * linear.mixture,
        linear.power,
        np.clip(linear.lasting, -1, 4),
        linear.periods[:, 0] > 1,
        last_columns(linear.shocks, 8),
        *(
            weighted_mean(shocks[:, -rows:], usable[:, -rows:]) * np.sqrt(rows) / 2
            for rows in (16, 64)
        ),
        *(weighted_mean(np.abs(shocks[:, -rows:]), usable[:, -rows:]) - 1 for rows in (6, 24)),
        np.log(np.abs(last_columns(changes, 8)).mean(axis=1) + 0.05),
    ]
    return np.column_stack(columns)
