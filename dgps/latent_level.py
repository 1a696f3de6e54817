"""Series that are noisy readings of a known profile times a level that wanders."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wired._types import Floats

# Added effects that pull the same way leave at least this share of the baseline.
_LEAST_SHARE = 0.05


def autoregression(
    shocks: Floats, persistence: Floats | float, start: Floats | float = 0
) -> Floats:
    """z(t) = persistence z(t-1) + shock(t) along the first axis, from z(0) = `start`."""
    path, current = np.empty_like(shocks), start
    for step, shock in enumerate(shocks):
        path[step] = current = persistence * current + shock
    return path


@dataclass(frozen=True)
class LatentLevel:
    """For each series, with u shared by all series and e its own, both normal:

        z(t) = persistence z(t-1) + u(t) + e(t)
        mean(t) = profile(t) exp(z(t)) + added(t),   or 0 where the profile is 0

    `profile` and `added` are row x series, and run on to the end of the horizon. A value is its
    mean times gamma noise with mean 1 and standard deviation `noise`. With `counts`, it is a
    Poisson draw at that rate, and so negative binomial.
    """

    profile: Floats
    persistence: float
    shared_sd: float
    own_sd: float
    noise: float
    counts: bool
    added: Floats | None = None

    def _simulate(
        self, rows: slice, state: Floats | float, paths: int, rng: Generator
    ) -> tuple[Floats, Floats]:
        """Values and z, each row x path x series."""
        # With a stream for each part, simulating more rows leaves the earlier ones as they were.
        shared, own, noise, counts = rng.spawn(4)
        profile = self.profile[rows, None]
        steps, _, series = profile.shape
        shocks = shared.normal(0, self.shared_sd, (steps, paths, 1))
        shocks = shocks + own.normal(0, self.own_sd, (steps, paths, series))
        latent = autoregression(shocks, self.persistence, state)
        values = profile * np.exp(latent)
        if self.added is not None:
            values = np.maximum(values + self.added[rows, None], _LEAST_SHARE * values)
            values *= profile > 0
        if self.noise:
            values *= noise.gamma(self.noise**-2, self.noise**2, values.shape)
        return counts.poisson(values).astype(float) if self.counts else values, latent

    def history(self, rows: int, rng: Generator) -> tuple[Floats, Floats]:
        """The first `rows` rows, row x series, and the state z at the last of them."""
        values, latent = self._simulate(slice(rows), 0.0, 1, rng)
        return values[:, 0], latent[-1, 0]

    def futures(self, rows: int, state: Floats, paths: int, rng: Generator) -> Floats:
        """The rows after the first `rows`, given the `state` there, as step x path x series."""
        return self._simulate(slice(rows, None), state, paths, rng)[0]
