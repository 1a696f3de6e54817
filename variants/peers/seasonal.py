"""Take the seasonal pattern out of a series, and put it back into the forecast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from statsmodels.tsa.seasonal import MSTL, seasonal_decompose
from statsmodels.tsa.stattools import acf

from variants.peers.univariate import Fit
from wired._types import Floats

# Beyond this period, a state for each phase is slow to fit and poorly estimated.
LONGEST_STATE_PERIOD = 24
_NORMAL_95 = 1.645
_SMOOTHED_CYCLES = 11  # MSTL's default


@dataclass(frozen=True)
class Pattern:
    """Seasonal terms of the past rows and the future steps: factors, or amounts to add."""

    past: Floats
    future: Floats
    multiplies: bool
    widening: float = 1.0  # of the adjusted series' spread, for the pattern's own error

    def removed_from(self, values: Floats) -> Floats:
        return values / self.past if self.multiplies else values - self.past

    def around(self, fit: Callable[[Floats, int], Fit], values: Floats) -> Fit:
        """`fit` of the adjusted values, with the pattern put back into its paths."""
        adjusted = fit(self.removed_from(values), len(self.future)).widened(self.widening)
        restore, future = np.multiply if self.multiplies else np.add, self.future[:, None]
        return Fit(adjusted.residuals, lambda shocks: restore(adjusted.simulate(shocks), future))


def has_cycles(values: Floats, period: int, cycles: int = 2) -> bool:
    return period > 1 and len(values) > cycles * period


def is_seasonal(values: Floats, period: int) -> bool:
    """Whether the autocorrelation at the period passes Bartlett's 90% bound."""
    if not has_cycles(values, period):
        return False
    correlations = acf(values, nlags=period)[1:]
    error = np.sqrt((1 + 2 * np.sum(correlations[:-1] ** 2)) / len(values))
    return bool(abs(correlations[-1]) > _NORMAL_95 * error)


def suits_logs(values: Floats, lag: int = 1) -> bool:
    """Whether changes over `lag` rows are likelier as normal in logs than in levels."""
    if values.min() <= 0:
        return False
    logs = np.log(values)
    in_logs = np.std(logs[lag:] - logs[:-lag]) * np.exp(logs[lag:].mean())  # with the Jacobian
    return bool(in_logs < np.std(values[lag:] - values[:-lag]))


def fixed_pattern(values: Floats, period: int, steps: int, multiplies: bool) -> Pattern:
    """The classical decomposition: each phase's mean departure from a moving average."""
    kind = "multiplicative" if multiplies else "additive"
    cycle = seasonal_decompose(values, model=kind, period=period).seasonal[:period]
    terms = np.resize(cycle, len(values) + steps)
    return Pattern(terms[: len(values)], terms[len(values) :], multiplies)


def changing_pattern(values: Floats, periods: list[int], steps: int) -> Pattern:
    """MSTL's patterns, of the logs where they suit. The last cycle of each goes on."""
    if not periods:
        return Pattern(np.zeros(len(values)), np.zeros(steps), multiplies=False)
    in_logs = suits_logs(values, periods[0])
    # Smoothing at every tenth point of a window and interpolating is STL's own shortcut.
    jump = -(-periods[0] // 10)
    options = {"seasonal_deg": 0, "trend_jump": jump, "low_pass_jump": jump, "inner_iter": 2}
    model = MSTL(np.log(values) if in_logs else values, periods=periods, stl_kwargs=options)
    terms = model.fit().seasonal.reshape(len(values), -1)
    past = terms.sum(axis=1)
    future = np.sum([np.resize(terms[-p:, i], steps) for i, p in enumerate(periods)], axis=0)
    # A mean of k cycles takes 1/k of the variance out of the residuals, and adds it to a forecast.
    cycles = min(len(values) / periods[-1], _SMOOTHED_CYCLES)
    restore = np.exp if in_logs else np.asarray
    return Pattern(restore(past), restore(future), in_logs, np.sqrt((cycles + 1) / (cycles - 1)))


def fit_any_period(
    fit: Callable[[Floats, int, int], Fit], values: Floats, steps: int, period: int
) -> Fit:
    """`fit(values, steps, period)`, without a period too long for the data or for its states."""
    if not has_cycles(values, period):
        return fit(values, steps, 1)
    if period <= LONGEST_STATE_PERIOD:
        return fit(values, steps, period)
    pattern = changing_pattern(values, [period], steps)
    return pattern.around(lambda adjusted, steps: fit(adjusted, steps, 1), values)
