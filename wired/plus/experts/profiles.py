"""Seasonal profiles by classical decomposition: mean deviations from a moving average, by phase.

Each row's effect is estimated from the other cycles, so that no backtest sees its own target.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.numerics.averages import TINY, weighted_mean
from wired.numerics.compiled import kernel

# A profile's band starts with a slope of a half, with the weight of this many rows.
_PROFILE_PRIOR_ROWS = 3.0
# A row counts less in a profile beyond this many mean misses.
_PROFILE_WINSOR = 3.0
# A multiplicative season's factor stays between these.
SMALLEST_FACTOR, LARGEST_FACTOR = 0.01, 20.0


def cycle_lags(rows: int, period: float) -> Ints:
    """Rows to the same phase a cycle earlier. Whole lags alternate to add up to the period."""
    cycle = np.floor(np.arange(rows) / period)
    return (np.floor(cycle * period + 0.5) - np.floor((cycle - 1) * period + 0.5)).astype(np.int64)


@kernel
def _other_cycles(values: Floats, weights: Floats, lags: Ints, decay: float, means: Floats) -> None:
    """means_t = sum_{k != 0} decay^|k| w v_{t+k period} / sum decay^|k| w, for future t too."""
    rows, width = values.shape[1], means.shape[1]
    sums = np.zeros((4, width))
    for j in range(len(values)):
        for t in range(width):
            back, total, count = t - lags[t], 0.0, 0.0
            if back >= 0:
                total, count = sums[0, back], sums[1, back]
                if back < rows:
                    total = decay * total + weights[j, back] * values[j, back]
                    count = decay * count + weights[j, back]
            sums[0, t], sums[1, t] = total, count
        for t in range(width - 1, -1, -1):
            ahead, total, count = t + lags[t], 0.0, 0.0
            if ahead < rows:
                total = decay * sums[2, ahead] + weights[j, ahead] * values[j, ahead]
                count = decay * sums[3, ahead] + weights[j, ahead]
            sums[2, t], sums[3, t] = total, count
            means[j, t] = (sums[0, t] + total) / (sums[1, t] + count + 1e-100)


@kernel
def _centred_mean(values: Floats, starts: Ints, window: int, extend: bool, means: Floats) -> None:
    """The centred moving average, with half weights at the ends of an even window.

    With `extend`, each end goes on as the cycle beside it, plus the change between cycles there.
    Otherwise the window shrinks at the ends.
    """
    half = window // 2
    padded = np.zeros(values.shape[1] + 2 * half + 2)
    for j in range(len(values)):
        y = values[j, starts[j] :]
        rows = len(y)
        pairs, early, late = min(rows - window, window), 0.0, 0.0
        for t in range(pairs):
            early += (y[t + window] - y[t]) / pairs
            late += (y[rows - 1 - t] - y[rows - 1 - t - window]) / pairs
        extended = extend and pairs >= 0
        for t in range(-half, rows + half + 1):
            value = 0.0
            if 0 <= t < rows:
                value = y[t]
            elif extended:
                value = y[t + window] - early if t < 0 else y[t - window] + late
            padded[t + half + 1] = padded[t + half] + value
        for t in range(rows):
            total = padded[t + 2 * half + 1] - padded[t]
            if not extended:
                total /= min(t + half + 1, rows) - max(t - half, 0)
            elif window % 2:
                total /= window
            else:
                total = (total + padded[t + 2 * half] - padded[t + 1]) / (2 * window)
            means[j, starts[j] + t] = total


def centred_mean(values: Floats, starts: Ints, window: float, extend: bool) -> Floats:
    means = values.copy()
    _centred_mean(values, starts, round(window), extend, means)
    return means


def other_cycles(
    values: Floats, weights: Floats, period: float, cycles: float, ahead: int
) -> Floats:
    """Series x (row, then `ahead` more): the mean over about `cycles` other cycles, by phase."""
    means = np.empty((len(values), values.shape[1] + ahead))
    _other_cycles(values, weights, cycle_lags(means.shape[1], period), 1 - 1 / cycles, means)
    return means


@dataclass(frozen=True)
class Deviations:
    """Series x row departures from a trend, as differences or as ratios less one."""

    values: Floats
    weights: Floats
    starts: Ints

    @classmethod
    def of(cls, filled: Floats, trend: Floats, seen: Mask, ratio: Mask) -> "Deviations":
        """A ratio counts less where the trend is far below its usual level."""
        values, weights = filled - trend, seen.astype(float)
        if ratio.any():
            usual = weighted_mean(np.abs(trend), seen)[:, None] + TINY
            ratios = np.clip(values / np.maximum(trend, 1e-6 * usual), -1, LARGEST_FACTOR)
            values = np.where(ratio[:, None], ratios, values)
            weights *= np.where(ratio[:, None], np.clip(2 * trend / usual, 0, 1), 1.0)
        return cls(values, weights, seen.argmax(axis=1))

    def less(self, effect: Floats) -> "Deviations":
        return Deviations(
            self.values - effect[:, : self.values.shape[1]], self.weights, self.starts
        )

    def slope_on(self, effect: Floats, prior: float = 0.5) -> Floats:
        """For each series, the regression on `effect`, pulled a little to `prior`."""
        past = effect[:, : self.values.shape[1]]
        weighted = self.weights * past
        power = np.einsum("jt,jt->j", weighted, past)
        ridge = (
            _PROFILE_PRIOR_ROWS * power / np.maximum(np.count_nonzero(weighted, axis=1), 1) + 1e-12
        )
        return (np.einsum("jt,jt->j", weighted, self.values) + prior * ridge) / (power + ridge)

    def profile(
        self, period: float, cycles: float, ahead: int, windows: list[float]
    ) -> tuple[Floats, Floats]:
        """The seasonal effect, series x (row, then `ahead` more), and its share of the deviations.

        Moving averages over `windows`, widest first, split `other_cycles` into bands. Each band is
        shrunk by the slope of the deviations on it, so a season that does not recur vanishes.
        """
        rows = self.values.shape[1]
        if period < 2 or rows <= period:
            return np.zeros((len(self.values), rows + ahead)), np.zeros(len(self.values))
        misses = np.abs(self.values - other_cycles(self.values, self.weights, period, cycles, 0))
        limit = _PROFILE_WINSOR * weighted_mean(misses, self.weights)[:, None] + TINY
        weights = self.weights * limit / np.maximum(misses, limit)
        rest = other_cycles(self.values, weights, period, cycles, ahead)
        robust, effect = Deviations(self.values, weights, self.starts), np.zeros_like(rest)
        for window in windows:
            band = rest if window < 2 else centred_mean(rest, self.starts, window, extend=False)
            effect += np.clip(robust.less(effect).slope_on(band), 0, 1.1)[:, None] * band
            rest = rest - band
        before, after = (weighted_mean(d.values**2, weights) for d in (self, self.less(effect)))
        return effect, 1 - (after + 1e-12) / (before + 1e-12)
