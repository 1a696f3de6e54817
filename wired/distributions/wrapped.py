"""Wrappers that put a distribution on another scale, or adapt one from a user's expert."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from wired._types import Floats
from wired.distributions.base import Distribution
from wired.distributions.empirical import Empirical, LinearQuantiles
from wired.distributions.moves import path_on_scale, to_level, to_move
from wired.errors import InputError
from wired.storage.kinds import stored

# A distribution that cannot be saved by name is saved as its quantiles at these probabilities.
_TABLE_PROBABILITIES = ndtr(np.linspace(-6, 6, 2001))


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


class _Views(Distribution):
    """Passes each call on to an object with scipy.stats' methods."""

    frozen: Any

    def _pdf(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.pdf(x), dtype=float)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.cdf(x), dtype=float)

    def _ppf(self, q: Floats) -> Floats:
        return np.asarray(self.frozen.ppf(q), dtype=float)


@dataclass(frozen=True)
class _Frozen(_Views):
    frozen: Any


@stored("scipy distribution")
@dataclass(frozen=True)
class _FromScipy(_Views):
    """One of scipy.stats' own continuous families, by its name."""

    family: str
    arguments: tuple[float, ...]
    keywords: dict[str, float]

    @cached_property
    def frozen(self) -> Any:
        from scipy import stats

        family = vars(stats).get(self.family)
        if not isinstance(family, stats.rv_continuous):
            raise InputError(f"scipy.stats has no distribution {self.family!r}; upgrade SciPy")
        return family(*self.arguments, **self.keywords)


def wrap_frozen(frozen: Any) -> Distribution:
    """Wrap a frozen scipy.stats distribution, by its name if possible, so that it can be saved."""
    from scipy import stats

    family = getattr(frozen, "dist", None)
    if not isinstance(family, stats.rv_continuous):
        return _Frozen(frozen)
    is_scipys = type(vars(stats).get(family.name)) is type(family)
    if not is_scipys or any(map(np.ndim, (*frozen.args, *frozen.kwds.values()))):
        return _Frozen(frozen)
    keywords = {name: float(value) for name, value in frozen.kwds.items()}
    return _FromScipy(family.name, tuple(map(float, frozen.args)), keywords)


def tabulated(distribution: Distribution) -> Distribution:
    """Its quantiles at evenly spaced normal scores, joined by straight lines."""
    return LinearQuantiles(_TABLE_PROBABILITIES, distribution._ppf(_TABLE_PROBABILITIES))


def as_distribution(forecast: Any) -> Distribution:
    """Accept a distribution, a frozen continuous scipy.stats one, or an array of draws."""
    if isinstance(forecast, Distribution):
        return forecast
    if all(hasattr(forecast, method) for method in ("pdf", "cdf", "ppf")):
        wrapped = wrap_frozen(forecast)
        if not np.isfinite(wrapped._breaks()).all():
            raise ValueError("its quantiles are not finite")
        return wrapped
    draws = np.asarray(forecast, dtype=float)
    if not draws.size or not np.isfinite(draws).all():
        raise ValueError("it returned neither a distribution nor finite draws")
    return Empirical(draws)
