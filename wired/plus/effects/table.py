"""The rows of `fit.effects`."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from wired._types import Floats
from wired.plus import settings
from wired.plus.effects.adjustment import Adjustment
from wired.plus.effects.design import DesignMatrix
from wired.plus.effects.regression import PooledFit

EffectRow = tuple[str, str, float, float, float, float]


def effect_rows(
    design: DesignMatrix, estimate: PooledFit, used: Floats, adjustment: Adjustment, levels: Floats
) -> Iterator[EffectRow]:
    """Name, kind, effect, its 95% interval, and importance, at the series' mean level.

    The effect is estimated whether or not the forecast uses it; the importance is of what it uses.
    """
    link, contrasts = adjustment.link, design.contrasts()
    if not contrasts:
        return
    base = float(np.nanmean(adjustment.history)) or link.unit
    typical = np.abs(np.diff(levels[~np.isnan(levels)])).mean() or 1.0
    wide, weights = estimate.for_intervals(design), np.array(list(contrasts.values()))
    # Where the history says nothing, there is no interval.
    freedom, (always, by_rows) = max(estimate.moments.freedom, 1), settings.INTERVAL_WIDENING
    variances = wide.variance(weights.T) * (always + by_rows / freedom)
    margins = np.sqrt(variances) * stdtrit(freedom, 0.975)
    margins = np.where(margins > 0, margins, np.nan)
    intervals = weights @ wide.coefficients + np.array([np.zeros(len(margins)), -margins, margins])
    lines = {b.source: b for b in design.blocks if b.reported and b.source in b.contrasts}
    sources = np.array([block.source for block in design.blocks])[design.groups]
    for (kind, name), interval, applied in zip(contrasts, intervals.T, weights @ used, strict=True):
        (low, high), size = (0.0, 1.0), abs(link.change(np.array([applied]), base)[0])
        if kind == "driver" and name in lines:
            own, (low, high) = sources == name, lines[name].between
            size = link.change(used[own] @ design.columns[own, : len(levels)], base).std()
        if kind != "calendar" or size:
            slopes = (link.change(interval * high, base) - link.change(interval * low, base)) / (
                high - low
            )
            yield name, kind, *slopes, size / typical
