"""Share a series' fitted effect among its drivers and holidays."""

import numpy as np

from wired._types import Floats
from wired.effects.candidates import Design
from wired.effects.columns import JOINT, SHARED, Source
from wired.effects.series_fit import SeriesFit


def effects_by_source(fit: SeriesFit, design: Design) -> dict[Source, Floats]:
    """The effect on each row, of each source that has any.

    What all holidays share goes to the nearest one, and what the drivers have jointly goes to
    each in proportion to its own effect.
    """
    effects = dict(zip(fit.columns.sources, fit.columns.effects(fit.coefficients).T, strict=True))
    if (shared := effects.pop(SHARED, None)) is not None and design.holidays is not None:
        for name, nearness in zip(design.holidays.names, design.holidays.nearness, strict=True):
            source = Source("holiday", name)
            effects[source] = effects.get(source, 0) + shared * nearness
    if (joint := effects.pop(JOINT, None)) is not None:
        sizes = {source: np.abs(effects[source]) for source in design.drivers if source in effects}
        total = sum(sizes.values()) + 1e-300
        for source, size in sizes.items():
            effects[source] = effects[source] + joint * size / total
    return {s: effect for s, effect in effects.items() if s.kind != "baseline" and effect.any()}
