"""The order in which a series' regression takes in its candidates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wired.effects.candidates import Design
from wired.effects.columns import Columns
from wired.effects.level_shifts import level_shifts
from wired.effects.link import Link
from wired.effects.modulations import modulations
from wired.effects.pooling import PooledEffects
from wired.effects.series_fit import SeriesFit
from wired.effects.variation import SMALL_VARIATIONS

# The most rounds of selection among the main effects, among all candidates, and at the end.
_MAIN_ROUNDS, _ALL_ROUNDS, _LAST_ROUNDS = 4, 10, 5
# Links are compared on this many rows, and the most usual one starts ahead by these log odds.
_LINK_ROWS, _LINK_ODDS = 2_000, 5.0
# A candidate stays one to the end if its log odds are above this.
_PROMISING = -3.0


def fit_main_effects(design: Design, link: Link, pooled: PooledEffects) -> SeriesFit:
    candidates = design.candidates
    main = candidates.kept(candidates.traits["main"] | (pooled.offsets(candidates) != 0))
    columns = Columns.joined([design.baseline, main, *filter(None, [design.own])])
    offsets = pooled.offsets(columns)
    fit = SeriesFit.start(design.problem, link, columns, offsets)
    fit = fit.with_columns(columns, offsets, _MAIN_ROUNDS)
    # The panel's coefficients are a good enough start.
    fit = fit if offsets.any() else fit.with_columns(columns, offsets, _MAIN_ROUNDS)
    return _with_level_shifts(fit, pooled)


def _with_level_shifts(fit: SeriesFit, pooled: PooledEffects) -> SeriesFit:
    """They come after the main effects, so a driver has the first claim to a step."""
    if not (shifts := level_shifts(fit)):
        return fit
    columns = Columns.joined([fit.columns, shifts])
    shifted = fit.with_columns(columns, offsets := pooled.offsets(columns), _MAIN_ROUNDS)
    if not shifted.coefficients[-len(shifts) :].any():
        return fit
    return shifted.with_columns(columns, offsets, _MAIN_ROUNDS)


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
    candidates = design.candidates
    if len(pooled.idle):
        candidates = candidates.kept(~np.isin(candidates.traits["key"], pooled.idle, kind="sort"))
    baseline = fit.columns.kept(fit.columns.of_kind("baseline"))
    columns = Columns.joined([baseline, candidates, *filter(None, [design.own])])
    return fit.with_columns(columns, pooled.offsets(columns), _ALL_ROUNDS).promising(_PROMISING)


def with_modulations(fit: SeriesFit, design: Design) -> SeriesFit:
    # What modulations may explain of an effect's variation must not yet count as noise.
    fit = replace(fit, variations=np.minimum(fit.variations, SMALL_VARIATIONS))
    columns, offsets = fit.columns, fit.offsets
    if blocks := list(modulations(fit, design)):
        columns = Columns.joined([columns, Columns.of(blocks, "modulations")])
        offsets = np.pad(offsets, (0, len(columns) - len(offsets)))
    return fit.with_columns(columns, offsets, _LAST_ROUNDS)
