"""Filling missing levels."""

import numpy as np

from wired._types import Floats


def fill_gaps(levels: Floats) -> Floats:
    """Interpolate each series linearly; a gap at either end takes the nearest value."""
    filled = np.array(levels, order="C")
    for column in filled.T:
        missing = np.isnan(column)
        if missing.any():
            known = np.flatnonzero(~missing)
            column[missing] = np.interp(np.flatnonzero(missing), known, column[known])
    return filled
