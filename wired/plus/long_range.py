"""Keep trends that were judged a few steps ahead from running away over hundreds."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats

# Projections stand as they are for this many steps more than two cycles of the longest season.
TRUSTED_STEPS = 24
FADE = 0.97


@dataclass(frozen=True)
class LongRange:
    period: int  # the longest season, or 1
    drifts: Floats  # for each series, the mean change over the whole history

    @property
    def trusted(self) -> int:
        return TRUSTED_STEPS + 2 * self.period

    def settle_centre(self, series: int, centre: Floats) -> Floats:
        """Past the trusted steps, fade the slope to the nearest between zero and the drift."""
        if len(centre) <= self.trusted:
            return centre
        rises = centre[self.trusted :] - centre[self.trusted - self.period : -self.period]
        slopes = rises / self.period
        excess = slopes - np.clip(slopes, *sorted([0.0, self.drifts[series]]))
        correction = np.cumsum(excess * (1 - FADE ** np.arange(len(excess))))
        return centre - np.pad(correction, (self.trusted, 0))

    def settle_response(self, response: Floats) -> Floats:
        """Past the trusted steps, stop the response from growing."""
        peak = np.abs(response[: self.trusted]).max()
        return np.clip(response, -peak, peak)


def long_range(values: Floats, seasons: tuple[int, ...]) -> LongRange:
    period = max(seasons, default=1)
    rise = values[:, -period:].mean(axis=1) - values[:, :period].mean(axis=1)
    return LongRange(period, rise / (values.shape[1] - period))
