"""A fitted WIRED+ model, and its scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from wired._types import Floats
from wired.plus.long_range import LongRange
from wired.plus.stack.members import LEADS, Projection
from wired.plus.stack.shocks import Shocks
from wired.plus.stack.smoothers import ROBUST
from wired.plus.stack.trading_days import TradingDays
from wired.plus.stack.transforms import Scale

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
    tolerances: Floats  # for each series, the largest shock that the robust expert absorbs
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

    def _project(self, series: int, horizon: int) -> dict[str, Floats]:
        """Each weighted expert's share of the centre and of the response."""
        experts = zip(self.projections.items(), self.mixture[series], strict=True)
        return {
            name: weight * project(series, horizon) for (name, project), weight in experts if weight
        }

    def _values(self, series: int, shocks: Floats) -> Floats:
        """Step x draw paths on the working scale."""
        shares = self._project(series, len(shocks))
        centre, response = np.sum(list(shares.values()), axis=0)
        settle = self.long_range.settle_response
        if ROBUST in shares:
            # The robust expert takes no notice of the excess of a shock once its step has passed.
            ordinary = np.clip(shocks, -self.tolerances[series], self.tolerances[series])
            unmoved = np.append(1.0, (response - shares[ROBUST][1])[1:])
            departures = _carry(settle(response), ordinary)
            departures += _carry(settle(unmoved), shocks - ordinary)
        else:
            departures = _carry(settle(response), shocks)
        centre = self.long_range.settle_centre(series, centre)
        return centre[:, None] + self.widening[series] * departures

    def simulate(self, horizon: int, draws: int, rng: Generator) -> Floats:
        """Paths of levels, horizon x draw x series."""
        paths = self.shocks.draw(horizon, draws, rng, self.stratify)
        calendar = np.zeros((len(self.scales), horizon))
        if self.trading_days:
            calendar = self.trading_days.effect(0, horizon) - self.trading_days.effect(-1, 1)
        doubt = rng.random(draws)
        for j, scale in enumerate(self.scales):
            levels = scale.to_levels(self._values(j, paths[:, :, j]) + calendar[j, :, None])
            if self.jumps[j]:
                # A freak is likelier to last in a series whose ordinary shocks do.
                lasting = sum(share[1, -1] for share in self._project(j, LEADS).values())
                levels += self.jumps[j] * (doubt < np.clip(lasting, 0.25, 0.75))
            paths[:, :, j] = np.maximum(levels, self.floors[j])
        return paths
