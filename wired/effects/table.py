"""The table `fit.effects`: each effect's estimate, 95% interval and importance."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from wired._types import Floats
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


