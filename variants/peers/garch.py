"""AR-GARCH(1, 1), simulated with resampled rows of standardised residuals.

This is filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper, 1999).
"""

import warnings
from dataclasses import dataclass

import numpy as np
from arch import arch_model

from variants.peers.autoregression import fit_autoregression
from variants.peers.request import PeerRequest
from variants.peers.shocks import resampled_shocks
from variants.peers.stationary import Stationary
from variants.peers.univariate import root_mean_square
from wired._types import Floats

_FEWEST_ROWS = 100
# After a run of zeros the variance is next to nothing, and the next residual over it is huge.
_LOWEST_VARIANCE = 0.05
_HIGHEST_VARIANCE = 100.0


@dataclass(frozen=True)
class GarchFit:
    """e(t) = unit sqrt(v(t)) z(t),  v(t + 1) = omega + (alpha z(t)^2 + beta) v(t)."""

    standardised: Floats  # z
    unit: float
    omega: float = 1.0
    alpha: float = 0.0
    beta: float = 0.0
    next_variance: float = 1.0

    def errors(self, shocks: Floats) -> Floats:
        """e from z, both step x draw."""
        variance = np.full(shocks.shape[1], self.next_variance)
        highest = max(_HIGHEST_VARIANCE, self.next_variance)
        errors = np.empty_like(shocks)
        for step, shock in enumerate(shocks):
            variance = variance.clip(_LOWEST_VARIANCE, highest)
            errors[step] = self.unit * np.sqrt(variance) * shock
            variance = self.omega + (self.alpha * shock**2 + self.beta) * variance
        return errors


def forecast(request: PeerRequest) -> Floats:
    stretches = request.stretches(request.period)
    means = [fit_autoregression([Stationary.of(each)], request.period) for each in stretches]
    volatilities = [_fit_volatility(mean.observed_residuals()[0]) for mean in means]
    residuals = [volatility.standardised for volatility in volatilities]
    late = [mean.late for mean in means]
    paths = resampled_shocks(residuals, late, request.horizon, request.draws, request.rng)
    for i, (mean, volatility) in enumerate(zip(means, volatilities, strict=True)):
        paths[i] = mean.simulate(volatility.errors(paths[i])[None])[0]
    return np.stack(paths, axis=2)


def _fit_volatility(residuals: Floats) -> GarchFit:
    """By Student's t likelihood. With few rows, or if that fails, the variance is constant."""
    observed = np.isfinite(residuals)
    unit = root_mean_square(residuals) or 1.0
    scaled = residuals / unit
    if observed.sum() < _FEWEST_ROWS or np.ptp(scaled[observed]) == 0:
        return GarchFit(scaled, unit)
    with warnings.catch_warnings(action="ignore"):
        model = arch_model(scaled[observed], mean="zero", dist="t", rescale=False)
        fit = model.fit(disp="off", show_warning=False)
    if fit.convergence_flag:
        return GarchFit(scaled, unit)
    omega, alpha, beta = fit.params.iloc[:3]
    variance = np.maximum(fit.conditional_volatility**2, _LOWEST_VARIANCE)
    following = omega + alpha * scaled[observed][-1] ** 2 + beta * variance[-1]
    scaled[observed] /= np.sqrt(variance)
    return GarchFit(scaled - np.nanmean(scaled), unit, omega, alpha, beta, following)
