"""Rows that lie so far from the others that they would decide a regression's scale and noise."""

import numpy as np

from wired._types import Floats, Mask
from wired.data.outliers import flatten_outliers
from wired.effects.regressors import FEWEST_VALUES

# A column may be the cause of the outliers if it explains this share of their variance.
_EXPLAINED = 0.25


def gross_errors(levels: Floats, columns: Floats, periods: tuple[int, ...]) -> Mask:
    """The rows of one series' outliers, unless one of the row x column regressors can explain them.

    After an outlying step, they are the rows before it, or else the few that have come since.
    """
    flattened = levels[None].copy()
    if not flatten_outliers(flattened, periods).any():
        return np.zeros(len(levels), dtype=bool)
    seen, departures = ~np.isnan(levels), levels - flattened[0]
    if (departures == 0).sum() < FEWEST_VALUES:
        departures -= np.nanmedian(departures)
    y, x = (values[seen] - values[seen].mean(axis=0) for values in (departures, columns))
    explained = ((y @ x) ** 2 > _EXPLAINED * (y @ y) * (x * x).sum(axis=0) + 1e-12 * (y @ y)).any()
    return (np.abs(departures) > 1e-6 * np.nanmax(np.abs(departures))) & ~explained
