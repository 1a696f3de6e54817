"""The rows of `fit.effects`."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from wired._types import Floats
from wired.plus.effects.adjustment import Adjustment
from wired.plus.effects.design import Design
from wired.plus.effects.regression import Estimate

EffectRow = tuple[str, str, float, float, float, float]


def effect_rows(
    design: Design, estimate: Estimate, used: Floats, adjustment: Adjustment, levels: Floats
) -> Iterator[EffectRow]:
    """Name, kind, effect, its 95% interval, and importance, at the series' recent level.

    The effect is estimated whether or not the forecast uses it; the importance is of what it uses.
    """
    link, base, contrasts = adjustment.link, adjustment.base, design.contrasts()
    typical = np.abs(np.diff(levels[~np.isnan(levels)])).mean() or 1.0
    wide, weights = estimate.for_intervals(design), np.array(list(contrasts.values()))
    if not len(weights):
        return
    deviations = np.sqrt(wide.variance(weights.T))
    margins = stdtrit(max(estimate.moments.freedom, 1), 0.975) * np.where(
        deviations, deviations, np.nan
    )
    intervals = (weights @ wide.coefficients)[:, None] + margins[:, None] * [0, -1, 1]
    intervals[:, 0] = weights @ wide.coefficients
    sources = np.array([block.source for block in design.blocks])[design.groups]
    for (kind, name), interval, applied in zip(contrasts, intervals, weights @ used, strict=True):
        if kind == "driver" and (own := sources == name).any():
            past = used[own] @ design.columns[own, : len(levels)][:, -len(levels) :]
            size, binary = np.std(link.change(past, base)), design.columns[own.argmax()]
            if not np.isin(binary, (binary.min(), binary.max())).all():
                slope = link.change(np.array([1e-6]), base)[0] / 1e-6
                yield name, kind, *(slope * interval), size / typical
                continue
        size = abs(link.change(np.array([applied]), base)[0])
        if kind != "calendar" or size:
            yield name, kind, *link.change(interval, base), size / typical
