"""The table `fit.effects`: each effect as the forecast uses it, its 95% interval and importance."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from wired._types import Floats
from wired.effects.candidates import Design
from wired.effects.columns import SHARED, Source
from wired.effects.holiday_columns import WORKED
from wired.effects.selection import Posterior
from wired.effects.series_fit import SeriesFit
from wired.forecasts.contents import EFFECT_COLUMNS

# For intervals, every main effect is fitted with a prior this many times as wide as the series.
_UNSHRUNK = 30.0
# An effect that closes this share of its rows is the loss of the whole level, without an interval.
_MOSTLY = 0.9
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


def _on_rows(
    fit: SeriesFit, design: Design, of: Source, labels: Sequence[tuple[Source, str]], marks: Floats
) -> Iterator[_Contrast]:
    """The mean effect on the rows that each label `marks`, of one source or of all of its kind."""
    chosen = fit.columns.of_source(of) if of.name else fit.columns.of_kind(of.kind)
    closing = dict.fromkeys(cause for cause, _ in design.closures.flags if cause.kind == of.kind)
    closed = sum(map(design.closures.of, closing), np.zeros(marks.shape[1]))
    counts = np.count_nonzero(marks, axis=1)
    shares = (marks != 0) / np.maximum(counts, 1)[:, None]
    means = shares @ fit.columns.values * chosen
    for label, count, weights, shut in zip(labels, counts, means, shares @ closed, strict=True):
        if count:
            yield _Contrast(*label, weights, shut)


def _contrasts(fit: SeriesFit, design: Design, parts: dict[Source, Floats]) -> Iterator[_Contrast]:
    for source, driver in design.drivers.items():
        if driver.categories:
            labels = [(source, f"{source.name}={category}") for category in driver.categories]
            yield from _on_rows(fit, design, source, labels, driver.columns.values.T[: len(labels)])
            continue
        (step, change), on = driver.change, driver.columns.values[:, 0] != 0
        shut, closed = design.closures.of(source), 0.0
        if not driver.is_numeric and shut.any():
            closed = shut[on].sum() / max(on.sum(), 1) - shut[~on].sum() / max((~on).sum(), 1)
        weights = fit.columns.traits["lasting"] * fit.columns.of_source(source) * step
        yield _Contrast(source, source.name, weights, closed, change)
    if (holidays := design.holidays) is not None:
        labels = [(Source("holiday", name), name) for name in (*holidays.names, WORKED.name)]
        yield from _on_rows(
            fit, design, SHARED, labels, np.vstack([holidays.proper, holidays.worked])
        )
    for source, part in parts.items():
        if source.kind == "calendar":
            peak = np.where(np.abs(part) >= 0.999 * np.abs(part).max(), 1.0, 0.0)
            yield from _on_rows(fit, design, source, [(source, source.name)], peak[None])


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
            effect = np.where(np.isnan(effect) | (abs(closed) > _MOSTLY), effect[0], effect)
            effect = effect * (1 - abs(closed)) - closed * level
        size = abs(effect[0])
        if source.kind == "driver" and contrast.name == source.name:
            changes = link.restored(base, parts.get(source, 0.0)) - level
            size = np.std(changes - level * design.closures.of(source))
        slope, *interval = (effect / contrast.change).tolist()
        yield contrast.name, source.kind, slope, min(interval), max(interval), size / typical
