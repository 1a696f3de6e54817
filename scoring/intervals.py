"""95% intervals for a mean of a few independent values, such as one for each data set."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

_UPPER = 0.975
_NEGLIGIBLE = 1e-12


class Interval(NamedTuple):
    """With its 95% bounds, which are NaN for a single value."""

    value: float
    low: float
    high: float


def mean_interval(values: ArrayLike) -> Interval:
    """Student's interval, lengthened on the side to which the values are skewed.

    With T = (mean - mu) / error and a = skewness / (3 sqrt(n)), Hall's (1992) transformation
    T + a T^2 + a^2 T^3 / 3 + a / 2 removes the skew of T. The interval holds every mu at which T or
    its transformation lies within Student's limits. The transformation alone covers too little
    when the tails are heavy, because it takes one outlier for skew.
    """
    x = np.asarray(values, dtype=float)
    n, mean = len(x), float(x.mean())
    if n < 2:
        return Interval(mean, np.nan, np.nan)
    spread = float(x.std(ddof=1))
    if spread <= _NEGLIGIBLE * abs(mean):
        return Interval(mean, mean, mean)
    skewness = n / ((n - 1) * (n - 2)) * np.sum(((x - mean) / spread) ** 3) if n > 2 else 0.0
    a, limits = skewness / (3 * np.sqrt(n)), stdtrit(n - 1, _UPPER) * np.array([-1, 1])
    # The inverse is (root - 1) / a, written so that it also holds at a = 0.
    root = np.cbrt(1 + 3 * a * (limits - a / 2))
    inverted = 3 * (limits - a / 2) / (root**2 + root + 1)
    bounds = mean - spread / np.sqrt(n) * np.append(limits, inverted)
    return Interval(mean, float(bounds.min()), float(bounds.max()))


def share_interval(shares: ArrayLike) -> Interval:
    """For values from 0 to 1: Wilson's interval, as if there were n / d trials.

    d is the variance of the values over m (1 - m), the most that their mean m allows. It is 1 if
    every value is 0 or 1. One further value with d = 1 is counted in, because a few values can
    agree by luck: three wins in three do not prove that a method always wins.
    """
    x = np.asarray(shares, dtype=float)
    n, mean = len(x), float(x.mean())
    if n < 2:
        return Interval(mean, np.nan, np.nan)
    largest = mean * (1 - mean)
    dispersion = (n * x.var() / largest + 1) / (n + 1) if largest > _NEGLIGIBLE else 1.0
    k = ndtri(_UPPER) ** 2 * dispersion / n
    centre, half = (mean + k / 2) / (1 + k), np.sqrt(k * largest + k**2 / 4) / (1 + k)
    return Interval(mean, max(float(centre - half), 0.0), min(float(centre + half), 1.0))
