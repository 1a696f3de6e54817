"""Regressors for lasting steps in the level that no driver explains.

The noise's filter takes a sudden step for a run of outliers. It would lag behind and then
overshoot, and the link that shrinks the step most would seem to fit best.
"""

import numpy as np

from wired.effects.columns import Block, Columns, Source
from wired.effects.regressors import FEWEST_SHIFTED_ROWS
from wired.effects.series_fit import SeriesFit

_SHIFT = Source("baseline", "level shift")
# How far the first row of a shift, and every later one, is from what was expected of that first
# row, in standard deviations.
_FIRST_DEVIATIONS, _LATER_DEVIATIONS = 3.0, 1.5


def level_shifts(fit: SeriesFit) -> Columns | None:
    """A step from 0 to 1 at each row where the residuals left their level and never came back."""
    rows = np.flatnonzero(fit.problem.seen)
    residuals, expected = fit.residuals[rows], fit.filter.predictions[rows]
    deviations, begins = np.sqrt(fit.error_variances[rows]), np.zeros(len(rows), dtype=bool)
    for side in (1, -1):
        nearest = np.minimum.accumulate(side * residuals[::-1])[::-1] - side * expected
        away = side * (residuals - expected) > _FIRST_DEVIATIONS * deviations
        away &= nearest > _LATER_DEVIATIONS * deviations
        begins[1:] |= away[1:] & ~away[:-1]
    begins[1 - FEWEST_SHIFTED_ROWS :] = False
    if not begins.any():
        return None
    steps = np.arange(len(fit.problem.levels)) >= rows[begins, None]
    return Columns.of([Block(_SHIFT, steps.astype(float), odds=-np.log(len(rows)))])
