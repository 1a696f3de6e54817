"""WIRED+ on one chunk of series: repairs, the stack, the experts' records and their weights."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats
from wired.plus.history import History
from wired.plus.pooling import Pooling
from wired.plus.repairs import Repairs, repair
from wired.plus.seasons import season_scores
from wired.plus.settings import LASTING
from wired.plus.stack.fit import MEMBERS, Stack, fit_stack
from wired.plus.stack.regimes import Regimes
from wired.plus.support import with_jump

EXPERTS = tuple(MEMBERS)


@dataclass(frozen=True)
class ChunkForecast:
    knots: Floats  # series x step x knot
    weights: Floats  # series x step x expert
    stack: Stack
    regimes: Regimes
    repairs: Repairs


def forecast_chunk(history: History, pooling: Pooling, without: frozenset[str]) -> ChunkForecast:
    history, repairs = repair(history)
    recent = history.last(history.seasons.recent_rows)
    scores = season_scores(recent.levels, recent.seasons.whole)
    outliers = repairs.outliers[:, -recent.levels.shape[1] :]
    stack, regimes = fit_stack(recent, outliers, scores, pooling, without)
    knots = stack.quantiles
    weights = np.repeat(stack.mixture[:, None], knots.shape[1], axis=1)
    for j in np.flatnonzero(repairs.jumps):
        # An outlier is likelier to last in a series whose ordinary shocks do.
        knots[j] = with_jump(knots[j], repairs.jumps[j], np.clip(stack.lasting[j], *LASTING))
    constant = np.nanmin(history.levels, axis=1) == np.nanmax(history.levels, axis=1)
    knots[constant] = history.levels[constant, -1, None, None]
    return ChunkForecast(knots, weights, stack, regimes, repairs)
