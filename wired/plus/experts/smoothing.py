"""Experts that apply exponential smoothing (Holt, 1957) to a seasonally adjusted series.

Their settings are fixed, not fitted, which pays on short and noisy series.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.numerics.compiled import kernel
from wired.plus.experts.views import View


class Smoothing(NamedTuple):
    """Memories in rows. A level of 0 leaves the seasonal effect to stand alone."""

    level: float
    slope: float = 0.0
    damping: float = np.inf  # the memory of the slope in a forecast
    share: float = 1.0  # of the slope that a forecast uses


def smoothings(period: float) -> dict[str, Smoothing]:
    """Longer seasons mean finer rows, so all but the shortest memories grow with the period."""
    short, stretch = 4 * period**0.25, period**0.6
    return {
        "none": Smoothing(0),
        "last": Smoothing(1),
        "quick": Smoothing(2),
        "short": Smoothing(short),
        "medium": Smoothing(12 * period**0.5),
        "long": Smoothing(50 * stretch),
        "mean": Smoothing(np.inf),
        "momentum": Smoothing(1, 2, 5),
        "recent trend": Smoothing(1, 4 * stretch, 6 * stretch),
        "slow trend": Smoothing(2, 12 * stretch, 30 * stretch),
        "drift": Smoothing(1, np.inf),
        "half drift": Smoothing(2, np.inf, share=0.5),
        "steady drift": Smoothing(short, 30 * stretch),
    }


@kernel
def _smooth(
    levels: Floats,
    effect: Floats,
    ratio: Mask,
    period: float,
    gains: Floats,
    growth: Floats,
    origins: Ints,
    targets: Ints,
    forecasts: np.ndarray,
) -> None:
    """With the adjusted value x_t, gains a and b of at least 1 / (values so far):

        l_t = l_{t-1} + s_{t-1} + a (x_t - l_{t-1} - s_{t-1})
        s_t = s_{t-1} + b (l_t - l_{t-1} - s_{t-1})

    and the forecast h rows on is l_t + growth_h s_t, with the seasonal effect put back.
    """
    rows, (_, steps, slots), count = levels.shape[1], origins.shape, len(gains)
    level, slope = np.zeros((rows, count)), np.zeros((rows, count))
    lag = int(period + 0.5)
    for j in range(len(levels)):
        values, start, latest = 0.0, -1, -1
        for t in range(rows):
            if start < 0 and not np.isnan(levels[j, t]):
                start = t
            known = start >= 0 and t - lag >= start and not np.isnan(levels[j, t])
            x, weight, span = 0.0, 0.0, t - latest
            if known:
                factor = 1 + effect[j, t - lag]
                x = levels[j, t] / factor if ratio[j] else levels[j, t] - effect[j, t - lag]
                # A value that was divided by a small factor says little about the level.
                weight = min(2 * factor, 1.0) if ratio[j] else 1.0
                values, latest = values + weight, t
            first, second = 1 / max(values, weight + 1e-100), 1 / max(values - 1, 1.0)
            # After a gap, the slope's error has added up over all of its rows.
            before, learns = max(t - 1, 0), (values > 1.5) / span
            for k in range(count):
                rise = slope[before, k] * (t > 0)
                expected = level[before, k] * (t > 0) + rise
                step = (gains[k, 0] >= 0) * weight * max(gains[k, 0], first) * (x - expected)
                level[t, k] = expected + step
                slope[t, k] = rise + (gains[k, 1] >= 0) * learns * max(gains[k, 1], second) * step
        for i in range(steps):
            for n in range(slots):
                origin, lead = origins[j, i, n] + rows - 1, targets[j, i, n] - origins[j, i, n]
                source = origin + lead
                if period:
                    source = max(source - int(np.ceil(lead / period - 1e-9) * period + 0.5), start)
                times, plus = 1.0, effect[j, source] - levels[j, rows - 1]
                if ratio[j]:
                    times, plus = 1 + effect[j, source], -levels[j, rows - 1]
                for k in range(count):
                    adjusted = level[origin, k] + growth[lead, k] * slope[origin, k]
                    forecasts[j, i, k, n] = adjusted * times + plus


@dataclass(frozen=True)
class SmoothingExpert:
    levels: Floats
    effect: Floats
    ratio: Mask
    period: float
    settings: tuple[Smoothing, ...]
    names: tuple[str, ...]

    @classmethod
    def on(
        cls, levels: Floats, view: View, named: list[tuple[str, Smoothing]]
    ) -> "SmoothingExpert":
        names, settings = zip(*named, strict=True)
        return cls(levels, view.effect, view.ratio, float(view.period), settings, names)

    def predict(self, origins: Ints, targets: Ints) -> np.ndarray:
        level, slope, damping, share = np.array(self.settings).T
        memories = np.column_stack([level, slope])
        # A negative gain switches that part off.
        gains = np.where(memories > 0, 1 / np.maximum(memories, 1), -1.0)
        fading = (1 - 1 / damping) ** np.arange((targets - origins).max() + 1)[:, None]
        growth = share * (np.cumsum(fading, axis=0) - 1)
        forecasts = np.empty((*origins.shape[:2], len(gains), origins.shape[2]), np.float32)
        view = self.levels, self.effect, self.ratio, self.period
        _smooth(*view, gains, growth, origins, targets, forecasts)
        return forecasts
