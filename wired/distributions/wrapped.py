"""Views of other distributions: on another scale, or from a user's expert."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wired._types import Floats
from wired.distributions.base import Distribution
from wired.distributions.empirical import Empirical
from wired.transforms import path_on_scale, to_level, to_move


def _rounding_margin(levels: Floats, last: float, mode: str) -> Floats:
    """Keeps an atom's mass at its own level despite rounding between levels and moves."""
    size = np.abs(levels) if mode == "log_multiplicative" else np.abs(levels) + abs(last)
    return np.where(np.isfinite(levels), 4 * np.finfo(float).eps * size, 0.0)


@dataclass(frozen=True)
class Level(Distribution):
    """The level that a random move reaches from the `last` level."""

    move: Distribution
    last: float
    mode: str

    def _to_move(self, x: Floats) -> Floats:
        if self.mode == "log_multiplicative":
            x = np.maximum(x, self.last * 1e-300)
        return to_move(x, self.last, self.mode)

    def _pdf(self, x: Floats) -> Floats:
        density = self.move._pdf(self._to_move(x))
        if self.mode == "log_multiplicative":
            return np.divide(density, x, out=np.zeros(len(x)), where=x > 0)
        return density / self.last if self.mode == "multiplicative" else density

    def _cdf(self, x: Floats) -> Floats:
        return self.move._cdf(self._to_move(x + _rounding_margin(x, self.last, self.mode)))

    def _ppf(self, q: Floats) -> Floats:
        return to_level(self.move._ppf(q), self.last, self.mode)

    def _breaks(self) -> Floats:
        return to_level(self.move._breaks(), self.last, self.mode)


@dataclass(frozen=True)
class Move(Distribution):
    """The move from the `last` level to a random one."""

    level: Distribution
    last: float
    mode: str

    def _pdf(self, x: Floats) -> Floats:
        levels = to_level(x, self.last, self.mode)
        slope = {"additive": 1.0, "multiplicative": self.last}.get(self.mode, levels)
        return self.level._pdf(levels) * slope

    def _cdf(self, x: Floats) -> Floats:
        levels = to_level(x, self.last, self.mode)
        return self.level._cdf(levels + _rounding_margin(levels, self.last, self.mode))

    def _ppf(self, q: Floats) -> Floats:
        return path_on_scale(self.level._ppf(q), self.last, self.mode, "move")

    def _breaks(self) -> Floats:
        return path_on_scale(self.level._breaks(), self.last, self.mode, "move")


@dataclass(frozen=True)
class _Frozen(Distribution):
    frozen: Any

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.pdf(x), dtype=float)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.cdf(x), dtype=float)

    def _ppf(self, q: Floats) -> Floats:
        return np.asarray(self.frozen.ppf(q), dtype=float)


def as_distribution(forecast: Any) -> Distribution:
    """Accept a distribution, a frozen continuous scipy.stats one, or an array of draws."""
    if isinstance(forecast, Distribution):
        return forecast
    if all(hasattr(forecast, method) for method in ("pdf", "cdf", "ppf")):
        wrapped = _Frozen(forecast)
        if not np.isfinite(wrapped._breaks()).all():
            raise ValueError("its quantiles are not finite")
        return wrapped
    draws = np.asarray(forecast, dtype=float)
    if not draws.size or not np.isfinite(draws).all():
        raise ValueError("it returned neither a distribution nor finite draws")
    return Empirical(draws)
