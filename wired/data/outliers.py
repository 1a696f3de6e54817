"""Spikes and steps that dwarf all other changes of a series, such as errors of entry."""

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.numerics.averages import carry_forward

# Up to this many changes are outliers when each is this many times the largest of the others.
_MOST_OUTLIERS = 4
_OUTLIER_RATIO = 8.0
# It takes this many ordinary changes to call another one an outlier.
FEWEST_ORDINARY = 10


def ranked(ordered: Floats, ranks: Ints | int) -> Floats:
    """Of rows in ascending order, the values with these many above them."""
    return ordered[np.arange(len(ordered)), np.maximum(ordered.shape[1] - 1 - ranks, 0)]


def flatten_outliers(levels: Floats, periods: tuple[int, ...]) -> Mask:
    """Take them out of series x row `levels`, in place. The latest stretch stays where it is.

    Returns the rows that an outlying change led into. Those that recur with a period are kept.
    """
    filled = carry_forward(levels)
    sizes = np.abs(np.diff(filled, axis=1, prepend=filled[:, :1]))
    ordered, moving = np.sort(sizes, axis=1), (sizes > 0).sum(axis=1)
    limits = np.full(len(levels), np.inf)
    for count in range(1, _MOST_OUTLIERS + 1):
        ordinary = ranked(ordered, count)
        apart = ranked(ordered, count - 1) > _OUTLIER_RATIO * ordinary
        apart &= moving - count >= FEWEST_ORDINARY
        limits[apart] = _OUTLIER_RATIO / 2 * ordinary[apart]
    outliers = sizes > limits[:, None]
    for j in np.flatnonzero(outliers.any(axis=1)):
        outlying, row = outliers[j], filled[j].copy()
        if any((outlying[period:] & outlying[:-period]).any() for period in periods):
            outliers[j] = False
            continue
        edges = [0, *np.flatnonzero(outlying)]
        for start, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
            if abs(row[end] - row[end - 1]) > limits[j]:
                row[start:end] = row[start:end] - row[end - 1] + row[end]
        levels[j] = np.where(np.isnan(levels[j]), np.nan, row)
    return outliers
