"""The table `fit.effects`: each effect as the forecast uses it, its 95% interval and importance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from wired._types import Floats
from wired.effects.candidates import Design
from wired.effects.columns import Source
from wired.effects.holiday_columns import WORKED
from wired.effects.selection import Posterior
from wired.effects.series_fit import SeriesFit
from wired.forecasts.contents import EFFECT_COLUMNS

# For intervals, every main effect is fitted with a prior this many times as wide as the series.
_UNSHRUNK = 30.0
EffectRow = tuple[str, str, float, float, float, float]


@dataclass(frozen=True)
class SeriesEffects:
    """What is reported of one series whose effects were fitted."""

    rows: list[EffectRow]
    novelties: dict[str, str]  # for a driver whose future is unlike its past, what to warn of
    # For each driver that the forecast rests on, the steps at which it does.
    needs: dict[str, np.ndarray]
    components: dict[Source, Floats] = field(default_factory=dict)  # step


def effects_table(
    names: Sequence[str], reports: Iterable[SeriesEffects | None]
) -> pd.DataFrame | None:
    fitted = [(name, report) for name, report in zip(names, reports, strict=True) if report]
    rows = [(name, *row) for name, report in fitted for row in report.rows]
    return pd.DataFrame(rows, columns=list(EFFECT_COLUMNS)) if rows else None


class _Contrast(NamedTuple):
    """An effect is `weights` times the coefficients, per this much `change` of its cause."""

    source: Source
    name: str
    weights: Floats  # column
    closed: float  # the share of its rows that it closes, which is negative if its absence does
    change: float = 1.0


def _contrasts(fit: SeriesFit, design: Design, parts: dict[Source, Floats]) -> Iterator[_Contrast]:
    columns, closures = fit.columns, design.closures

    closed_by = defaultdict[str, Floats](lambda: np.zeros(len(columns.values)))
    for cause in dict.fromkeys(cause for cause, _ in closures.flags):
        closed_by[cause.kind] += closures.of(cause)

    def on_rows(source: Source, name: str, marks: Floats, chosen: np.ndarray) -> _Contrast:
        rows = np.flatnonzero(marks)
        weights = columns.values[rows].mean(axis=0) * chosen
        return _Contrast(source, name, weights, closed_by[source.kind][rows].mean())

    for source, driver in design.drivers.items():
        for category, flags in zip(driver.categories, driver.columns.values.T, strict=False):
            if flags.any():
                yield on_rows(source, f"{source.name}={category}", flags, columns.of_source(source))
        if not driver.categories:
            weights, line = (
                columns.traits["lasting"] * columns.of_source(source),
                driver.columns.values[:, 0],
            )
            closed = closures.of(source)[line != 0].sum() / max(np.count_nonzero(line), 1)
            closed -= closures.of(source)[line == 0].sum() / max(np.count_nonzero(line == 0), 1)
            step, change = driver.change
            yield _Contrast(
                source, source.name, weights * step, closed * (not driver.is_numeric), change
            )
    if (holidays := design.holidays) is not None:
        of_holidays = columns.of_kind("holiday")
        for name, marks in zip(
            (*holidays.names, WORKED.name), (*holidays.proper, holidays.worked), strict=True
        ):
            if marks.any():
                yield on_rows(Source("holiday", name), name, marks, of_holidays)
    for source, part in parts.items():
        if source.kind == "calendar":
            yield on_rows(
                source,
                source.name,
                np.abs(part) >= np.abs(part).max() * 0.999,
                columns.of_source(source),
            )


def effect_rows(fit: SeriesFit, design: Design, parts: dict[Source, Floats]) -> Iterator[EffectRow]:
    """Name, kind, effect, its 95% interval, and importance, at the series' mean level.

    The interval is that of a fit which shrinks no main effect, widened to hold the effect in use.
    """
    assert fit.moments is not None
    if not (contrasts := list(_contrasts(fit, design, parts))):
        return
    link, traits, levels = fit.link, fit.columns.traits, fit.problem.levels[fit.problem.seen]
    base = np.array(link.without(levels, fit.effect[fit.problem.seen]).mean())
    level, typical = float(link.restored(base, 0.0)), np.abs(np.diff(levels)).mean() or 1.0

    free = traits["main"] & (traits["size"] == 0)
    wide = Posterior.of(fit.moments, np.where(free, (_UNSHRUNK * fit.unit) ** 2, fit.variances))
    weights = np.array([contrast.weights for contrast in contrasts])
    used, centres, variances = (
        weights @ fit.coefficients,
        weights @ (wide.mean + fit.offsets),
        wide.variance(weights),
    )
    margins = np.sqrt(variances) * stdtrit(max(len(levels) / fit.inflation, 1), 0.975)
    # Where the history says nothing, there is no interval.
    margins[variances >= 0.2 * (weights**2 @ (wide.variances * free))] = np.nan
    ends = np.array(
        [used, np.minimum(centres - margins, used), np.maximum(centres + margins, used)]
    )
    for contrast, effect in zip(contrasts, (link.restored(base, ends) - level).T, strict=True):
        source, closed = contrast.source, contrast.closed
        if closed:
            effect = np.where(np.isnan(effect) | (abs(closed) > 0.9), effect[0], effect)
            effect = effect * (1 - abs(closed)) - closed * level
        size = abs(effect[0])
        if source.kind == "driver" and contrast.name == source.name:
            changes = link.restored(base, parts.get(source, 0.0)) - level
            size = np.std(changes - level * design.closures.of(source))
        slope, *interval = effect / contrast.change
        yield contrast.name, source.kind, slope, min(interval), max(interval), size / typical
