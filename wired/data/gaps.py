"""Find where each series starts and ends, and fill its gaps by linear interpolation."""

import numpy as np

from wired._types import Floats, Ints, Mask


def first_and_last(present: Mask) -> tuple[Ints, Ints]:
    """For each series, the rows of its first and last values. `present` is row x series."""
    return present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)


def fill_gaps(levels: Floats) -> Floats:
    """Interpolate each series linearly; a gap at either end takes the nearest value."""
    filled = np.array(levels, order="C")
    for column in filled.T:
        missing = np.isnan(column)
        if missing.any():
            known = np.flatnonzero(~missing)
            column[missing] = np.interp(np.flatnonzero(missing), known, column[known])
    return filled
