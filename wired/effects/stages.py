"""The order in which a series' regression takes in its candidates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wired._types import Floats
from wired.effects.candidates import Design
from wired.effects.columns import Block, Columns, Source
from wired.effects.holiday_columns import SHARED
from wired.effects.link import Link
from wired.effects.modulations import JOINT, joint_bend, modulations
from wired.effects.pooling import PooledEffects
from wired.effects.series_fit import SeriesFit
from wired.effects.variation import SMALL_VARIATIONS

# The most rounds of selection among the main effects, among all candidates, and at the end.
_MAIN_ROUNDS, _ALL_ROUNDS, _LAST_ROUNDS = 4, 10, 5
# Links are compared on this many rows, and the most usual one starts ahead by these log odds.
_LINK_ROWS, _LINK_ODDS = 2_000, 5.0
# In fewer cycles than this, a season is easily confused with a driver.
_FEW_CYCLES = 8
# A detail is near if it acts in the horizon, or in this many rows before it.
_NEAR_ROWS = 30
# A candidate stays one to the end if its log odds are above this.
_PROMISING = -3.0
# An effect is trusted in full if this share of the rows where its driver moved carry it, or this
# share of so many rows.
_CARRYING_SHARE, _CARRYING_ROWS = 0.7, 8
# The effects of this many drivers and of this many holidays may be modulated.
_MODULATED_DRIVERS, _MODULATED_HOLIDAYS = 4, 3


def fit_main_effects(design: Design, link: Link, pooled: PooledEffects) -> SeriesFit:
    candidates = design.candidates
    main = candidates.kept(candidates.traits["main"] | (pooled.offsets(candidates) != 0))
    columns = Columns.joined([design.baseline, main, *filter(None, [design.own])])
    offsets = pooled.offsets(columns)
    fit = SeriesFit.start(design.problem, link, columns, offsets)
    if design.problem.rows < _FEW_CYCLES * design.problem.seasons.short:
        # Seasonal peaks have the first claim, before a driver that happens to meet one.
        first = columns.kept(columns.of_kind("baseline") | (offsets != 0))
        for _ in range(2):
            fit = fit.with_columns(first, pooled.offsets(first), _MAIN_ROUNDS)
    fit = fit.with_columns(columns, offsets, _MAIN_ROUNDS)
    # The panel's coefficients are a good enough start.
    return fit if offsets.any() else fit.with_columns(columns, offsets, _MAIN_ROUNDS)


def link_losses(design: Design, links: Sequence[Link]) -> list[float]:
    """How badly the main effects fit the latest rows on each link."""
    problem = design.problem
    first = int(np.flatnonzero(problem.seen)[-_LINK_ROWS:][0])

    def cut(columns: Columns) -> Columns:
        return replace(columns, values=columns.values[first:])

    latest = replace(
        design,
        problem=problem.latest(problem.rows - first),
        baseline=cut(design.baseline),
        candidates=cut(design.candidates),
        own=design.own and cut(design.own),
    )
    losses = [fit_main_effects(latest, link, PooledEffects()).loss for link in links]
    return [round(loss + _LINK_ODDS * (k > 0), 6) for k, loss in enumerate(losses)]


def with_details(fit: SeriesFit, design: Design, pooled: PooledEffects) -> SeriesFit:
    """The panel's fit has tried every detail, so after it a series tries only those that are near."""
    candidates = design.candidates
    if len(pooled.keys):
        near = candidates.values[max(design.problem.rows - _NEAR_ROWS, 0) :].any(axis=0)
        candidates = candidates.kept(
            near | candidates.traits["main"] | (pooled.offsets(candidates) != 0)
        )
    columns = Columns.joined([design.baseline, candidates, *filter(None, [design.own])])
    return fit.with_columns(columns, pooled.offsets(columns), _ALL_ROUNDS).promising(_PROMISING)


def effects_by_source(fit: SeriesFit, design: Design) -> dict[Source, Floats]:
    """The effect on each row, of each source that has any.

    What all holidays share goes to the nearest one, and what the drivers have jointly goes to
    each in proportion to its own effect.
    """
    effects = dict(zip(fit.columns.sources, fit.columns.effects(fit.coefficients).T, strict=True))
    if (shared := effects.pop(SHARED, None)) is not None and design.holidays is not None:
        for name, nearness in zip(design.holidays.names, design.holidays.nearness, strict=True):
            effects[Source("holiday", name)] = (
                effects.get(Source("holiday", name), 0) + shared * nearness
            )
    if (joint := effects.pop(JOINT, None)) is not None:
        sizes = {source: np.abs(effects[source]) for source in design.drivers if source in effects}
        total = sum(sizes.values()) + 1e-300
        effects |= {
            source: effects[source] + joint * size / total for source, size in sizes.items()
        }
    return {s: effect for s, effect in effects.items() if s.kind != "baseline" and effect.any()}


def _largest(effects: dict[Source, Floats], sources: Sequence[Source], rows: int) -> list[Source]:
    sizes = {source: round(float(np.std(effects[source][:rows])), 9) for source in sources}
    return sorted(
        (source for source in sources if sizes[source]), key=lambda source: -sizes[source]
    )


def _modulations(fit: SeriesFit, design: Design) -> Iterator[Block]:
    """Drivers with a sign have none, as these could reverse their effect."""
    rows, traits, effects = fit.problem.rows, fit.columns.traits, effects_by_source(fit, design)
    free = [
        s for s, d in design.drivers.items() if s in effects and not d.columns.traits["sign"].any()
    ]
    coming = [s for s, effect in effects.items() if s.kind == "holiday" and effect[rows:].any()]
    chosen = _largest(effects, free, rows)[:_MODULATED_DRIVERS]
    if any(design.drivers[source].is_numeric for source in chosen):
        yield joint_bend(np.sum([effects[source] for source in free], axis=0), fit)
    holidays = [effect for source, effect in effects.items() if source.kind == "holiday"]
    chosen += _largest(effects, coming, rows)[:_MODULATED_HOLIDAYS]
    if len(holidays) > 1:
        effects[SHARED] = np.sum(holidays, axis=0)
        chosen += _largest(effects, [SHARED], rows)
    lasting = np.bincount(traits["source"], traits["lasting"] * fit.coefficients)
    for source in chosen:
        size = lasting[fit.columns.sources.index(source)] if source.kind == "driver" else 0.0
        yield from modulations(source, effects[source], fit.effect - effects[source], size, fit)


def with_modulations(fit: SeriesFit, design: Design) -> SeriesFit:
    columns, offsets = fit.columns, fit.offsets
    if blocks := list(_modulations(fit, design)):
        columns = Columns.joined([columns, Columns.of(blocks, "modulations")])
        # What modulations may explain of an effect's variation must not yet count as noise.
        fit = replace(fit, variations=np.minimum(fit.variations, SMALL_VARIATIONS))
        offsets = np.pad(offsets, (0, len(columns) - len(offsets)))
    return fit.with_columns(columns, offsets, _LAST_ROUNDS)


def discounted(fit: SeriesFit, design: Design) -> SeriesFit:
    """Withhold the effect of a driver as far as it rests on a few of the rows where it moved.

    One outlier can always be put down to a driver that happened to be large in that row. The rows
    that carry a whitened effect e number (sum e^2)^2 / sum e^4 in effect.
    """
    if not any(driver.is_numeric for driver in design.drivers.values()):
        return fit
    coefficients, rows = fit.coefficients.copy(), fit.problem.rows
    effects = fit.filter.innovations(fit.columns.effects(coefficients), fit.scales) ** 2
    for source, driver in design.drivers.items():
        own = fit.columns.of_source(source)
        squares = effects[:, fit.columns.traits["source"][own][0]]
        moved = np.count_nonzero(np.diff(driver.columns.values[:rows, 0]))
        wanted = _CARRYING_SHARE * min(moved, _CARRYING_ROWS)
        if driver.is_numeric and wanted > 1 and squares.max() > 1e-100:
            trust = np.clip((squares.sum() ** 2 / (squares @ squares) - 1) / (wanted - 1), 0, 1)
            coefficients[own] *= trust
    if (coefficients == fit.coefficients).all():
        return fit
    withheld = fit.columns.values @ (fit.coefficients - coefficients)
    return replace(fit, coefficients=coefficients, withheld=withheld)
