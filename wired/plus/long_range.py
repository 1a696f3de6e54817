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

    def settle(self, series: int, centre: Floats, response: Floats) -> tuple[Floats, Floats]:
        """Past the trusted steps, the response stops growing and the centre's slope fades.

        It fades to the nearest slope between zero and the series' drift.
        """
        trusted = TRUSTED_STEPS + 2 * self.period
        if len(centre) <= trusted:
            return centre, response
        slopes = (centre[trusted:] - centre[trusted - self.period : -self.period]) / self.period
        excess = slopes - np.clip(slopes, *sorted([0.0, self.drifts[series]]))
        correction = np.cumsum(excess * (1 - FADE ** np.arange(len(excess))))
        peak = np.abs(response[:trusted]).max()
        return centre - np.pad(correction, (trusted, 0)), np.clip(response, -peak, peak)


def long_range(values: Floats, seasons: tuple[int, ...]) -> LongRange:
    period = max(seasons, default=1)
    rise = values[:, -period:].mean(axis=1) - values[:, :period].mean(axis=1)
    return LongRange(period, rise / (values.shape[1] - period))
