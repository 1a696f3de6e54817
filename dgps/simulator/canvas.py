"""The rows that a simulated panel is drawn on, and its random numbers."""

from functools import cache, cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from wired._types import Floats, Ints, Mask
from wired.numerics.compiled import kernel

# Masks count as 0 and 1.
Amount = np.ndarray | float


@kernel
def _recur(inputs: Floats, keeps: Floats, parents: Ints, outputs: Floats) -> None:
    for j in range(len(inputs)):
        for t in range(len(parents)):
            keep = keeps[j, t if keeps.shape[1] > 1 else 0]
            outputs[j, t] = inputs[j, t] + (
                keep * outputs[j, parents[t]] if parents[t] >= 0 else 0.0
            )


class Canvas:
    """Arrays are series x column: `rows` of history, then `futures` runs of `horizon` rows.

    Every run continues the same history, so one history gives several outcomes to learn from.
    A parameter is series x 1. `kinship` is how alike the series' parameters are, and `coupling`
    how much of their noise they can share, both from 0 to 1.
    """

    def __init__(
        self,
        rng: Generator,
        series: int,
        rows: int,
        horizon: int,
        futures: int,
        kinship: float,
        coupling: float,
    ) -> None:
        self.rng, self.series, self.rows, self.horizon = rng, series, rows, horizon
        self.kinship, self.coupling = kinship, coupling
        self.time = np.concatenate([np.arange(rows), np.tile(rows + np.arange(horizon), futures)])
        self.shape = series, len(self.time)
        self.parents = cache(self._parents)

    def _parents(self, lag: int) -> Ints:
        """For each column, that of the row `lag` earlier in the same run; negative if none."""
        earlier = self.time - lag
        return np.where(earlier < self.rows, earlier, np.arange(len(earlier)) - lag)

    @cached_property
    def first(self) -> Mask:
        return self.time == 0

    def normal(self, mean: Amount = 0.0, deviation: Amount = 1.0, count: int = 1) -> Floats:
        own, common = self.rng.normal(size=(self.series, count)), self.rng.normal(size=count)
        return mean + deviation * (self.kinship**0.5 * common + (1 - self.kinship) ** 0.5 * own)

    def uniform(self, low: Amount = 0.0, high: Amount = 1.0) -> Floats:
        return low + (high - low) * ndtr(self.normal())

    def log_uniform(self, low: Amount, high: Amount) -> Floats:
        return np.exp(self.uniform(np.log(low), np.log(high)))

    def chance(self, probability: Amount) -> Mask:
        return self.uniform() < probability

    def sign(self, positive: float) -> Floats:
        return np.where(self.chance(positive), 1.0, -1.0)

    def noise(self, shared: float = 0.0) -> Floats:
        """Standard normal. At least `shared` of the coupling applies."""
        own = self.rng.standard_normal(self.shape)
        if not self.coupling:
            return own
        common = self.coupling * self.uniform(shared, 1)
        return np.sqrt(1 - common) * own + np.sqrt(common) * self.rng.standard_normal(self.shape[1])

    def events(self, rate: Amount) -> Mask:
        """With probability `rate` in each row."""
        hits = self.rng.random(self.shape)
        if self.coupling:
            hits = np.where(self.chance(self.coupling), self.rng.random(self.shape[1]), hits)
        return hits < rate

    def recur(self, inputs: np.ndarray, keeps: Amount, lag: int = 1) -> Floats:
        """x_t = inputs_t + keeps_t x_{t-lag}"""
        keeps = np.asarray(keeps, dtype=float)
        keeps = np.broadcast_to(keeps, (self.series, keeps.shape[-1] if keeps.ndim else 1))
        outputs = np.empty(self.shape)
        full = np.array(np.broadcast_to(inputs, self.shape), dtype=float, order="C")
        _recur(full, np.array(keeps, order="C"), self.parents(lag), outputs)
        return outputs

    def lagged(self, values: Floats, lag: int) -> Floats:
        return values[:, self.parents(lag).clip(0)]

    def total(self, inputs: np.ndarray) -> Floats:
        return self.recur(inputs, 1.0)

    def hold(self, values: np.ndarray, changes: Mask) -> Floats:
        """The value at the latest change."""
        changes = changes | self.first
        return self.recur(values * changes, ~changes)

    def reverting(self, memory: Amount, shocks: Floats | None = None, lag: int = 1) -> Floats:
        """An AR(1) process of unit variance, whose memory is in steps of `lag` rows."""
        keeps = np.exp(-1 / np.asarray(memory)) * np.ones((self.series, 1))
        shocks = self.noise() if shocks is None else shocks
        return self.recur(shocks * np.where(self.time < lag, 1, np.sqrt(1 - keeps**2)), keeps, lag)

    def spells(self, rate: Amount, duration: Amount) -> Floats:
        """1 during spells that start at `rate` and last `duration` rows on average, else 0."""
        starts = self.events(rate)
        return self.hold(starts, starts | self.events(1 / duration))

    def standardised(self, values: Floats) -> Floats:
        """By the history's mean and standard deviation."""
        past = values[:, : self.rows]
        return (values - past.mean(axis=1, keepdims=True)) / (
            past.std(axis=1, keepdims=True) + 1e-9
        )
