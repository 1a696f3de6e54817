"""WIRED+ forecasts as 0.1.0 pickled them. Nothing makes these now, and their numbers are fixed."""

from collections.abc import Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator

from wired._types import Floats, Scale
from wired.distributions import Distribution, Empirical
from wired.plus.paths import accumulate
from wired.plus.stack.trading_days import day_counts
from wired.published.dependence.adaptation import repair
from wired.published.dependence.metrics import pearson
from wired.scenario_protocol import Scenarios
from wired.transforms import path_on_scale

_ROBUST = "robust ARIMA"
_JUDGED_LEADS = 8


class Fields(SimpleNamespace):
    """Holds whatever attributes the pickle has."""


class LongRange(Fields):
    def settle_centre(self, series: int, centre: Floats) -> Floats:
        trusted = 24 + 2 * self.period
        if len(centre) <= trusted:
            return centre
        slopes = (centre[trusted:] - centre[trusted - self.period : -self.period]) / self.period
        excess = slopes - np.clip(slopes, *sorted([0.0, self.drifts[series]]))
        correction = np.cumsum(excess * (1 - 0.97 ** np.arange(len(excess))))
        return centre - np.pad(correction, (trusted, 0))

    def carry(self, response: Floats, shocks: Floats) -> Floats:
        peak = np.abs(response[: 24 + 2 * self.period]).max()
        return accumulate(np.clip(response, -peak, peak)[None], shocks[None])[0]


class WorkingScale(Fields):
    def to_levels(self, values: Floats) -> Floats:
        if self.unit == 0:
            return np.full_like(values, self.last)
        levels = bent = self.origin + self.unit * values
        if self.power != 1:
            below = np.minimum(bent, np.log(3.0) if self.power == 0 else 2 * 3.0**0.5)
            levels = np.exp(below) if self.power == 0 else np.maximum(below / 2, 0) ** 2
            levels += (bent - below) * 3.0 ** (1 - self.power)
        levels = levels * self.size
        return np.rint(levels / self.tick) * self.tick if self.tick else levels


class ShockPool(Fields):
    def draw(self, horizon: int, draws: int, rng: Generator) -> Floats:
        states, rows, series = self.pool.shape
        pool, transition = self.pool.reshape(-1, series), self.regimes.transition
        moves = np.vstack([transition, self.regimes.membership[:, -1] @ transition])
        ladder = np.cumsum(moves[:, :, None] * self.chances)
        state = np.full(draws, states)
        shocks = np.empty((horizon, draws, series))
        for step in range(horizon):
            offsets = rng.random(draws)
            uniforms = (rng.permutation(draws) + offsets) / draws
            picked = np.searchsorted(ladder, state + uniforms) - state * len(pool)
            picked = np.clip(picked, 0, len(pool) - 1)
            state, shocks[step] = picked // rows, pool[picked]
        shocks[:_JUDGED_LEADS] += self.foretold[:horizon, None]
        law, steps = self.volatility, np.arange(horizon)
        sizes = law.resting[:, None] + law.excess @ law.persistence[:, None] ** steps
        shocks *= (sizes * law.profile[:, steps % law.profile.shape[1]]).T[:, None]
        return np.clip(shocks, -self.limits, self.limits, out=shocks)


class PlusModel(Fields):
    def _project(self, series: int, horizon: int) -> dict[str, Floats]:
        experts = zip(self.projections.items(), self.mixture[series], strict=True)
        return {
            name: weight * project(series, horizon) for (name, project), weight in experts if weight
        }

    def _values(self, series: int, shocks: Floats) -> Floats:
        shares = self._project(series, len(shocks))
        centre, response = np.sum(list(shares.values()), axis=0)
        carry = self.long_range.carry
        if _ROBUST in shares:
            ordinary = np.clip(shocks, -self.tolerances[series], self.tolerances[series])
            unmoved = np.append(1.0, (response - shares[_ROBUST][1])[1:])
            departures = carry(response, ordinary) + carry(unmoved, shocks - ordinary)
        else:
            departures = carry(response, shocks)
        centre = self.long_range.settle_centre(series, centre)
        return centre[:, None] + self.widening[series] * departures

    def simulate(self, horizon: int, draws: int, rng: Generator) -> Floats:
        paths = self.shocks.draw(horizon, draws, rng)
        calendar = np.zeros((len(self.scales), horizon))
        if days := self.trading_days:
            effects = days.slopes @ day_counts(days.next_month + np.arange(-1, horizon)).T
            calendar = effects[:, 1:] - effects[:, :1]
        uniforms = rng.random(draws)
        for j, scale in enumerate(self.scales):
            levels = scale.to_levels(self._values(j, paths[:, :, j]) + calendar[j, :, None])
            if self.jumps[j]:
                lasting = sum(share[1, -1] for share in self._project(j, _JUDGED_LEADS).values())
                levels += self.jumps[j] * (uniforms < np.clip(lasting, 0.25, 0.75))
            paths[:, :, j] = np.maximum(levels, self.floors[j])
        return paths


class PathScenarios(Scenarios):
    """Marginals and correlations are those of one fixed set of reference paths."""

    simulate: Any
    horizon: int
    last: Floats
    mode: str
    reference_seed: int

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_reference"}

    @cached_property
    def _reference(self) -> Floats:
        paths = min(max(10**7 // (self.horizon * len(self.last)), 1_000), 10_000)
        return self.simulate(self.horizon, paths, np.random.default_rng(self.reference_seed))

    def sample(self, draws: int, rng: Generator, scales: Sequence[Scale]) -> list[Floats]:
        levels = self.simulate(self.horizon, draws, rng)
        return [path_on_scale(levels, self.last, self.mode, scale) for scale in scales]

    def marginal(self, series: int, horizon: int, scale: Scale) -> Distribution:
        levels = self._reference[horizon - 1, :, series]
        return Empirical(path_on_scale(levels, self.last[series], self.mode, scale))

    def correlation(self, horizon: int) -> Floats:
        return repair(pearson(self._reference[horizon - 1]))
