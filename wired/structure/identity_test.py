"""Test whether a series is an exact weighted sum of others, up to rounding.

The model is y_t = c + sum_j w_j x_jt + e_t, where e_t is no larger than rounding explains. The null
hypothesis is that y is unrelated to the x_j and matches by chance, as short, sparse or smooth
series can. It is rejected if the identity shortens the description of y by clearly more than it
takes to state the identity (minimum description length; Rissanen, 1978).
"""

from functools import cached_property

import numpy as np
from scipy.special import gammaln

from wired._types import Floats, Ints
from wired.scenario.identities import Sum

# On fewer rows, too many sums match by chance.
FEWEST_ROWS = 8
# An identity must save this many nats beyond those that it takes to state: odds of a million.
_MARGIN = 14.0
# Relative errors of double-precision sums, and of numbers that went through single precision.
_EXACT, _SINGLE = 1e-13, 2e-7
# Rounding explains a miss only in a series whose changes are this many times as large.
CLEAR_OF_ROUNDING = 4.0
# A series' last decimal place is read from this many of its largest values.
_LARGEST_VALUES = 16


def resolutions(levels: Floats) -> Floats:
    """For row x series, the last decimal place that each series' largest values show."""
    largest = np.sort(np.abs(np.nan_to_num(levels)), axis=0)[-_LARGEST_VALUES:]
    top = np.maximum(largest[-1], 1e-200)
    places = 10.0 ** (np.floor(np.log10(top)) - np.arange(7)[:, None])
    counts = largest / places[:, None]
    whole = (np.abs(counts - np.rint(counts)) <= np.minimum(_SINGLE * counts, 0.01)).all(axis=1)
    return np.maximum((places * whole).max(axis=0), _SINGLE * top)


def _surprise(values: Floats, unit: float, unexplained: int) -> float:
    """Nats to write down `values` to within `unit`, but for the `unexplained` costliest ones."""
    _, which, counts = np.unique(np.rint(values / unit), return_inverse=True, return_counts=True)
    typical = np.median(np.abs(values - np.median(values)))
    odds = np.where(counts > 1, len(values) / counts, max(len(values), typical / unit))
    return float(np.sort(np.log(odds)[which])[::-1][unexplained:].sum())


class IdentityTest:
    """Row x series levels, with NaN for no value, that sums are checked against."""

    def __init__(self, levels: Floats) -> None:
        self.levels = levels

    @cached_property
    def resolutions(self) -> Floats:
        return resolutions(self.levels)

    def _shared(self, series: int, parts: Ints) -> Floats:
        values = self.levels[:, np.append(parts, series)]
        return values[~np.isnan(values).any(axis=1)]

    def misses(self, series: int, parts: Ints, weights: Floats) -> tuple[Floats, float]:
        """The series less the sum, by row, and the most of that which rounding explains."""
        signed, members = np.append(-weights, 1.0), np.append(parts, series)
        return self.levels[:, members] @ signed, np.abs(signed) @ self.resolutions[members] / 2

    def confirm(
        self, series: int, parts: Ints, weights: Floats, choices: float = np.inf
    ) -> Sum | None:
        """The sum, if `series` keeps to it up to rounding and a constant, and not by chance.

        The proposal was one of at most `choices`; without that, any weights could have been tried.
        """
        values, signed = self._shared(series, parts), np.append(-weights, 1.0)
        total, count = values[:, -1], len(parts)
        changes = np.diff(total)
        if not count or np.count_nonzero(changes) < FEWEST_ROWS - 1:
            return None
        # A smooth series is surprising only in the changes of its changes.
        views, misses = (total, changes, np.diff(changes)), values @ signed
        tolerance = _EXACT * np.sqrt(count) * np.abs(signed) @ np.abs(values).max(axis=0)
        scatter, movement = misses.std(), min(x.std() for x in views)
        if scatter > movement / CLEAR_OF_ROUNDING:
            return None
        errors = np.abs(signed) * self.resolutions[np.append(parts, series)]
        unit = errors[-1]
        if np.ptp(misses) > 2 * tolerance:
            rounding = np.sqrt(errors @ errors / 12)
            if scatter > 1.5 * rounding or movement < CLEAR_OF_ROUNDING * rounding:
                return None
            tolerance, unit = 0.55 * errors.sum(), 4 * rounding
            if np.ptp(misses) > 2 * tolerance:
                return None

        def surprise(fitted: int) -> float:
            return min(_surprise(x, unit, max(fitted - k, 0)) for k, x in enumerate(views))

        width = self.levels.shape[1]
        subsets = gammaln(width + 1) - gammaln(count + 1) - gammaln(width - count + 1)
        saved = surprise(count + 1) - subsets
        if (weights == np.rint(weights)).all():
            signs = np.log(2 * np.abs(weights)).sum()
            saved = max(saved, surprise(1) - min(subsets + signs, np.log(choices)))
        if saved < _MARGIN + np.log(width):
            return None
        offset = _roundest(misses, tolerance)
        return Sum(dict(zip(parts.tolist(), weights.tolist(), strict=True)), offset)


def _roundest(misses: Floats, tolerance: float) -> float:
    """The number of fewest digits that all `misses` are within `tolerance` of; 0 if it can be."""
    middle = (misses.max() + misses.min()) / 2
    for offset in (0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 16))):
        if np.abs(misses - offset).max() <= tolerance:
            return offset
    return float(middle)
