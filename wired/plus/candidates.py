"""The candidate forecasts of a chunk of series: the linear models and the bank of experts."""

from dataclasses import dataclass, field, replace

import numpy as np

from wired._types import Floats
from wired.data.history import History
from wired.numerics.averages import carry_forward, weighted_mean
from wired.plus.experts import fit_experts
from wired.plus.experts.base import Expert
from wired.plus.experts.views import PooledSeason
from wired.plus.linear.combination import LinearCombination, PooledLinear, fit_linear
from wired.plus.linear.regimes import Regimes
from wired.plus.parts import Parts
from wired.plus.repairs import Repairs, repair
from wired.plus.seasons import season_scores
from wired.plus.support import count_units


@dataclass(frozen=True)
class PooledCandidates:
    linear: PooledLinear = field(default_factory=PooledLinear)
    season: PooledSeason = field(default_factory=PooledSeason)


@dataclass(frozen=True)
class Candidates:
    """They are fitted to the repaired levels, in units of each series' typical change."""

    history: History  # in those units
    last: Floats  # series: the last repaired level, in the data's units
    scales: Floats  # series: the typical change, which is zero for a constant
    ticks: Floats  # series: the unit of counts that reach zero, in those units; or else zero
    repairs: Repairs
    linear: LinearCombination
    regimes: Regimes
    experts: list[Expert]
    season_scores: Floats  # series x season
    season_strengths: Floats  # series x view of the season
    pooled: PooledCandidates

    @property
    def recent(self) -> History:
        """The rows that the linear models and the backtests use."""
        return self.history.last(self.history.seasons.recent_rows)


def fit_candidates(history: History, pooled: PooledCandidates | None, parts: Parts) -> Candidates:
    """Repair and scale the history, and fit the linear models and the experts to it."""
    history, repairs = repair(history) if parts.repairs else (history, Repairs.none(history))
    rows, last = history.seasons.recent_rows, history.levels[:, -1]
    changes = np.abs(np.diff(carry_forward(history.levels[:, -rows:]), axis=1))
    scales = weighted_mean(changes, changes > 0)
    divisors = np.where(scales > 0, scales, np.where(last == 0, 1, np.abs(last)))
    ticks = count_units(history.levels) * (np.nanmin(history.levels, axis=1) == 0) / divisors
    history = replace(history, levels=history.levels / divisors[:, None])

    recent = history.last(rows)
    scores = season_scores(recent.levels, recent.seasons.whole)
    linear, regimes, pooled_linear = fit_linear(
        recent, repairs.outliers[:, -rows:], scores, pooled.linear if pooled else None, parts
    )
    experts, strengths, pooled_season = fit_experts(
        history, linear, pooled.season if pooled else None, parts.left_out
    )
    measured = PooledCandidates(pooled_linear, pooled_season)
    return Candidates(
        history, last, scales, ticks, repairs, linear, regimes, experts, scores, strengths, measured
    )
