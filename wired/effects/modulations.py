"""Regressors that reshape effects already found: by the level, the season and the passing of time.

Each is an effect times something else, so a few columns stand for many interactions.
"""

from collections.abc import Iterator

import numpy as np

from wired._types import Floats
from wired.effects.attribution import effects_by_source
from wired.effects.candidates import Design
from wired.effects.columns import ALWAYS, JOINT, SHARED, Block, Source, bends, waves
from wired.effects.link import LogLink
from wired.effects.series_fit import SeriesFit

# The typical share by which a modulation changes an effect.
_SIZE = 0.5
# An effect may have drifted since each of these shares of the history.
_DRIFT_AGES = np.array([0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])
# The effects of this many drivers and of this many holidays may be modulated.
_MODULATED_DRIVERS, _MODULATED_HOLIDAYS = 4, 3
_BEND_PROBABILITIES = (0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97)


def _within_past(values: Floats, fit: SeriesFit) -> Floats:
    """A coefficient that was learned on small values must not be applied to large ones."""
    past = values[fit.problem.seen]
    return np.clip(values, past.min(), past.max())


def modulations_of(
    source: Source, effect: Floats, others: Floats, lasting: float, fit: SeriesFit
) -> Iterator[Block]:
    """Of one source's `effect` on every row, beside the `others`' together.

    `lasting` is its effect for a lasting unit change.
    """
    rows, seasons = fit.problem.rows, fit.problem.seasons
    effect = _within_past(effect, fit)
    places, shares = np.arange(len(effect)) - rows + 1, fit.problem.seen * effect**2
    shares /= shares.sum() + 1e-300

    def block(factors: Floats, now: float = 0.0) -> Block:
        # With a mean of zero, a factor leaves the effect's usual size to its own columns.
        factors = factors - (factors @ shares)[:, None]
        latest = now * lasting * factors[:, rows - 1]
        return Block(source, factors * effect, together=True, lasting=latest, size=_SIZE)

    yield Block(source, effect[None], main=True, lasting=lasting, size=_SIZE)
    # An effect may add where the link has it multiply, or the reverse. Where the history cannot
    # tell, that doubt must reach the interval, so this column never leaves.
    level = fit.slow_level + others / 2
    by_level = np.expm1(-np.maximum(effect, -0.5)) if isinstance(fit.link, LogLink) else effect
    yield Block(source, (by_level * (level - level @ shares))[None], odds=ALWAYS, size=_SIZE)
    yield block(places[None] / rows, now=1.0)._replace(main=True)
    ages, spans = rows * _DRIFT_AGES[:-1, None], rows * np.diff(_DRIFT_AGES)[:, None]
    drifts = np.clip((-places - ages) / spans, 0, 1) * np.sqrt(spans / rows)
    yield block(drifts * (spans >= 2 * seasons.short), now=1.0)
    span = 1 - rows, len(effect) + 1 - rows
    for first, last in ((1, 1), (2, 3), (4, 8))[: 2 + (seasons.long > seasons.short < 52)]:
        if seasons.short >= 2:
            yield block(waves(*span, seasons.short, first, last))
    if seasons.short < seasons.long <= 7 * seasons.short:
        yield block(waves(*span, seasons.long, 1, 3))
    if seasons.short < seasons.smooth <= rows:
        yield block(waves(*span, seasons.smooth, 1, 1))


def _joint_bend(effect: Floats, fit: SeriesFit) -> Block:
    """A bend in the sum of the drivers' effects, as a price has in demand less supply."""
    past = effect[fit.problem.seen]
    columns = bends(_within_past(effect, fit), past, np.quantile(past, _BEND_PROBABILITIES))
    return Block(JOINT, columns, together=True, odds=-1.0, size=_SIZE)


def _largest(effects: dict[Source, Floats], sources: list[Source], rows: int) -> list[Source]:
    sizes = {source: round(float(np.std(effects[source][:rows])), 9) for source in sources}
    return sorted(filter(sizes.get, sources), key=lambda source: -sizes[source])


def modulations(fit: SeriesFit, design: Design) -> Iterator[Block]:
    """Of the largest effects. Drivers with a sign have none, as these could reverse it."""
    rows, traits, effects = fit.problem.rows, fit.columns.traits, effects_by_source(fit, design)
    unsigned = [s for s, driver in design.drivers.items() if not driver.columns.traits["sign"][0]]
    free = [source for source in unsigned if source in effects]
    chosen = _largest(effects, free, rows)[:_MODULATED_DRIVERS]
    if any(design.drivers[source].is_numeric for source in chosen):
        yield _joint_bend(np.sum([effects[source] for source in free], axis=0), fit)
    holidays = [source for source in effects if source.kind == "holiday"]
    coming = [source for source in holidays if effects[source][rows:].any()]
    chosen += _largest(effects, coming, rows)[:_MODULATED_HOLIDAYS]
    if len(holidays) > 1:
        effects[SHARED] = np.sum([effects[source] for source in holidays], axis=0)
        chosen += _largest(effects, [SHARED], rows)
    lasting = np.bincount(traits["source"], traits["lasting"] * fit.coefficients)
    for source in chosen:
        size = lasting[fit.columns.sources.index(source)] if source.kind == "driver" else 0.0
        yield from modulations_of(source, effects[source], fit.effect - effects[source], size, fit)
