"""What the network sees for each series and step, free of the series' scale and location."""

from dataclasses import dataclass, replace

import numpy as np

from wired._types import Floats
from wired.plus import settings
from wired.plus.averages import carry_forward, weighted_mean
from wired.plus.backtest import SLOTS, backtest
from wired.plus.experts import BANK, fit_experts
from wired.plus.features.layout import PANELS
from wired.plus.features.panel import panel_features
from wired.plus.features.steps import step_features
from wired.plus.features.traits import series_traits
from wired.plus.history import History, select
from wired.plus.parts import Parts
from wired.plus.pooling import Pooling
from wired.plus.repairs import Repairs, repair
from wired.plus.seasons import season_scores
from wired.plus.settings import LARGEST_FEATURE
from wired.plus.stack.fit import Stack, fit_stack
from wired.plus.stack.regimes import Regimes


@dataclass(frozen=True)
class Evidence:
    """A level is `centres` + `units` x a value on the features' scale; both are series x step."""

    features: np.ndarray  # series x step x feature
    centres: Floats
    units: Floats
    scales: Floats  # series: the level that is one to the stack
    stack: Stack
    regimes: Regimes
    repairs: Repairs


def gather_evidence(history: History, pooling: Pooling, parts: Parts) -> Evidence:
    """Repair the history, fit the stack and the other experts, and backtest them all."""
    history, repairs = repair(history) if parts.repairs else (history, Repairs.none(history))
    rows = history.seasons.recent_rows
    changes = np.abs(np.diff(carry_forward(history.levels[:, -rows:]), axis=1))
    scale = weighted_mean(changes, changes > 0)[:, None]
    flat = scale == 0
    scale = np.where(
        flat, np.where(history.levels[:, -1:] == 0, 1, np.abs(history.levels[:, -1:])), scale
    )
    whole = replace(history, levels=history.levels / scale)
    recent = whole.last(rows)
    scores = season_scores(recent.levels, recent.seasons.whole)
    stack, regimes = fit_stack(recent, repairs.outliers[:, -rows:], scores, pooling, parts)
    experts, strengths = fit_experts(whole, stack, pooling, parts.left_out)

    series, steps = history.leads.shape
    size, pieces = max(settings.BACKTEST_VALUES // (steps * SLOTS * len(BANK)), 1), []
    for part in (slice(first, first + size) for first in range(0, series, size)):
        own = select(recent, part)
        records = backtest(own, [select(expert, part) for expert in experts])
        pieces.append(step_features(own, select(whole, part), records, stack.quantiles[part]))
    features, centres, units = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
    traits = np.column_stack(
        [series_traits(recent, whole, stack, scores), 2 * np.clip(strengths, -1, 2)]
    )
    panel = panel_features(features, recent, stack.shocks, pooling)
    features[..., PANELS], panel = np.split(panel, [PANELS.stop - PANELS.start], axis=2)
    columns = [features, np.broadcast_to(traits[:, None], (series, steps, traits.shape[1])), panel]
    features = np.concatenate(columns, axis=2, dtype=np.float32)
    np.clip(features, -LARGEST_FEATURE, LARGEST_FEATURE, out=features)
    centres = history.levels[:, -1:] + scale * centres * ~flat
    scale = scale * ~flat
    return Evidence(features, centres, scale * units, scale[:, 0], stack, regimes, repairs)
