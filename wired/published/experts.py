"""The eight simple forecasters, called experts, that the published method combines.

Each maps past moves (changes of a series), oldest first, to the distribution of the next move.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from wired._checks import check_choice
from wired._types import Floats
from wired.arima import auto_arima
from wired.distributions import Distribution, Empirical, Laplace, LinearQuantiles, Normal, Pert
from wired.errors import InputError
from wired.numerics.compiled import kernel
from wired.published.controls import EXPERT_NAMES, Controls
from wired.published.quantile_regression import quantile_line

Expert = Callable[[Floats], Any]
ExpertChoice = Iterable[str | Expert] | Mapping[str, Expert] | None

KNOT_PROBABILITIES = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
_EWMA_WEIGHT = 0.1
_VOLATILITY_WINDOW = 20
_ROBUST_WINDOW = 50
_NORMAL_MAD = 0.67448975


def _normal(mean: float, sd: float) -> Distribution:
    return Normal(mean, sd) if sd > 0 else Empirical([mean])


def _median(x: Floats) -> float:
    ordered = np.sort(x)
    return float(ordered[len(x) // 2] + ordered[(len(x) - 1) // 2]) / 2


def naive_pert(x: Floats) -> Distribution:
    low, high = float(x.min()), float(x.max())
    return Pert(low, float(x[-1]), high) if high > low else Empirical([low])


def arima(x: Floats, engine: str = "native", stride: int = 1) -> Distribution:
    """With overlapping moves, `stride` thins them so that the next one is wholly in the future."""
    fit = auto_arima(x[(len(x) - 1) % stride :: stride], engine)
    return _normal(fit.mean, fit.sd)


@kernel
def _ewma_moments(x: Floats) -> tuple[float, float]:
    mean, variance = x[0], 0.0
    for t in range(1, len(x)):
        error = x[t] - mean
        variance = _EWMA_WEIGHT * error * error + (1 - _EWMA_WEIGHT) * variance
        mean += _EWMA_WEIGHT * error
    return mean, variance


def ewma(x: Floats) -> Distribution:
    mean, variance = _ewma_moments(x)
    return _normal(mean, math.sqrt(variance))


def bootstrap(x: Floats) -> Distribution:
    return Empirical(x)


def drift_bootstrap(x: Floats) -> Distribution:
    n = len(x)
    time = np.arange(n) - (n - 1) / 2
    slope = (time * x).sum() / (n * (n * n - 1) / 12)
    # The fitted value at n + 1 plus each residual; the intercept cancels.
    return Empirical(x + slope * np.arange(n, 0, -1))


def volatility_naive(x: Floats) -> Distribution:
    return _normal(float(x[-1]), float(x[-_VOLATILITY_WINDOW:].std(ddof=1)))


def median_mad(x: Floats, shape: str = "laplace") -> Distribution:
    recent = x[-_ROBUST_WINDOW:]
    centre = _median(recent)
    mad = _median(np.abs(recent - centre)) or _median(np.abs(x - _median(x)))
    if shape == "laplace" and mad > 0:
        return Laplace(centre, mad / math.log(2))
    return _normal(centre, mad / _NORMAL_MAD)


def quantile_regression(x: Floats) -> Distribution:
    knots = [quantile_line(x, tau)[0] for tau in KNOT_PROBABILITIES]
    return LinearQuantiles(KNOT_PROBABILITIES, np.maximum.accumulate(knots))


def expert_library(choice: ExpertChoice, controls: Controls, horizon: int) -> dict[str, Expert]:
    """Resolve names and the user's functions; None gives the published eight."""
    stride = horizon if controls.overlap else 1
    published: dict[str, Expert] = {
        "naive_pert": naive_pert,
        "arima": partial(arima, engine=controls.arima_engine, stride=stride),
        "ewma": ewma,
        "bootstrap": bootstrap,
        "drift_bootstrap": drift_bootstrap,
        "volatility_naive": volatility_naive,
        "median_mad": median_mad,
        "quantile_regression": quantile_regression,
    }
    if choice is None:
        return published
    if isinstance(choice, str) or not isinstance(choice, Iterable):
        raise InputError(f"experts must be a list of names and functions; got {choice!r}")
    given = choice.items() if isinstance(choice, Mapping) else [(None, entry) for entry in choice]
    library: dict[str, Expert] = {}
    for label, entry in given:
        if isinstance(entry, str) or not callable(entry):
            check_choice("an expert that is not a function", entry, EXPERT_NAMES)
            name, expert = label or str(entry), published[str(entry)]
        else:
            name, expert = label or str(getattr(entry, "__name__", type(entry).__name__)), entry
        if name in library:
            raise InputError(f"experts has two called {name!r}; pass a dict of name: expert")
        library[name] = expert
    if not library:
        raise InputError("experts is empty; name at least one")
    return library
