"""The forecast of one chunk of series: quantiles for each step, and the shocks that join them.

Everything here is a pure function, so a chunk gives the same result in any thread or process.

A stage that pools over series takes the panel's statistics and returns them too. Given None, it
measures them on the series at hand, and leaves each series out of what that series is told. Given
empty statistics, it fits every series alone.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.history import History
from wired.data.seasons import RECENT_ROWS
from wired.distributions.knots import MEDIAN
from wired.distributions.support import Support, on_support
from wired.effects.pooling import PooledEffects
from wired.effects.removal import Removed, remove_effects
from wired.plus.borrowing import Lenders, borrowed_knots
from wired.plus.candidates import Candidates, PooledCandidates, fit_candidates
from wired.plus.dependence.between_steps import learned_dynamics, with_normal_counts
from wired.plus.dependence.lead_lag import LeadLag, find_lead_lag, with_lead_lag
from wired.plus.dependence.leaders import Leaders, follow_leaders
from wired.plus.dependence.nowcast import RaggedEdge
from wired.plus.dependence.resampling import ShockCalendar
from wired.plus.jumps import lower_shares, with_jumps
from wired.plus.linear.regimes import NARROW_PANEL, constant_regime
from wired.plus.parts import Parts
from wired.plus.plan import Chunk, Setup
from wired.plus.repairs import blank_before_launch
from wired.plus.support import closed_phases, count_units, find_support, knots_on_support
from wired.plus.weighting.features import Features, describe_candidates
from wired.plus.weighting.features.panel import PooledRecords
from wired.plus.weighting.persistence import Persistence
from wired.plus.weighting.quantiles import EXPERTS, weigh
from wired.scenario.shocks import Dynamics


@dataclass(frozen=True)
class Pooled:
    """The panel's statistics. The default is empty, and leaves each series alone."""

    effects: PooledEffects = field(default_factory=PooledEffects)
    candidates: PooledCandidates = field(default_factory=PooledCandidates)
    records: PooledRecords = field(default_factory=PooledRecords)


@dataclass(frozen=True)
class Shared:
    """All that the other chunks learn from the reference chunk."""

    setup: Setup
    pooled: Pooled
    shocks: ShockCalendar
    lenders: Lenders
    cross_responses: Floats | None = None  # as in `LeadLag`
    series_delays: Ints | None = None  # as in `Leaders`, among the reference series


@dataclass(frozen=True)
class Findings:
    """What `meta` and the warnings say of each series."""

    powers: Floats  # of its transform
    periods: Ints  # series x season: those that the linear models use, or 1
    outliers: Ints  # how many were repaired
    jumps: Floats  # as in `Repairs`
    indicator_delays: Ints  # as in `Leaders`


@dataclass(frozen=True)
class Marginals:
    """Every array has the series as its first axis."""

    knots: Floats  # step x knot: quantiles
    support: Support
    weights: np.ndarray  # step x expert
    dynamics: Dynamics
    shocks: np.ndarray  # its row of the `ShockPool`
    edge: RaggedEdge
    findings: Findings
    effects: np.ndarray  # of `SeriesEffects` objects
    common_errors: Floats  # step: the response to one shock that all steps share
    jump_shares: Floats  # the `lower_shares` of an outlier in the last row


class _Fit(NamedTuple):
    knots: Floats
    weights: np.ndarray
    persistence: Persistence
    jump_shares: Floats
    candidates: Candidates
    leaders: Leaders
    lead_lag: LeadLag | None
    across: tuple[Floats | None, Ints]  # the responses to other series' shocks, and their delays
    removed: Removed
    plain_medians: Floats  # series x step: without the effects
    pooled: Pooled

    @property
    def shocks(self) -> Floats:
        """Series x row: those that paths resample."""
        shocks = self.lead_lag.shocks if self.lead_lag else self.leaders.linear.shocks
        return with_normal_counts(shocks, self.candidates.ticks > 0)

    @property
    def stands_alone(self) -> Mask:
        """The series without a lead or a lag to others, a late publication or a last outlier."""
        delays = self.across[1]
        led = np.hstack([self.leaders.indicator_delays, delays, delays.T])
        on_time = self.candidates.history.leads[:, 0] == 1
        return ~led.any(axis=1) & on_time & (self.candidates.repairs.jumps == 0)


def _open_rows(history: History) -> History:
    """Zeros before a launch, or in a phase that always is zero, say nothing of any effect."""
    levels = blank_before_launch(history.levels)
    past = np.broadcast_to(np.arange(1 - levels.shape[1], 1), levels.shape)
    levels[closed_phases(history, past) & (levels == 0)] = np.nan
    return replace(history, levels=levels)


def without_effects(chunk: Chunk, setup: Setup, pooled: Pooled | None) -> Removed:
    open_rows = _open_rows(chunk.history) if setup.regressors.in_use else chunk.history
    known = chunk.known, setup.regressors, pooled.effects if pooled else None
    return remove_effects(chunk.history, open_rows, count_units(chunk.history.levels), *known)


def described(history: History, parts: Parts, pooled: Pooled | None) -> tuple[Candidates, Features]:
    """The stages from a history without effects to the network's inputs. Training runs them too."""
    candidates = fit_candidates(history, pooled.candidates if pooled else None, parts)
    return candidates, describe_candidates(candidates, pooled.records if pooled else None)


def _fit(chunk: Chunk, setup: Setup, parts: Parts, pooled: Pooled | None) -> _Fit:
    """The stages from a chunk's history to its quantiles."""
    removed = without_effects(chunk, setup, pooled)
    candidates, features = described(removed.history, parts, pooled)
    knots, weights, persistence = weigh(features, candidates, parts)

    leaders = follow_leaders(knots, candidates, chunk.indicators, parts.lead_lag)
    knots, linear = leaders.knots, leaders.linear
    lead_lag = find_lead_lag(removed.history, linear.shocks) if parts.lead_lag else None
    if lead_lag is not None:
        knots = with_lead_lag(knots, lead_lag, linear, candidates.scales)
    jump_shares = lower_shares(candidates.repairs.jumps, linear.lasting)
    knots = with_jumps(knots, candidates.repairs.jumps, jump_shares)
    measured = Pooled(removed.pooled, candidates.pooled, features.pooled)
    across = leaders.with_next_row(lead_lag)
    found = candidates, leaders, lead_lag, across, removed, knots[:, :, MEDIAN], measured
    return _Fit(removed.restored(knots), weights, persistence, jump_shares, *found)


def _on_support(chunk: Chunk, knots: Floats) -> tuple[Floats, Support]:
    support = find_support(chunk.history, chunk.bounds)
    if chunk.role == "spreads":
        support = Support.unlimited(support.last, knots.shape[1])
    return knots_on_support(knots, support, chunk.history, chunk.bounds), support


def _marginals(chunk: Chunk, setup: Setup, fit: _Fit, shocks: Floats) -> Marginals:
    linear, repairs = fit.leaders.linear, fit.candidates.repairs
    outliers, delays = repairs.outliers.sum(axis=1), fit.leaders.indicator_delays
    knots, support = _on_support(chunk, fit.knots)
    limits = (limit[:, None] for limit in (support.floors, support.ceilings, support.ticks))
    medians = on_support(knots[:, :, MEDIAN], *limits)
    dynamics, common = learned_dynamics(
        linear, fit.persistence, fit.stands_alone, fit.removed.common
    )
    return Marginals(
        knots,
        support,
        fit.weights,
        dynamics,
        shocks.astype(np.float32),
        setup.window.edge(linear.shocks, linear.mixture, linear.responses, chunk.gaps),
        Findings(linear.power, linear.periods, outliers, repairs.jumps, delays),
        fit.removed.explained(fit.plain_medians, medians, support.closed),
        common,
        fit.jump_shares,
    )


def _borrowed(chunk: Chunk, shared: Shared) -> Marginals:
    history, (series, steps) = chunk.history, chunk.history.leads.shape
    knots = borrowed_knots(history.levels[:, -RECENT_ROWS:], history.leads, shared.lenders)
    ones, no_shocks = np.ones((series, steps)), np.full((series, 1), np.nan)
    zeros, delays = np.zeros(series, dtype=int), np.zeros(chunk.indicators.shape[:2], dtype=int)
    return Marginals(
        *_on_support(chunk, knots),
        np.zeros((series, steps, len(EXPERTS)), np.float32),
        Dynamics(ones, ones, ones * np.sqrt(history.leads[:, :1])),
        shared.shocks.rows(no_shocks, history.ends, chunk.series).astype(np.float32),
        shared.setup.window.edge(no_shocks, ones[:, :1], ones[:, None], chunk.gaps),
        Findings(np.ones(series), np.ones((series, 2), dtype=int), zeros, zeros * 0.0, delays),
        np.full(series, None),
        np.zeros((series, steps)),
        np.zeros(series),
    )


def _apart(parts: Parts) -> Parts:
    """Without the parts that need all series of a narrow panel side by side."""
    return replace(parts, regimes=False, lead_lag=False)


def forecast_reference(setup: Setup, chunk: Chunk | None) -> tuple[list[Marginals], Shared]:
    """The reference chunk's marginals, unless there is no such chunk, and what others learn."""
    parts = setup.parts
    if chunk is None:
        nothing = np.empty((0, 1)), np.empty(0, dtype=int), constant_regime(1)
        calendar = ShockCalendar.of(*nothing, setup.width, parts)
        return [], Shared(setup, Pooled(), calendar, Lenders.none())
    history, series = chunk.history, len(chunk.series)
    together = series <= (NARROW_PANEL if parts.pooling else 1)
    alone = series == 1 or not parts.pooling
    fit = _fit(chunk, setup, parts if together else _apart(parts), Pooled() if alone else None)

    calendar = ShockCalendar.of(
        fit.shocks, history.ends, fit.candidates.regimes, setup.width, parts
    )
    lenders = Lenders.among(history.levels, fit.knots)
    marginals = _marginals(chunk, setup, fit, calendar.reference_rows())
    return [marginals], Shared(setup, fit.pooled, calendar, lenders, *fit.across)


def forecast_chunk(shared: Shared, chunk: Chunk) -> Marginals:
    """The marginals of any chunk but the reference."""
    if chunk.role == "short":
        return _borrowed(chunk, shared)
    pooled = Pooled() if chunk.role == "spreads" else shared.pooled
    fit = _fit(chunk, shared.setup, _apart(shared.setup.parts), pooled)
    shocks = shared.shocks.rows(fit.shocks, chunk.history.ends, chunk.series)
    return _marginals(chunk, shared.setup, fit, shocks)
