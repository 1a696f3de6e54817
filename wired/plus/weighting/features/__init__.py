"""The network's inputs for each series and step, free of the series' scale and location."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints
from wired.data.history import select
from wired.plus.candidates import Candidates
from wired.plus.experts import BANK
from wired.plus.weighting.backtest import SLOTS, backtest
from wired.plus.weighting.features.layout import LARGEST_FEATURE, PANELS
from wired.plus.weighting.features.panel import PooledRecords, panel_features
from wired.plus.weighting.features.steps import step_features
from wired.plus.weighting.features.traits import last_columns, series_traits, stability

# Backtests are held for about this many forecasts at a time.
_BACKTEST_VALUES = 2_500_000


@dataclass(frozen=True)
class Features:
    """A level is `centres` + `units` x a value on the features' scale; both are series x step."""

    values: np.ndarray  # series x step x feature
    centres: Floats
    units: Floats
    pooled: PooledRecords
    errors: Floats  # series x step x target: the consensus' backtest errors as levels, or NaN
    ages: Ints  # series x target: the rows from it to the last row


def describe_candidates(candidates: Candidates, pooled: PooledRecords | None) -> Features:
    """Backtest the experts, and set their records beside those of the series and the panel."""
    whole, recent, linear = candidates.history, candidates.recent, candidates.linear
    series, steps = whole.horizons.shape
    size, pieces = max(_BACKTEST_VALUES // (steps * SLOTS * len(BANK)), 1), []
    for part in (slice(first, first + size) for first in range(0, series, size)):
        history = select(recent, part)
        records = backtest(history, [select(expert, part) for expert in candidates.experts])
        past = history, select(whole, part), candidates.resolutions[part]
        described = step_features(*past, records, linear.quantiles[part])
        pieces.append((*described, records.misses, records.ages))
    by_step, centres, units, errors, ages = map(np.concatenate, zip(*pieces, strict=True))

    traits = series_traits(recent, whole, linear, candidates.season_scores)
    stable = stability(recent, candidates.resolutions)
    traits = np.column_stack([stable, 2 * np.clip(candidates.season_strengths, -1, 2), traits])
    traits = np.broadcast_to(traits[:, None], (series, steps, traits.shape[1]))
    compared = np.column_stack([last_columns(linear.shocks, 2), stable])
    panel, pooled = panel_features(by_step, recent, compared, pooled)
    by_step[..., PANELS], panel = np.split(panel, [PANELS.stop - PANELS.start], axis=2)
    values = np.concatenate([by_step, panel, traits], axis=2, dtype=np.float32)
    np.clip(values, -LARGEST_FEATURE, LARGEST_FEATURE, out=values)
    scales = candidates.scales[:, None]
    return Features(
        values=values,
        centres=candidates.last[:, None] + scales * centres,
        units=scales * units,
        pooled=pooled,
        errors=scales[:, :, None] * errors,
        ages=ages,
    )
