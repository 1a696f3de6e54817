"""Fit WIRED+: scale, seasons, experts, weights, then the law of the errors."""

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.errors import InputError
from wired.plus import history as hist
from wired.plus.history import (
    LEADS,
    TINY,
    History,
    Mask,
    local_spread,
    masked_mean,
    recency_weights,
)
from wired.plus.model import PlusModel
from wired.plus.regressions import random_walk, regression_experts
from wired.plus.scales import NAMES, choose_scales, relative_levels
from wired.plus.seasons import calendar_periods, find_seasons, unseasonal_changes
from wired.plus.shocks import fit_shocks
from wired.plus.smoothers import smoothing_experts
from wired.plus.stacking import lead_errors, real_errors, stack
from wired.plus.volatility import fit_volatility, steady_volatility

MIN_ROWS = 6
MOST_ROWS = 1200
PARTS = {
    "seasons": "seasons",
    "scales": "scale choice",
    "stacking": "stacked weights",
    "pooling": "pooling over series",
    "volatility": "volatility filters",
    "regimes": "regimes",
    "calibration": "spread calibration",
    "stratification": "stratified draws",
}
CAL = 100.0
INFL = 1.0


def fit_plus(
    levels: Floats,
    *,
    dates: pd.DatetimeIndex | None = None,
    season: tuple[int, ...] | None = None,
    observed: Mask | None = None,
    without: frozenset[str] = frozenset(),
) -> PlusModel:
    """Fit WIRED+ to `levels`, rows x series, oldest first."""
    if len(levels) < MIN_ROWS:
        raise InputError(
            f"WIRED+ needs at least {MIN_ROWS} rows, and the history has {len(levels)}"
        )
    levels = np.array(levels[-MOST_ROWS:].T, dtype=float, order="C")
    series, rows = levels.shape
    seen = np.ones(levels.shape, bool) if observed is None else observed[-rows:].T.copy()
    seen[seen.sum(axis=1) < 2] = True
    if "seasons" in without:
        seasons: tuple[int, ...] = ()
    elif season is None:
        seasons = find_seasons(relative_levels(levels)[0], calendar_periods(dates))
    else:
        seasons = tuple(sorted(p for p in set(season) if 1 < p <= rows // 2))[:2]
    usable = seen & np.roll(seen, 1, axis=1)
    usable[:, : 1 + (seasons[0] if seasons else 0)] = False
    values, scales = choose_scales(levels, seen, usable, seasons, "scales" not in without)
    spread = local_spread(unseasonal_changes(values, seasons), usable)
    history = History(values, usable, spread, recency_weights(rows, hist.HALF_LIFE), seasons)
    smoothers = smoothing_experts(history)
    guide = next(expert for expert in smoothers if expert.name == "robust ARIMA")
    experts = [random_walk(history), *smoothers, *regression_experts(history, guide)]
    responses = np.stack([expert.path_and_response(LEADS)[1] for expert in experts], axis=1)
    if "stacking" in without:
        mixture = np.full((series, len(experts)), 1 / len(experts))
    else:
        mixture = stack(experts, responses, history, "pooling" not in without)
    errors = sum(weight[:, None] * e.errors for weight, e in zip(mixture.T, experts, strict=True))
    if "volatility" in without:
        volatility = steady_volatility(errors, usable)
    else:
        volatility = fit_volatility(errors, usable, (*seasons, 1)[0], "pooling" not in without)
    shocks = fit_shocks(errors, usable, volatility, "regimes" not in without)
    stretch = np.ones((series, LEADS))
    if "calibration" not in without:
        for j in range(series):
            fitted = shocks.volatility.fitted[j]
            missed = mixture[j] @ lead_errors(experts, responses, j)
            response = mixture[j] @ responses[j]
            real = real_errors(usable[j]) * history.recency
            one = np.clip(errors[j] / fitted, -12, 12)
            actual, implied = np.zeros((2, LEADS, rows))
            total = np.zeros(rows)
            order = np.random.default_rng(0).permutation(rows)
            for lead in range(LEADS):
                total += response[lead] ** 2 * np.roll(errors[j], lead) ** 2
                implied[lead] = total
            z = missed / spread[j]
            w = real / (
                1
                + implied
                / spread[j] ** 2
                / np.maximum(masked_mean(implied / spread[j] ** 2, real), TINY)[:, None]
            )
            ratio = (masked_mean(z**2, w) + TINY) / (
                masked_mean(implied / spread[j] ** 2, w) + TINY
            )
            n = real[0].sum()
            stretch[j] = ratio ** (0.5 * n / (n + CAL))
            stretch[j] *= 1 + INFL * (
                1 + sum(m * e.complexity[j] for m, e in zip(mixture[j], experts))
            ) / max(n, 4)
    meta = {
        "rows_used": rows,
        "seasons": list(seasons),
        "transforms": [NAMES[scale.power] for scale in scales],
        "regimes": len(shocks.chances),
    }
    projections = {expert.name: expert.project for expert in experts}
    return PlusModel(
        projections, mixture, shocks, stretch, scales, "stratification" not in without, meta
    )
