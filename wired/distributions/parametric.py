"""Normal, Laplace and PERT distributions, with their CRPS in closed form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from wired._types import Floats
from wired.distributions.base import Distribution
from wired.storage.kinds import stored


@stored("normal")
@dataclass(frozen=True)
class Normal(Distribution):
    mean: float
    sd: float

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(-0.5 * ((x - self.mean) / self.sd) ** 2) / (self.sd * math.sqrt(2 * math.pi))

    def _cdf(self, x: Floats) -> Floats:
        return special.ndtr((x - self.mean) / self.sd)

    def _ppf(self, q: Floats) -> Floats:
        return self.mean + self.sd * special.ndtri(q)

    def _crps(self, y: Floats) -> Floats:
        distance = (y - self.mean) * (2 * self._cdf(y) - 1)
        return distance + self.sd * (2 * self.sd * self._pdf(y) - 1 / math.sqrt(math.pi))


@stored("laplace")
@dataclass(frozen=True)
class Laplace(Distribution):
    location: float
    scale: float

    def _tail(self, x: Floats) -> Floats:
        return 0.5 * np.exp(-np.abs(x - self.location) / self.scale)

    def _pdf(self, x: Floats) -> Floats:
        return self._tail(x) / self.scale

    def _cdf(self, x: Floats) -> Floats:
        tail = self._tail(x)
        return np.where(x < self.location, tail, 1 - tail)

    def _ppf(self, q: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.location + self.scale * np.sign(0.5 - q) * np.log(2 * np.minimum(q, 1 - q))

    def _crps(self, y: Floats) -> Floats:
        return np.abs(y - self.location) + self.scale * (2 * self._tail(y) - 0.75)


@stored("pert", "low", "span", "a", "b")
class Pert(Distribution):
    """A beta distribution on [low, high] with the given mode and shape 4."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        self.low, self.span = low, high - low
        self.a = 1 + 4 * (mode - low) / self.span
        self.b = 1 + 4 * (high - mode) / self.span

    def _unit(self, x: Floats) -> Floats:
        return np.minimum(np.maximum((x - self.low) / self.span, 0.0), 1.0)

    def _pdf(self, x: Floats) -> Floats:
        z = self._unit(x)
        density = z ** (self.a - 1) * (1 - z) ** (self.b - 1) / special.beta(self.a, self.b)
        return np.where((x >= self.low) & (x <= self.low + self.span), density / self.span, 0.0)

    def _cdf(self, x: Floats) -> Floats:
        return special.betainc(self.a, self.b, self._unit(x))

    def _ppf(self, q: Floats) -> Floats:
        return self.low + self.span * special.betaincinv(self.a, self.b, q)

    def _breaks(self) -> Floats:
        # Chebyshev points crowd at the ends, where the cdf is least smooth.
        return self.low + self.span * (1 - np.cos(np.linspace(0, np.pi, 65))) / 2

    def _crps(self, y: Floats) -> Floats:
        a, b = self.a, self.b
        spread = 2 * special.beta(2 * a, 2 * b) / (a * special.beta(a, b) ** 2)
        rest = a / (a + b) * (1 - 2 * special.betainc(a + 1, b, self._unit(y)) - spread)
        return (y - self.low) * (2 * self._cdf(y) - 1) + self.span * rest
