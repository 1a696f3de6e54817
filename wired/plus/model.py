"""A fitted WIRED+ model, and its scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from wired._types import Floats
from wired.plus.history import LEADS, Projection
from wired.plus.long_range import LongRange
from wired.plus.scales import Scale
from wired.plus.shocks import Shocks
from wired.plus.trading_days import TradingDays

_LONGEST_DIRECT = 256


def _carry(response: Floats, shocks: Floats) -> Floats:
    """Step x draw: the sum of the responses to all shocks so far."""
    horizon = len(response)
    if horizon <= _LONGEST_DIRECT:
        steps = np.arange(horizon)
        return np.tril(response[steps[:, None] - steps]) @ np.ascontiguousarray(shocks)
    length = 1 << (2 * horizon - 1).bit_length()
    spectrum = np.fft.rfft(shocks.T, length) * np.fft.rfft(response, length)
    return np.fft.irfft(spectrum)[:, :horizon].T


@dataclass(frozen=True)
class PlusModel:
    """The result of `fit_plus`.

    Attributes
    ----------
    meta : dict
        The rows used, the seasons, each series' transform and count of freak changes, and the
        number of regimes.
    """

    projections: dict[str, Projection]
    mixture: Floats  # series x expert
    long_range: LongRange
    shocks: Shocks
    widening: Floats  # for each series, the factor that allows for estimated parameters
    trading_days: TradingDays | None
    scales: list[Scale]
    jumps: Floats  # for each series, a freak change in the last row
    floors: Floats  # for each series, the lowest level
    stratify: bool
    meta: dict[str, Any]

    @property
    def weights(self) -> list[dict[str, float]]:
        """For each series, the weight of each expert."""
        return [dict(zip(self.projections, row, strict=True)) for row in self.mixture.tolist()]

    def _project(self, series: int, horizon: int) -> Floats:
        experts = zip(self.projections.values(), self.mixture[series], strict=True)
        parts = [weight * project(series, horizon) for project, weight in experts if weight]
        return np.sum(parts, axis=0)

    def simulate(self, horizon: int, draws: int, rng: Generator) -> Floats:
        """Paths of levels, horizon x draw x series."""
        paths = self.shocks.draw(horizon, draws, rng, self.stratify)
        calendar = np.zeros((len(self.scales), horizon))
        if self.trading_days:
            calendar = self.trading_days.effect(0, horizon) - self.trading_days.effect(-1, 1)
        doubt = rng.random(draws)
        for j, scale in enumerate(self.scales):
            centre, response = self.long_range.settle(j, *self._project(j, horizon))
            departures = _carry(self.widening[j] * response, paths[:, :, j])
            levels = scale.to_levels((centre + calendar[j])[:, None] + departures)
            if self.jumps[j]:
                # A freak is likelier to last in a series whose ordinary shocks do.
                lasting = np.clip(self._project(j, LEADS)[1, -1], 0.25, 0.75)
                levels += self.jumps[j] * (doubt < lasting)
            paths[:, :, j] = np.maximum(levels, self.floors[j])
        return paths
