"""Fit and predict one chunk of series, and keep only what the panel's forecast needs of it.

Everything here is a pure function, so a chunk gives the same result in any thread or process.
"""

from dataclasses import dataclass, replace

import numpy as np

from wired._types import Floats, Ints
from wired.data.seasons import RECENT_ROWS
from wired.effects.pooling import PooledEffects
from wired.plus.candidates import LinearFit
from wired.plus.dependence.persistence import matched_to_spreads, response_of_best_members
from wired.plus.dependence.resampling import ShockCalendar
from wired.plus.dependence.series_shocks import SeriesShocks
from wired.plus.diagnostics import LinearFindings, QuantileFindings
from wired.plus.fitting import Model, Pooled, fit, pooled_for_reference
from wired.plus.plan import Chunk, Setup
from wired.plus.prediction import Marginals, Prediction, predict
from wired.plus.revisions.nowcast import RaggedEdge
from wired.plus.revisions.ties import PastErrors
from wired.plus.short_series import Analogues, knots_from_analogues


@dataclass(frozen=True)
class Shared:
    """All that the other chunks learn from the reference chunk."""

    setup: Setup
    pooled: Pooled
    calendar: ShockCalendar
    analogues: Analogues
    cross_responses: Floats | None = None  # as in `Leaders`, among the reference series
    series_delays: Ints | None = None  # the same

    @classmethod
    def without_reference(cls, setup: Setup) -> "Shared":
        """For a panel whose series are all too short to fit."""
        calendar = ShockCalendar.empty()
        return cls(setup=setup, pooled=Pooled(), calendar=calendar, analogues=Analogues.none())


@dataclass(frozen=True)
class Layers:
    """The two layers of some series' forecast."""

    marginals: Marginals
    shocks: SeriesShocks


@dataclass(frozen=True)
class FittedSeries:
    """What is kept of series that have a model. All arrays have the series as their first axis."""

    layers: Layers
    edge: RaggedEdge
    past_errors: PastErrors
    linear_findings: LinearFindings
    quantile_findings: QuantileFindings


def _with_remaining_shocks(model: Model, prediction: Prediction) -> LinearFit:
    """Give the series that follow others the shocks that their leaders do not explain."""
    return replace(model.candidates, linear=prediction.leaders.linear)


def _kept(model: Model, prediction: Prediction, setup: Setup, pool_rows: Floats) -> FittedSeries:
    candidates, linear = model.candidates, prediction.leaders.linear
    dynamics = linear.dynamics
    if model.parts.persistence:
        # A follower's response is already that of what its leaders leave unexplained.
        follows = prediction.leaders.follows[:, None]
        best = np.where(follows, linear.response, response_of_best_members(linear))
        dynamics = matched_to_spreads(dynamics, best, prediction.plain_spreads)
    shocks = SeriesShocks(
        rows=pool_rows.astype(np.float32),
        is_count=candidates.resolutions > 0,
        dynamics=dynamics,
        effect_errors=model.removed.common,
    )
    return FittedSeries(
        layers=Layers(marginals=prediction.marginals, shocks=shocks),
        edge=setup.window.edge(linear, prediction.excess_variances, model.chunk.gaps),
        past_errors=PastErrors.of(model.removed.history, model.features),
        linear_findings=LinearFindings.of(candidates),
        quantile_findings=QuantileFindings.of(model, prediction),
    )


def forecast_reference(setup: Setup, chunk: Chunk) -> tuple[FittedSeries, Shared]:
    """Forecast the reference chunk, and measure on it what all other series learn."""
    model = fit(chunk, setup, pooled_for_reference(chunk, setup.parts))
    prediction = predict(model)
    calendar = ShockCalendar.of(_with_remaining_shocks(model, prediction), setup.width, setup.parts)
    shared = Shared(
        setup=setup,
        pooled=model.pooled,
        calendar=calendar,
        analogues=Analogues.among(chunk.history.levels, prediction.unlimited_knots),
        cross_responses=prediction.leaders.cross_responses,
        series_delays=prediction.leaders.series_delays,
    )
    return _kept(model, prediction, setup, calendar.reference), shared


def forecast_chunk(shared: Shared, chunk: Chunk) -> FittedSeries:
    """Forecast a further chunk. Of the panel's statistics, a spread takes only the link."""
    for_spreads = Pooled(effects=PooledEffects(links=shared.pooled.effects.links))
    model = fit(chunk, shared.setup, for_spreads if chunk.role == "spreads" else shared.pooled)
    prediction = predict(model)
    pool_rows = shared.calendar.rows(_with_remaining_shocks(model, prediction), chunk.series)
    return _kept(model, prediction, shared.setup, pool_rows)


def forecast_short_series(shared: Shared, chunk: Chunk) -> Layers:
    """Forecast series that have too few values for a model, from their analogues in the panel."""
    history = chunk.history
    knots = knots_from_analogues(
        history.levels[:, -RECENT_ROWS:], history.horizons, shared.analogues
    )
    return Layers(
        marginals=Marginals.within_support(chunk, knots, jump_shares=np.zeros(len(knots))),
        shocks=SeriesShocks.of_short_series(history, chunk.series, shared.calendar),
    )
