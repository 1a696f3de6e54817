"""Two processes whose levels are tied: by a shared trend, and by totals. Paths are scored whole."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from dgps.cases import Case, CaseHistory, CaseId, Replay, State
from dgps.inputs import Inputs
from dgps.simulation import Simulation, simulated_case
from wired._types import Floats

STUDY = "structured"
HORIZON = 24
# The published method needs 12 HORIZON + 1.
ROWS = 400


class _StateProcess(ABC):
    """A process that runs on from a `State`. Calling it draws a history of `ROWS` rows."""

    description: ClassVar[str]
    names: ClassVar[list[str]]
    start: ClassVar[tuple[float, ...]]
    season: ClassVar[int | None]
    inputs: ClassVar[Inputs]

    @abstractmethod
    def simulate(self, state: State, steps: int, paths: int, rng: Generator) -> tuple[Floats, ...]:
        """Values, step x path x series, and the last step's latent state for each path."""

    def __call__(self, rng: Generator) -> Simulation:
        values, latent = self.simulate(State(0, latent=self.start), ROWS, 1, rng)
        state = State(ROWS, latent=latent[0].tolist())
        return Simulation(
            CaseHistory(
                values[:, 0], None, self.names, "additive", self.season, inputs=self.inputs
            ),
            HORIZON,
            lambda paths, rng: self.simulate(state, HORIZON, paths, rng)[0],
            self.description,
        )


@dataclass(frozen=True)
class Cointegrated(_StateProcess):
    """Four series on one random walk, with departures from their mean that decay.

        x(t) = x(t-1) + u(t) - (1 - phi) (d(t-1) - mean d(t-1)) + e(t),   d = x - start

    u is shared and e each series' own, both normal. So every spread is an AR(1) with coefficient
    phi, and the levels are the whole state.
    """

    persistence: float = 0.8
    trend_sd: float = 1.0
    own_sd: float = 0.5

    description: ClassVar = "4 series on one random walk, whose spreads revert"
    names: ClassVar = list("ABCD")
    start: ClassVar = (200.0, 195.0, 190.0, 185.0)
    season: ClassVar = None
    inputs: ClassVar = Inputs()

    def simulate(self, state: State, steps: int, paths: int, rng: Generator) -> tuple[Floats, ...]:
        """Levels, step x path x series, and the last step's state, path x series."""
        shocks = rng.normal(0, self.own_sd, (steps, paths, len(self.names)))
        shocks += rng.normal(0, self.trend_sd, (steps, paths, 1))
        current, levels = np.array(state.latent), np.empty_like(shocks)
        for step, shock in enumerate(shocks):
            moved = current - self.start
            departure = moved - moved.mean(axis=-1, keepdims=True)
            levels[step] = current = current - (1 - self.persistence) * departure + shock
        return levels, current


@dataclass(frozen=True)
class CountHierarchy(_StateProcess):
    """Poisson counts of four shops in two regions, with the regions' totals and the whole.

        y(t) ~ Poisson(rate week(t) exp(z(t))),   z(t) = phi z(t-1) + u(t) + r(t) + e(t)

    u is shared by all shops, r by those of a region, and e is a shop's own, all normal. The
    state is z, which a forecaster must infer.
    """

    persistence: float = 0.95
    shock_sd: float = 0.04

    description: ClassVar = "counts of 4 shops, with 2 regions and their total"
    rates: ClassVar = np.array([2.0, 12.0, 6.0, 40.0])
    week: ClassVar = np.array([0.8, 0.85, 0.9, 1.0, 1.2, 1.45, 0.8])
    names: ClassVar = [*"ABCD", "North", "South", "All"]
    start: ClassVar = (0.0, 0.0, 0.0, 0.0)
    season: ClassVar = len(week)
    inputs: ClassVar = Inputs(
        totals={
            name: dict.fromkeys(shops, 1.0)
            for name, shops in {"North": "AB", "South": "CD", "All": "ABCD"}.items()
        }
    )

    def simulate(self, state: State, steps: int, paths: int, rng: Generator) -> tuple[Floats, ...]:
        """Counts, step x path x series, and the last step's state, path x shop."""
        shared, regional, own = (rng.normal(0, self.shock_sd, (steps, paths, n)) for n in (1, 2, 4))
        shocks = shared + regional.repeat(2, axis=-1) + own
        current, latent = np.array(state.latent), np.empty_like(shocks)
        for step, shock in enumerate(shocks):
            latent[step] = current = self.persistence * current + shock
        days = self.week[state.next_times(steps) % self.season, None, None]
        shops = rng.poisson(self.rates * days * np.exp(latent)).astype(float)
        return self.inputs.with_totals(shops, self.names), current


STRUCTURED: dict[str, _StateProcess] = {
    "cointegrated": Cointegrated(),
    "count_hierarchy": CountHierarchy(),
}


def structured_case(dgp: str, replicate: int, *, seed: int, evaluation_draws: int) -> Case:
    """Its own history, and `evaluation_draws` true paths from that history's end."""
    replay, identity = Replay(dgp, seed, replicate), CaseId(STUDY, dgp, replicate)
    return simulated_case(STRUCTURED[dgp], replay, identity, evaluation_draws)


def cases(first: int, last: int, dgps: list[str], **sizes: int) -> Iterator[Case]:
    """These replicates of every process."""
    for dgp in dgps:
        for replicate in range(first, last + 1):
            yield structured_case(dgp, replicate, **sizes)
