"""WIRED+'s paths, made to keep the ties and identities of their series."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator

from wired._types import Floats, Ints, Scale
from wired.distributions import Distribution
from wired.distributions.support import Support
from wired.joint.ensemble import BATCH_VALUES, EnsembleScenarios
from wired.joint.identities import Identities
from wired.joint.reconciliation import Reconciler
from wired.joint.ties import Ties
from wired.plus.scenarios import RankedPaths
from wired.plus.settings import FEWEST_PATHS

_DEVIATION_PROBABILITIES = (np.arange(40) + 0.5) / 40
# An ensemble has at least the first of these many paths, and the second where they fit a batch.
_FEWEST_PATHS = (100, 400)


@dataclass
class _Involved(EnsembleScenarios):
    """Series that are all in a tie or an identity. `base` has their spreads after them."""

    base: RankedPaths
    ties: Ties
    identities: Identities = field()
    ranks: Ints

    # Every plain forecast of such series pays for this ensemble.
    most_paths, ensemble_values = 4_000, 1_000_000

    def __post_init__(self) -> None:
        self.horizon, self.mode, self.seed = self.base.knots.shape[1], self.base.mode, 0
        self.last = self.base.last[: len(self.ranks)]
        fitting = BATCH_VALUES // (self.horizon * len(self.base.last))
        self.fewest_paths = int(np.clip(fitting, *_FEWEST_PATHS))

    @cached_property
    def _reconciler(self) -> Reconciler:
        own = np.arange(len(self.last))
        levels = self.base.quantiles(_DEVIATION_PROBABILITIES, own.tolist(), self.horizon, "level")
        deviations = (levels - levels[:, :, :1]).std(axis=2).T
        return Reconciler(self.identities, deviations, self.base.support.select(own), self.ranks)

    def paths(self, draws: int, rng: Generator, series: Ints) -> Floats:
        # Ties work on quantiles, which a few paths do not show.
        drawn = max(draws, FEWEST_PATHS) if self.ties.spreads else draws
        paths, spreads = np.split(self.base.sample(drawn, rng, ["level"])[0], [len(self.last)], 2)
        return self._reconciler(self.ties(paths, spreads)[:, :draws], rng)[:, :, series]

    def breadth(self, series: Ints) -> int:
        return len(self.base.last)


@dataclass
class CoherentPaths(EnsembleScenarios):
    """A series in no tie or identity keeps the quantiles and draws that it has in `base`."""

    base: RankedPaths  # the series, then the spreads of `ties`
    ties: Ties
    identities: Identities | None = field()
    ranks: Ints  # of the series' names
    support: Support = field(init=False)

    def __post_init__(self) -> None:
        self.horizon, self.mode, self.seed = self.base.knots.shape[1], self.base.mode, 0
        self.support = self.base.support.select(np.arange(len(self.ranks)))
        self.last = self.support.last
        self.involved = self.ties.members
        if self.identities is not None:
            self.involved = np.union1d(self.involved, self.identities.members)
        self.sources = np.append(self.involved, np.arange(len(self.last), len(self.base.last)))

    @cached_property
    def _core(self) -> _Involved:
        own = self.identities or Identities.of({}, [""] * len(self.last))
        ties, identities = self.ties.select(self.involved), own.select(self.involved)
        return _Involved(
            self.base.select(self.sources), ties, identities, self.ranks[self.involved]
        )

    def breadth(self, series: Ints) -> int:
        moved = np.isin(series, self.involved)
        return int((~moved).sum() + moved.any() * len(self.sources))

    def paths(self, draws: int, rng: Generator, series: Ints) -> Floats:
        moved = np.isin(series, self.involved)
        places = self.involved.searchsorted(series[moved])
        if moved.all():
            return self._core.paths(draws, rng, places)
        paths = np.empty((self.horizon, draws, len(series)))
        # From the same state of the generator, all series pick the same rows of shocks.
        plain = self.base.select(series[~moved])
        paths[:, :, ~moved] = plain.sample(draws, deepcopy(rng) if moved.any() else rng, ["level"])[
            0
        ]
        if moved.any():
            paths[:, :, moved] = self._core.paths(draws, rng, places)
        return paths

    def marginal(self, series: int, horizon: int, scale: Scale) -> Distribution:
        if series in self.involved:
            return self._core.marginal(int(self.involved.searchsorted(series)), horizon, scale)
        return self.base.marginal(series, horizon, scale)

    def quantiles(self, probs: Floats, series: Sequence[int], horizon: int, scale: Scale) -> Floats:
        found = self.base.quantiles(probs, series, horizon, scale)
        if (moved := np.isin(series, self.involved)).any():
            places = self.involved.searchsorted(np.array(series)[moved]).tolist()
            found[moved] = self._core.quantiles(probs, places, horizon, scale)
        return found
