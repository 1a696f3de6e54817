"""Mend a history before fitting: freak values, and gaps in seasonal series."""

import numpy as np

from wired._types import Floats
from wired.plus.averages import Mask

# A few changes are freaks when each is this many times the largest of all the others.
FREAK_RATIO = 8.0
MOST_FREAKS = 4
FEWEST_ORDINARY = 10


def _freak_limit(sizes: Floats) -> float:
    """The size above which a change is a freak; infinite where none stands apart."""
    ordered = np.sort(sizes[sizes > 0])[::-1]
    for count in range(min(MOST_FREAKS, len(ordered) - FEWEST_ORDINARY), 0, -1):
        if ordered[count - 1] > FREAK_RATIO * ordered[count]:
            return FREAK_RATIO / 2 * ordered[count]
    return np.inf


def remove_freaks(levels: Floats, seasons: tuple[int, ...]) -> tuple[Mask, Floats]:
    """Flatten freak spikes and steps in place, keeping the latest stretch where it is.

    Returns the rows that a freak change led into, and each series' jump: a freak in the last
    row, which is taken out because nothing tells yet whether it will last.
    """
    freaks, jumps = np.zeros(levels.shape, dtype=bool), np.zeros(len(levels))
    for j, row in enumerate(levels):
        sizes = np.abs(np.diff(row, prepend=row[0]))
        limit = _freak_limit(sizes)
        found = sizes > limit
        if not found.any() or any((found[period:] & found[:-period]).any() for period in seasons):
            continue
        freaks[j] = found
        if found[-1] and abs(row[-1] - np.median(row[-FEWEST_ORDINARY:])) > limit:
            jumps[j], row[-1] = row[-1] - row[-2], row[-2]
        edges = [0, *np.flatnonzero(found)]
        for start, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
            if abs(row[end] - row[end - 1]) > limit:
                row[start:end] = row[start:end] - row[end - 1] + row[end]
    return freaks, jumps


def refill_gaps(levels: Floats, observed: Mask, period: int) -> None:
    """Add to each interpolated cell, in place, what interpolation misses in nearby cycles."""
    rows = levels.shape[1]
    shifts = period * np.array([-3, -2, -1, 1, 2, 3])
    for row, seen in zip(levels, observed, strict=True):
        if seen.all():
            continue
        gaps, known = np.flatnonzero(~seen), np.flatnonzero(seen)
        missed, counts = np.zeros((2, len(gaps)))
        for shift in shifts:
            shifted = row[np.clip(np.arange(rows) + shift, 0, rows - 1)]
            real = np.isin(gaps + shift, known)
            missed += real * (shifted[gaps] - np.interp(gaps, known, shifted[known]))
            counts += real
        row[gaps] = np.clip(row[gaps] + missed / np.maximum(counts, 1), row.min(), row.max())
