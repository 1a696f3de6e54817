"""Experts that repeat what followed the past stretches most like the latest one.

This is the method of analogues (Lorenz, 1969), or of nearest neighbours. It pays on series whose
cycles come in a few recurring shapes, such as working days and days off.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wired._types import Floats, Ints
from wired.numerics.compiled import kernel

# This many earlier stretches are compared with the latest.
_ANALOGUES = 22


@kernel
def _analogues(
    filled: Floats,
    starts: Ints,
    lags: Ints,
    shifts: Ints,
    gain: float,
    origins: Ints,
    targets: Ints,
    forecasts: np.ndarray,
) -> None:
    """With d_k the fading mean of |y_t - y_{t-lag_k}|, lag k has a weight of d_k^-4.

    The first forecast is the weighted mean of the values a whole number of lags before the target.
    The second adds how far the origin lies from its own analogues. `shifts` is room to work in.
    """
    rows, count = filled.shape[1], len(lags)
    weights, distances, earlier = np.zeros((rows, count)), np.zeros(count), np.zeros(count)
    for j in range(len(filled)):
        y, start = filled[j], starts[j]
        for t in range(start, rows):
            for k in range(count):
                earlier[k] = y[np.uintp(max(t - lags[k], 0))]
            for k in range(count):
                compared = t - lags[k] - start + 1
                share = 1 / max(compared, 1)
                distances[k] += max(gain, share) * (abs(y[t] - earlier[k]) - distances[k])
                # A distance from few rows is small by chance.
                square = (distances[k] * (1 + share * (1 / gain)) + 1e-3) ** 2
                weights[t, k] = (compared > 0) / (square * square)
        for i in range(origins.shape[1]):
            shifted = 0
            for n in range(origins.shape[2]):
                origin, lead = origins[j, i, n] + rows - 1, targets[j, i, n] - origins[j, i, n]
                if lead != shifted:
                    shifted = lead
                    for k in range(count):
                        shifts[k] = (lead + lags[k] - 1) // lags[k] * lags[k]
                total, later, before = 1e-100, 1e-100 * y[origin], 1e-100 * y[origin]
                for k in range(count):
                    source = origin - shifts[k]
                    if source >= start:
                        weight = weights[np.uintp(origin), k]
                        total += weight
                        later += weight * y[np.uintp(source + lead)]
                        before += weight * y[np.uintp(source)]
                forecasts[0, j, i, n] = later / total - y[rows - 1]
                forecasts[1, j, i, n] = (later - before) / total + y[origin] - y[rows - 1]


@dataclass(frozen=True)
class AnalogueExpert:
    """Candidates are whole cycles back, or without a season, any few rows back."""

    filled: Floats
    starts: Ints
    period: float
    names: ClassVar = ("analogues", "analogues")

    def predict(self, origins: Ints, targets: Ints, forecasts: np.ndarray) -> None:
        cycles = np.arange(_ANALOGUES) + (1 if self.period >= 2 else 3)
        lags, gain = np.rint(cycles * self.period).astype(np.int64), 1 / max(self.period / 2, 8)
        _analogues(
            self.filled, self.starts, lags, np.zeros_like(lags), gain, origins, targets, forecasts
        )
