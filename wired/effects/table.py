"""The table `fit.effects`: each effect's estimate, 95% interval and importance."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from wired._types import Floats
from wired.effects.adjustment import Adjustment
from wired.effects.design import DesignMatrix
from wired.effects.regression import ShrunkFit
from wired.forecasts.contents import EFFECT_COLUMNS

# The scale, the errors' law and the blocks were fitted too: with n degrees of freedom, an effect's
# variance is widened by a + b / n.
_INTERVAL_WIDENING = (1.15, 10.0)
EffectRow = tuple[str, str, float, float, float, float]


@dataclass(frozen=True)
class SeriesEffects:
    """What is reported of one series whose effects were fitted."""

    rows: list[EffectRow]
    novelties: dict[str, str]  # for a driver whose future is unlike its past, what to warn of


def effects_table(
    names: Sequence[str], reports: Iterable[SeriesEffects | None]
) -> pd.DataFrame | None:
    fitted = [(name, report) for name, report in zip(names, reports, strict=True) if report]
    rows = [(name, *row) for name, report in fitted for row in report.rows]
    return pd.DataFrame(rows, columns=list(EFFECT_COLUMNS)) if rows else None


def effect_rows(
    design: DesignMatrix, estimate: ShrunkFit, used: Floats, adjustment: Adjustment, levels: Floats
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
    freedom, (always, by_rows) = max(estimate.moments.freedom, 1), _INTERVAL_WIDENING
    variances = wide.variance(weights.T) * (always + by_rows / freedom)
    margins = np.sqrt(variances) * stdtrit(freedom, 0.975)
    margins = np.where(margins > 0, margins, np.nan)
    intervals = weights @ wide.coefficients + np.array([np.zeros(len(margins)), -margins, margins])
    lines = {b.source: b for b in design.blocks if b.reported and b.source in b.contrasts}
    sources = np.array([block.source for block in design.blocks])[design.groups]
    for (kind, name), interval, applied in zip(contrasts, intervals.T, weights @ used, strict=True):
        (low, high), size = (0.0, 1.0), abs(link.change(np.array([applied]), base)[0])
        if kind == "driver" and name in lines:
            of_driver, (low, high) = sources == name, lines[name].between
            size = link.change(
                used[of_driver] @ design.columns[of_driver, : len(levels)], base
            ).std()
        if kind != "calendar" or size:
            slopes = (link.change(interval * high, base) - link.change(interval * low, base)) / (
                high - low
            )
            yield name, kind, *slopes, size / typical
