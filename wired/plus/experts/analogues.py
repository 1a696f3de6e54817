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
    weights, distances = np.zeros((rows, count)), np.zeros(count)
    for j in range(len(filled)):
        y, start = filled[j], starts[j]
        for t in range(start, rows):
            for k in range(count):
                compared = t - lags[k] - start + 1
                if compared <= 0:
                    weights[t, k] = distances[k] = 0.0
                    continue
                distances[k] += max(gain, 1 / compared) * (
                    abs(y[t] - y[t - lags[k]]) - distances[k]
                )
                # A distance from few rows is small by chance.
                square = (distances[k] * (1 + 1 / (gain * compared)) + 1e-3) ** 2
                weights[t, k] = 1 / (square * square)
        for i in range(origins.shape[1]):
            shifted = 0
            for n in range(origins.shape[2]):
                origin, lead = origins[j, i, n] + rows - 1, targets[j, i, n] - origins[j, i, n]
                if lead != shifted:
                    shifted = lead
                    for k in range(count):
                        shifts[k] = (lead + lags[k] - 1) // lags[k] * lags[k]
                total, later, earlier = 1e-100, 1e-100 * y[origin], 1e-100 * y[origin]
                for k in range(count):
                    if origin - shifts[k] >= start:
                        total += weights[origin, k]
                        later += weights[origin, k] * y[origin + lead - shifts[k]]
                        earlier += weights[origin, k] * y[origin - shifts[k]]
                forecasts[j, i, 0, n] = later / total - y[rows - 1]
                forecasts[j, i, 1, n] = (later - earlier) / total + y[origin] - y[rows - 1]


@dataclass(frozen=True)
class AnalogueExpert:
    """Candidates are whole cycles back, or without a season, any few rows back."""

    filled: Floats
    starts: Ints
    period: float
    names: ClassVar = ("analogues", "analogues")

    def predict(self, origins: Ints, targets: Ints) -> np.ndarray:
        cycles = np.arange(_ANALOGUES) + (1 if self.period >= 2 else 3)
        lags, gain = np.rint(cycles * self.period).astype(np.int64), 1 / max(self.period / 2, 8)
        forecasts = np.empty((*origins.shape[:2], 2, origins.shape[2]), np.float32)
        _analogues(
            self.filled, self.starts, lags, np.zeros_like(lags), gain, origins, targets, forecasts
        )
        return forecasts
