"""One series' regressors, in groups whose coefficients are thought to be of a like size."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from variants.peers.known import MOST_PHASES, Known
from wired._types import Floats

_HARMONICS = 12
_FEWEST_CYCLES = 1.5
# A pattern within the month, as around pay days, needs a year to show.
_FEWEST_MONTH_WEEKS = 52
_DAYS_A_MONTH = 31
_SATURDAY = 5 / 7


def regressors(known: Known, series: int, rows: slice, observed: NDArray[np.bool_]) -> list[Floats]:
    """Groups of columns, row x column, without those that are constant in the `observed` rows."""
    groups = []
    for group in _groups(known, series, rows, observed):
        past = group[observed]
        if (varies := np.ptp(past, axis=0) > 1e-9).any():
            groups.append((group - past.mean(axis=0))[:, varies])
    return groups


def _groups(
    known: Known, series: int, rows: slice, observed: NDArray[np.bool_]
) -> Iterator[Floats]:
    def own(table: Floats) -> Floats:
        return table[rows, series % table.shape[1]]

    span = np.ptp(np.flatnonzero(observed))
    phases = {
        name: own(season.phase)
        for name, season in known.seasons.items()
        if span >= _FEWEST_CYCLES * season.rows
    }
    for phase in phases.values():
        few = len(np.unique(phase)) <= MOST_PHASES
        yield _dummies(phase) if few else _harmonics(phase)
    if {"day", "week"} <= phases.keys():
        yield _harmonics(phases["day"]) * (phases["week"] >= _SATURDAY)[:, None]
    if known.day_of_month is not None and span >= _FEWEST_MONTH_WEEKS * known.seasons["week"].rows:
        yield _harmonics(own(known.day_of_month) / _DAYS_A_MONTH)
    for driver in known.drivers:
        values = own(driver.values)
        yield _dummies(values) if driver.categories else _in_past_ranges(values, observed)[:, None]
    for flags in filter(None, (known.eves, known.holidays, known.days_after)):
        each = np.transpose([own(table) for table in flags.values()])
        # A holiday that was seldom or never seen leans on the effect that they all share.
        yield each.max(axis=1, keepdims=True)
        yield each


def _dummies(values: Floats) -> Floats:
    return (values[:, None] == np.unique(values[~np.isnan(values)])).astype(float)


def _harmonics(phase: Floats) -> Floats:
    """The k-th is divided by k, so that the ridge shrinks it more."""
    orders = np.arange(1, _HARMONICS + 1)
    angles = 2 * np.pi * phase[:, None] * orders
    return np.hstack([np.sin(angles) / orders, np.cos(angles) / orders])


def _in_past_ranges(values: Floats, observed: NDArray[np.bool_]) -> Floats:
    """From 0 to 1 in the past, and at most one such range beyond it in the future.

    A missing value is the one before it, or the past mean if there is none.
    """
    if np.isnan(values).any():
        values = pd.Series(values).ffill().to_numpy()
    past = values[observed & ~np.isnan(values)]
    if not len(past) or not np.ptp(past):
        return np.zeros(len(values))
    return np.clip((np.nan_to_num(values, nan=past.mean()) - past.min()) / np.ptp(past), -1, 2)
