"""Decide by backtests which cointegrated series stay tied.

A tie replaces the difference of two series' forecasts by a forecast of their spread, and so moves
their quantiles. The tests of cointegration say that this may pay. The experts' errors on the same
past dates say whether it has.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from wired._types import Ints, Mask
from wired.data.history import History
from wired.plus.weighting.features import Features
from wired.scenario.cointegration import Cointegration, Spread

# A tie may raise the past errors of either series by at most this factor, which is within chance.
_MOST_HARM = 1.05


@dataclass(frozen=True)
class PastErrors:
    """The backtest of the experts' consensus. Every array has the series as its first axis."""

    places: Ints  # target: its place on the panel's calendar
    levels: np.ndarray  # target
    errors: np.ndarray  # lead x target, at the first, the middle and the last step; or NaN

    @classmethod
    def of(cls, history: History, features: Features) -> "PastErrors":
        """Take them from the `features` of this `history`, which is without its effects."""
        rows, steps = history.levels.shape[1], history.horizons.shape[1]
        levels = np.take_along_axis(history.levels, np.maximum(rows - 1 - features.ages, 0), axis=1)
        return cls(
            places=history.ends[:, None] - features.ages,
            levels=levels,
            errors=features.errors[:, [0, steps // 2, steps - 1]],
        )


def _pays(spread: Spread, past: PastErrors, rows: Ints) -> bool:
    """Backtest one tie. `rows` are those of its first series, its second and itself in `past`.

    With x and y the errors of the spread's two terms and z its own, the tie closes the gap
    g = z - (x - y). It makes the errors x + (1 - s) g and y - s g, for the first's weight s.
    """
    shared = reduce(np.intersect1d, past.places[rows])
    targets = np.array([np.searchsorted(-places, -shared) for places in past.places[rows]])
    errors = past.errors[rows[:, None], :, targets]  # term x target x lead
    if spread.is_ratio:
        levels = past.levels[rows[:2, None], targets[:2], None]
        errors[:2] /= np.where(levels > 0, levels, np.nan)
    else:
        errors[1] *= spread.slope
    first, second, direct = np.where(np.isfinite(errors).all(axis=0), errors, 0.0)
    gap, share = direct - (first - second), spread.leadership / (1 + spread.leadership)
    apart = np.abs([first - second, first, second]).sum(axis=1)  # forecast x lead
    tied = np.abs([direct, first + (1 - share) * gap, second - share * gap]).sum(axis=1)
    if not (tested := (apart > 0).all(axis=0)).any():
        return False
    of_spread, *of_series = (tied[:, tested] / apart[:, tested]).mean(axis=1)
    return bool(of_spread < 1 and max(of_series) < _MOST_HARM)


def ties_to_keep(
    ties: Cointegration, past: PastErrors, fitted: Ints, leading_series: dict[int, dict[int, int]]
) -> Mask:
    """Say for each spread whether it is kept. `past` has a row for each of the `fitted` series.

    A tie must have made its spread's past errors smaller, and neither series' clearly larger.
    """
    roots = ties.roots
    # A follower already moves with its leader. Their tree's spreads know nothing of the delay.
    delayed = {
        roots[follower]
        for follower, delays in leading_series.items()
        for leader, delay in delays.items()
        if delay > 1 and follower in roots and roots[follower] == roots.get(leader)
    }
    kept = np.zeros(len(ties.spreads), dtype=bool)
    for k, spread in enumerate(ties.spreads):
        series = [spread.first, spread.second, len(ties.weights) + k]
        if roots[spread.first] not in delayed and np.isin(series, fitted).all():
            kept[k] = _pays(spread, past, fitted.searchsorted(series))
    return kept
