"""Fit series one by one, and join their paths by a Gaussian copula of their residuals."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from variants.peers.request import PeerRequest, Stretch
from variants.peers.shocks import copula_shocks
from wired._types import Floats
from wired.errors import FitWarning


@dataclass(frozen=True)
class Fit:
    """One series' latest one-step errors, and a map from standard normals to levels.

    `simulate` takes and returns step x draw.
    """

    residuals: Floats
    simulate: Callable[[Floats], Floats]

    def widened(self, factor: float) -> "Fit":
        """With each step's draws `factor` times as far from their median."""

        def simulate(shocks: Floats) -> Floats:
            paths = self.simulate(shocks)
            return factor * paths + (1 - factor) * np.median(paths, axis=1, keepdims=True)

        return self if factor == 1 else Fit(self.residuals, simulate)


def root_mean_square(values: Floats) -> float:
    present = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(present**2))) if len(present) else 0.0


def normal_fit(residuals: Floats, mean: Floats, deviation: Floats) -> Fit:
    """Paths whose step h is normal, with `mean[h]` and `deviation[h]`.

    A linear model has deviation[h]^2 = psi[0]^2 + ... + psi[h]^2, which gives the weights psi
    of past shocks. Their sums only order the draws: the values are evenly spaced quantiles, so
    the median is the mean for any number of draws.
    """
    psi = np.sqrt(np.diff(np.maximum.accumulate(deviation**2), prepend=0))

    def simulate(shocks: Floats) -> Floats:
        steps, draws = shocks.shape
        spectrum = np.fft.rfft(shocks, 2 * steps, axis=0) * np.fft.rfft(psi, 2 * steps)[:, None]
        order = np.fft.irfft(spectrum, axis=0)[:steps].argsort(axis=1, kind="stable")
        quantiles = ndtri((np.arange(draws) + 0.5) / draws)
        errors = np.empty_like(shocks)
        np.put_along_axis(errors, order, (quantiles - quantiles[::-1]) / 2, axis=1)
        return mean[:, None] + deviation[:, None] * errors

    return Fit(residuals, simulate)


def repeat_cycle(values: Floats, period: int, steps: int) -> Fit:
    """y(t) = y(t - period) + e(t), with normal e. Without more than a cycle the period is 1."""
    lag = period if len(values) > period else 1
    changes = values[lag:] - values[:-lag]
    deviation = root_mean_square(changes) * np.sqrt(1 + np.arange(steps) // lag)
    return normal_fit(changes, np.resize(values[-lag:], steps), deviation)


def forecast_each(
    request: PeerRequest, fit: Callable[[Floats, int], Fit], longest_period: int
) -> Floats:
    """Joint paths from `fit(values, steps)`."""
    stretches = request.stretches(longest_period)
    fits = fit_each(request, stretches, lambda _, stretch, steps: fit(stretch.values, steps))
    return joined_and_bounded(request, stretches, fits)


def fit_each(
    request: PeerRequest, stretches: list[Stretch], fit: Callable[[int, Stretch, int], Fit]
) -> list[Fit]:
    """By `fit(series, stretch, steps)`. A series that it cannot fit becomes a random walk."""
    fits, failures = [], []
    for series, stretch in enumerate(stretches):
        steps = stretch.late + request.horizon
        fitted = None
        if stretch.can_be_modelled:
            try:
                with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                    fitted = fit(series, stretch, steps)
            except Exception as error:  # statsforecast raises the bare class
                failures.append(error)
        fits.append(_allowing_for_gaps(fitted or repeat_cycle(stretch.values, 1, steps), stretch))
    if failures:
        message = f"{len(failures)} series are random walks, as a fit failed: {failures[0]!r}"
        warnings.warn(message, FitWarning, stacklevel=2)
    return fits


def joined_and_bounded(request: PeerRequest, stretches: list[Stretch], fits: list[Fit]) -> Floats:
    paths = joined(request, stretches, fits)
    for own, stretch in zip(np.moveaxis(paths, 2, 0), stretches, strict=True):
        own[:] = stretch.bounded(own)
    return paths


def _allowing_for_gaps(fit: Fit, stretch: Stretch) -> Fit:
    """Filled values are easy to predict, so the spread is that of the other residuals."""
    observed = stretch.masked(fit.residuals)
    overall = root_mean_square(fit.residuals)
    return fit.widened(max(root_mean_square(observed) / overall, 1) if overall else 1)


def joined(request: PeerRequest, stretches: list[Stretch], fits: list[Fit]) -> Floats:
    """Paths, horizon x draw x series. A series that ended early first catches up on its own."""
    residuals = [each.masked(fit.residuals) for each, fit in zip(stretches, fits, strict=True)]
    late = [stretch.late for stretch in stretches]
    paths = copula_shocks(residuals, late, request.horizon, request.draws, request.rng)
    for own, stretch, fit in zip(paths, stretches, fits, strict=True):
        catching_up = request.rng.standard_normal((stretch.late, request.draws))
        own[:] = fit.simulate(np.vstack([catching_up, own]))[stretch.late :]
    return np.moveaxis(paths, 0, 2)
