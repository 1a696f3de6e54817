"""Joint paths: past rows of shocks, carried forward by each series' response to them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.random import Generator

from wired._types import Floats, Ints
from wired.storage.kinds import stored

# Beyond this many steps, convolution uses the FFT, since a matrix grows with their square.
_LONGEST_DIRECT = 256


def accumulate(response: Floats, shocks: Floats) -> Floats:
    """x_h = sum_{i<=h} response_{h-i} shocks_i, for series x step and series x step x draw."""
    horizon = response.shape[1]
    if horizon <= _LONGEST_DIRECT:
        steps = np.arange(horizon)
        return np.tril(response[:, steps[:, None] - steps]) @ np.ascontiguousarray(shocks)
    length = 1 << (2 * horizon - 1).bit_length()
    spectrum = np.fft.rfft(shocks.swapaxes(1, 2), length) * np.fft.rfft(response, length)[:, None]
    return np.fft.irfft(spectrum)[:, :, :horizon].swapaxes(1, 2)


def convolved(response: Floats, values: Floats) -> Floats:
    """x_h = sum_{i<=h} response_{h-i} values_i, for two arrays of series x step."""
    steps = response.shape[1]
    spectrum = np.fft.rfft(response, 2 * steps) * np.fft.rfft(values, 2 * steps)
    return np.fft.irfft(spectrum)[:, :steps]


def stratified_uniforms(draws: int, rng: Generator) -> Floats:
    """Draw one uniform number from each of `draws` equal parts of 0 to 1, in a random order."""
    return (rng.permutation(draws) + rng.random(draws)) / draws


@dataclass(frozen=True)
class Dynamics:
    """How a series' own shocks become its path. Each array is series x step."""

    sizes: Floats  # of the shock at that step
    response: Floats  # to a shock that many steps earlier
    carried: Floats  # to one further shock, which all steps share

    @property
    def deviations(self) -> Floats:
        """The standard deviation of the path at each step, for shocks of variance one."""
        return np.sqrt(self.carried**2 + convolved(self.response**2, self.sizes**2).clip(0))


class Picks(NamedTuple):
    """The random part of some paths, which all series share."""

    columns: Ints  # (step + 1) x draw: of the past shocks. The last row is for the shock e_0.
    volatilities: Floats  # draw: the standard normal u that sets a path's volatility


@dataclass(frozen=True, kw_only=True)
class Dependence(ABC):
    """How series and steps move together. A forecast uses only the ranks of these paths.

    Each step of a path picks a column of past `shocks`, the same for all series. With e_h the
    picked shock, plus the `cross_responses` to other series' earlier ones, the path at step h is

        x_h = exp(volatility_spread u) (sum_{i <= h} response_{h-i} sizes_i e_i + carried_h e_0).
    """

    shocks: Annotated[np.ndarray, "series x shock"]
    sizes: Annotated[Floats, "series x step"]
    response: Annotated[Floats, "series x step"]
    carried: Annotated[Floats, "series x step"]
    volatility_spreads: Annotated[Floats | None, "series"] = None
    # The impulse response of a series' shocks to those of a leading series, from lag 1.
    cross_responses: Annotated[Floats | None, "series x lag x leader"] = None
    # As a tuple, the leading series' shocks stay whole when series are selected.
    leading_shocks: Annotated[tuple[np.ndarray, ...], "leader x shock"] = ()

    def select(self, series: Ints) -> Self:
        """Keep these series alone, with the paths that they have in the whole."""
        spreads = self.volatility_spreads
        return replace(
            self,
            shocks=self.shocks[series],
            sizes=self.sizes[series],
            response=self.response[series],
            carried=self.carried[series],
            volatility_spreads=None if spreads is None else spreads[series],
            cross_responses=None if self.cross_responses is None else self.cross_responses[series],
        )

    def with_cross_responses(self, series: Ints, responses: Floats) -> Self:
        """Add the `responses`, series x lag x series, among these `series`."""
        leading = responses.any(axis=(0, 1))
        padded = np.zeros((len(self.sizes), responses.shape[1], leading.sum()))
        padded[series] = responses[:, :, leading]
        leading_shocks = tuple(self.shocks[series[leading]])
        return replace(self, cross_responses=padded, leading_shocks=leading_shocks)

    @abstractmethod
    def pick(self, steps: int, draws: int, rng: Generator) -> Picks:
        """Pick the shocks of the first `steps` steps of as many paths as `draws`."""

    def _add_cross_responses(self, shocks: Floats, picks: Ints, series: slice) -> None:
        if self.cross_responses is None:
            return
        leading, by_series = np.array(self.leading_shocks, float), self.cross_responses[series]
        for paths, responses in zip(shocks, by_series[:, : len(picks) - 1], strict=True):
            if responses.any():
                for lag, by_column in enumerate(responses @ leading, start=1):
                    paths[lag:] += by_column[picks[:-lag]]

    def paths(self, picks: Picks, series: slice) -> Floats:
        """Simulate some of the series, series x step x draw."""
        steps = np.s_[series, : len(picks.columns) - 1]
        picked = self.shocks[series].astype(float)[:, picks.columns]
        by_step, shared = picked[:, :-1], picked[:, -1:]
        self._add_cross_responses(by_step, picks.columns[:-1], series)
        within = accumulate(self.response[steps], by_step * self.sizes[steps][:, :, None])
        within += self.carried[steps][:, :, None] * shared
        if self.volatility_spreads is not None:
            within *= np.exp(self.volatility_spreads[series, None, None] * picks.volatilities)
        return within


@stored("replayed shocks")
@dataclass(frozen=True, kw_only=True)
class ReplayedShocks(Dependence):
    """The stationary bootstrap (Politis and Romano, 1994) of `shocks`, whose columns are dates.

    With the probability `continuation`, a path goes on to the next date, and so replays how one
    series followed another. Otherwise it jumps to a date, by the `chances` in its regime. Each
    path's regime is a Markov chain.
    """

    chances: Annotated[Floats, "regime x shock"]
    first_regime: Annotated[Floats, "regime"]  # the probability of each at the first step
    transition: Annotated[Floats, "regime x regime"]
    continuation: float

    def pick(self, steps: int, draws: int, rng: Generator) -> Picks:
        last, cumulative = self.shocks.shape[1] - 1, np.cumsum(self.chances, axis=1)
        picks, coming = np.empty((steps + 1, draws), dtype=np.int64), self.first_regime[None]
        for step in range(steps + 1):
            of_regime, of_date = stratified_uniforms(draws, rng), stratified_uniforms(draws, rng)
            regime = (of_regime[:, None] > coming.cumsum(axis=1)[:, :-1]).sum(axis=1)
            jumps = np.choose(regime, [each.searchsorted(of_date) for each in cumulative])
            picks[step], coming = np.minimum(jumps, last), self.transition[regime]
            if 0 < step < steps:
                goes_on = (rng.random(draws) < self.continuation) & (picks[step - 1] < last)
                picks[step, goes_on] = picks[step - 1, goes_on] + 1
        return Picks(columns=picks, volatilities=rng.standard_normal(draws))
