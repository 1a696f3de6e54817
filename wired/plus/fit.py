"""Fit WIRED+: seasons, repairs, scale, experts, weights, then the law of the errors."""

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.errors import InputError
from wired.plus.averages import Mask, local_spread, recency_weights
from wired.plus.long_range import long_range
from wired.plus.model import PlusModel
from wired.plus.repairs import refill_gaps, remove_freaks
from wired.plus.seasons import calendar_periods, find_seasons, given_seasons, unseasonal_changes
from wired.plus.stack.members import History
from wired.plus.stack.regressions import random_walk, regression_experts
from wired.plus.stack.shocks import fit_shocks
from wired.plus.stack.smoothers import ROBUST, smoothing_experts
from wired.plus.stack.trading_days import fit_trading_days
from wired.plus.stack.transforms import NAMES, choose_scales, relative_levels
from wired.plus.stack.weights import stack

MIN_ROWS = 6
# Older rows are left out, unless they are needed to see the longest season this many times.
MOST_ROWS = 1200
CYCLES = 4
PARTS = {
    "seasons": "seasons",
    "scales": "scale choice",
    "stacking": "stacked weights",
    "pooling": "pooling over series",
    "spillover": "spillover",
    "volatility": "volatility filters",
    "regimes": "regimes",
    "stratification": "stratified draws",
}


def _check(levels: Floats, without: frozenset[str]) -> None:
    if len(levels) < MIN_ROWS:
        raise InputError(
            f"WIRED+ needs at least {MIN_ROWS} rows, and the history has {len(levels)}"
        )
    if not np.isfinite(levels).all():
        raise InputError("WIRED+ needs finite levels; fill the gaps and mark them in `observed`")
    if unknown := sorted(without - PARTS.keys()):
        raise InputError(f"WIRED+ has no part {unknown[0]!r}; its parts are {', '.join(PARTS)}")


def _usable_rows(seen: Mask, freaks: Mask, seasons: tuple[int, ...]) -> Mask:
    """Rows whose one-step error is real. A series with none has to make do with all."""
    usable = seen & np.roll(seen, 1, axis=1) & ~freaks
    start = 1 + min(seasons, default=0)
    usable[usable[:, start:].sum(axis=1) < 2] = True
    usable[:, :start] = False
    return usable


def fit_plus(
    levels: Floats,
    *,
    dates: pd.DatetimeIndex | None = None,
    season: tuple[int, ...] | None = None,
    observed: Mask | None = None,
    without: frozenset[str] = frozenset(),
) -> PlusModel:
    """Fit WIRED+, as docs/wired-plus.md describes it.

    Parameters
    ----------
    levels : array, row x series
        Finite values, oldest first, with gaps interpolated.
    dates : pandas.DatetimeIndex, optional
        A date for each row. They suggest seasons, and give monthly data their trading days.
    season : tuple of int, optional
        One or two periods in rows, or `(1,)` for none. By default they are detected.
    observed : boolean array, row x series, optional
        False where a value was interpolated.
    without : frozenset of str
        Keys of `PARTS` to switch off, for ablation.

    Raises
    ------
    wired.InputError
        For under `MIN_ROWS` rows, or more than two seasons.

    Warns
    -----
    wired.FitWarning
        When a given season is left out because the history is under two cycles long.
    """
    _check(levels, without)
    periods = calendar_periods(dates) if season is None else given_seasons(season, len(levels))
    rows = min(len(levels), max([MOST_ROWS, *(CYCLES * period for period in periods)]))
    floors = np.where(levels.min(axis=0) >= 0, 0.0, -np.inf)
    levels = np.array(levels[-rows:].T, dtype=float, order="C")
    seen = np.ones(levels.shape, dtype=bool) if observed is None else observed[-rows:].T.copy()
    seen[~seen.any(axis=1)] = True

    seasons = periods if season is not None else find_seasons(relative_levels(levels)[0], periods)
    if "seasons" in without:
        seasons = ()
    freaks, jumps = remove_freaks(levels, seasons)
    if seasons:
        refill_gaps(levels, seen, seasons[0])
    usable = _usable_rows(seen, freaks, seasons)
    values, scales = choose_scales(levels, seen, usable, seasons, "scales" not in without)
    trading_days = None
    if dates is not None and seasons == (12,):
        trading_days = fit_trading_days(values, usable, dates[-rows:])
    if trading_days:
        values -= trading_days.effect(-rows, rows) - trading_days.effect(-1, 1)

    spread = local_spread(unseasonal_changes(values, seasons), usable)
    history = History(values, usable, spread, recency_weights(rows), seasons)
    smoothers = smoothing_experts(history)
    robust = next(expert for expert in smoothers if expert.name == ROBUST)
    experts = [random_walk(history), *smoothers, *regression_experts(history, robust.errors)]
    if "stacking" in without:
        mixture = np.full((len(values), len(experts)), 1 / len(experts))
    else:
        mixture = stack(experts, history, "pooling" not in without)
    errors, parameters = np.zeros_like(values), np.ones(len(values))
    for weight, expert in zip(mixture.T, experts, strict=True):
        errors += weight[:, None] * expert.errors
        parameters += weight * expert.complexity

    shocks = fit_shocks(errors, usable, min(seasons, default=1), without)
    return PlusModel(
        projections={expert.name: expert.project for expert in experts},
        mixture=mixture,
        long_range=long_range(values, seasons),
        shocks=shocks,
        tolerances=robust.tolerance * shocks.volatility.resting,
        # Each estimated parameter adds about 1 / rows to the variance of a forecast error.
        widening=np.sqrt(1 + np.minimum(parameters / history.effective_rows, 3)),
        trading_days=trading_days,
        scales=scales,
        jumps=jumps,
        floors=floors,
        stratify="stratification" not in without,
        meta={
            "rows_used": rows,
            "seasons": list(seasons),
            "transforms": [NAMES[scale.power] for scale in scales],
            "freaks": freaks.sum(axis=1).tolist(),
            "regimes": len(shocks.chances),
        },
    )
