"""Revise the forecasts of series that follow an indicator, or another series, by some rows.

A follower's transfer function splits it into what its leaders explain and a remainder. The linear
models forecast the remainder and the leaders, which gives a forecast with the leaders, and they
forecast the series itself, which gives one without. With a and b the past errors at a lead without
and with them, and c Mallows' allowance for the fitted slopes, the leaders get the weight

    w = (mean a (a - b) - c) / mean (a - b)^2,    within 0 and 1,

and leave the share r = (mean (a - w (a - b))^2 + 2 w c) / mean a^2 of the variance. The median m of
the weighted experts becomes r m + (1 - r) without + w (with - without), and the quantiles narrow by
the root of r. So a lead at which the leaders have not helped keeps its forecast. Where the network
is narrower than the linear models, both changes shrink, as `checked_shares` says.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wired._types import Floats, Ints, Mask
from wired.data.gaps import first_and_last
from wired.data.history import FEWEST_VALUES, History
from wired.data.seasons import Seasons
from wired.distributions.knots import MEDIAN
from wired.numerics.averages import TINY, WINSOR, carry_forward, recency_weights, weighted_mean
from wired.numerics.ordering import first_largest
from wired.numerics.regression import ridge_inverse
from wired.plus.candidates import Candidates
from wired.plus.linear.combination import LinearCombination, PooledLinear, fit_linear
from wired.plus.parts import Parts
from wired.plus.revisions.leader_search import LeaderSearch, Sources
from wired.plus.revisions.narrowing import checked_shares
from wired.plus.revisions.transfer_function import (
    TransferFunction,
    delayed,
    fit_transfer_function,
)
from wired.plus.seasons import season_scores

# No later lead than this many of the longest delays is revised.
_REACH = 3
# A term counts as this many parameters, since it was chosen too. The first one has won among all
# sources and delays, and so counts as more.
_COST_OF_TERM, _COST_OF_SEARCH = 2.5, 4.0
# Leaders move a forecast by at most this multiple of the most that they have in the past.
_EXTRAPOLATION = 1.5
# They count as used if they remove this share of the variance at some lead.
_LEAST_GAIN = 0.01
# The follower and its leaders must add up, so the linear models take them as they are.
_PLAIN = Parts(power_transform=False, regimes=False)


@dataclass(frozen=True)
class Leaders:
    """A chunk's forecast after the revision. A delay of 0 means that the source does not lead."""

    knots: Floats
    linear: LinearCombination  # a follower's shocks and their spread are those that remain
    indicator_delays: Ints  # series x indicator
    series_delays: Ints  # series x series
    # Series x lag from 1 x series: the response of a follower's shocks to its leaders', if any.
    cross_responses: Floats | None = None

    @property
    def follows(self) -> Mask:
        """For each series, whether an indicator or another series leads it."""
        return np.asarray(self.indicator_delays.any(axis=1) | self.series_delays.any(axis=1))


class _Projection(NamedTuple):
    """The linear models' view of some series, each from its own last value."""

    values: Floats  # series x row, continued by their forecasts
    errors: Floats  # series x row, or NaN
    shocks: Floats  # the same, standardised
    responses: Floats  # series x lag from 0
    gaps: Ints  # series: the rows by which it ends before the first one

    @classmethod
    def of(cls, values: Floats, steps: int, seasons: Seasons) -> "_Projection":
        """Up to `steps` rows after the first series' last value."""
        (count, width), last = values.shape, first_and_last(~np.isnan(values.T))[1]
        gaps, each = last[0] - last, np.arange(count)[:, None]
        rows = last[:, None] + np.arange(1 - width, 1)  # those below 0 wrap to rows without values
        levels, horizons = values[each, rows], np.arange(1, steps + gaps.max() + 1)
        history = History(
            levels, np.zeros(count, dtype=int), np.tile(horizons, (count, 1)), seasons
        )
        scores, no_outliers = season_scores(levels, seasons.whole), np.zeros(levels.shape, bool)
        linear = fit_linear(history, no_outliers, scores, PooledLinear(), _PLAIN)[0]

        continued = np.pad(carry_forward(values), ((0, 0), (0, len(horizons))), mode="edge")
        centres = np.einsum("jk,jkh->jh", linear.mixture, linear.centres)
        continued[each, last[:, None] + horizons] = linear.to_levels(centres)
        errors, shocks = np.empty((2, count, width))
        units = (linear.unit * linear.size)[:, None]
        errors[each, rows] = np.einsum("jk,jkt->jt", linear.mixture, linear.errors) * units
        shocks[each, rows] = linear.shocks
        errors[np.isnan(shocks)] = np.nan
        return cls(continued[:, : last[0] + 1 + steps], errors, shocks, linear.response, gaps)


class _Revision(NamedTuple):
    """For each lead from 1, on the scale of the transfer function."""

    without: Floats
    shifts: Floats  # w (with - without)
    tested: Floats  # r
    shares: Floats  # r, widened where the leaders' values are beyond all that the backtest saw


def _errors_by_lead(errors: Floats, response: Floats, horizons: Ints) -> Floats:
    """Lead x row: sum_{i < lead} response_i errors_{t - i}, which is a linear forecast's error."""
    padded = np.pad(np.nan_to_num(errors), (len(response) - 1, 0))
    parts = sliding_window_view(padded, len(errors))[::-1] * response[:, None]
    return np.pad(parts.cumsum(axis=0), ((1, 0), (0, 0)))[np.maximum(horizons, 0)]


def _variance_of_gaps(model: TransferFunction, steps: int) -> Floats:
    """For each lead, the variance that a gap within a source adds to the forecast with leaders."""
    rows, variances = len(model.series), np.zeros(steps)
    last = first_and_last(~np.isnan(model.sources.T))[1]
    for slope, term in zip(model.slopes, model.terms, strict=True):
        values = model.sources[term.source, : last[term.source] + 1]
        missing = delayed(np.pad(np.isnan(values), (0, rows + steps)), term.delay)
        impact = slope * term.response(term.delay + 1)[-1]
        variances += missing[rows : rows + steps] * impact**2 * np.nanmean(np.diff(values) ** 2)
    return variances


def _remainder(model: TransferFunction, seasons: Seasons) -> Floats:
    """Where a source is unknown, a rough value can still be better than none.

    That holds for the latest rows, and for the first ones if the season would be lost without them.
    """
    rows = np.arange(len(model.series))
    (start, first), (_, last) = first_and_last(~np.isnan([model.series, model.remainder]).T)
    loses_season = any(len(rows) - first < 2 * p <= len(rows) - start for p in seasons.whole)
    rough = model.series - model.effect(model.filled[:, rows])
    return np.where((rows > last) | (loses_season & (rows < first)), rough, model.remainder)


class _Follower:
    """A transfer function and its forecasts. The `projection` has y, n and then the leaders."""

    def __init__(self, model: TransferFunction, steps: int, seasons: Seasons) -> None:
        self.model, self.steps, self.rows = model, steps, len(model.series)
        self.leaders = np.unique([term.source for term in model.terms])
        own = np.full((2, model.sources.shape[1]), np.nan)
        own[:, : self.rows] = model.series, _remainder(model, seasons)
        self.projection = _Projection.of(
            np.vstack([own, model.sources[self.leaders]]), steps, seasons
        )
        # Series x lag: of y to the shocks of each. A leader's pass through the transfer function.
        self.responses = self.projection.responses.copy()
        lags = self.responses.shape[1]
        for response, passed in zip(
            self.responses[2:], model.responses(lags)[self.leaders], strict=True
        ):
            response[:] = np.convolve(response, passed)[:lags]

    @property
    def delays(self) -> Ints:
        """For each leader, the lag of its largest effect."""
        responses = self.model.responses(max(term.delay for term in self.model.terms) + 1)
        return first_largest(np.abs(responses[self.leaders]), tolerance=TINY)

    def _backtest(self) -> tuple[Floats, Floats, Floats]:
        """Lead x row: the errors without and with the leaders, and the rows' weights."""
        errors, horizons = self.projection.errors[:, : self.rows], np.arange(1, self.steps + 1)
        gaps = self.projection.gaps
        without, *parts = map(_errors_by_lead, errors, self.responses, horizons + gaps[:, None])
        seen, led = ~np.isnan(errors[:2]).any(axis=0), np.sum(parts, axis=0)
        usable = seen & (np.arange(self.rows) >= seen.argmax() + horizons[:, None] - 1)
        limits = WINSOR * weighted_mean(np.abs(without), usable)[:, None] + TINY
        excess = np.maximum(np.maximum(np.abs(without), np.abs(led)) / limits, 1)
        return without, led, usable * recency_weights(self.rows) / excess**2

    def revision(self) -> _Revision:
        without, led, weights = self._backtest()
        moves, gaps = without - led, _variance_of_gaps(self.model, self.steps)
        alone = weighted_mean(without**2, weights) + TINY**2
        spread = weighted_mean(moves**2, weights) + TINY**2
        agreement = weighted_mean(without * moves, weights) - gaps / 2
        # Errors that build up over the lead overlap, and so count as fewer rows.
        overlap = np.clip(alone / alone[0], 1, np.arange(1, self.steps + 1))
        terms = len(self.model.terms)
        rows = weights.sum(axis=1) ** 2 / ((weights**2).sum(axis=1) + TINY) - terms
        parameters = _COST_OF_SEARCH + _COST_OF_TERM * terms
        cost = weighted_mean(led**2, weights) * parameters * overlap / rows.clip(1)
        trust = np.clip((agreement - cost) / spread, 0, 1) * (rows >= FEWEST_VALUES)

        values, sources = self.projection.values, np.zeros((len(self.model.sources), 1))
        sources = sources.repeat(values.shape[1], axis=1)
        sources[self.leaders] = values[2:]
        ahead = (values[1] + self.model.effect(sources) - values[0])[self.rows :]
        limits = _EXTRAPOLATION * np.abs(moves * (weights > 0)).max(axis=1)
        bounded = np.clip(ahead, -limits, limits)
        left = alone - 2 * trust * (agreement - cost) + trust**2 * spread
        return _Revision(
            without=values[0, self.rows :],
            shifts=trust * bounded,
            tested=np.clip(left / alone, TINY, 1),
            shares=np.clip((left + (trust * (ahead - bounded)) ** 2) / alone, TINY, 1),
        )

    def with_remaining_shocks(
        self, linear: LinearCombination, j: int, is_indicator: Mask
    ) -> dict[int, Floats]:
        """Give series j of `linear` the dynamics that are left, and return its cross responses.

        Paths do not draw the indicators' future. The more of the variance comes from it, the more
        the series keeps its own shocks and response, which include it.
        """
        projection, steps = self.projection, self.steps
        seen = ~np.isnan(projection.errors)
        variances = weighted_mean(np.nan_to_num(projection.errors) ** 2, seen) + TINY**2
        built = np.cumsum(self.responses**2, axis=1) * variances[:, None]
        reached = np.arange(steps) + projection.gaps[2:, None]
        unknown = is_indicator @ (np.take_along_axis(built[2:], reached.clip(0), 1))
        later = np.minimum(np.arange(linear.sizes.shape[1]), steps - 1)
        kept = (unknown / (unknown + built[1, :steps]))[later].mean()

        own, remaining = linear.shocks[j], projection.shocks[1, : self.rows]
        mixed = np.sqrt(kept) * own + np.sqrt(1 - kept) * remaining
        linear.shocks[j] = mixed * np.nanstd(own) / (np.nanstd(mixed) + TINY)
        change = (self.responses[1] - self.responses[0])[later]
        linear.response[j] += (1 - kept) * change
        sizes = np.where(unknown > 0, 1, np.sqrt(min(variances[1] / variances[0], 1)))
        linear.sizes[j] *= sizes[later]
        linear.carried[j] *= sizes[0]

        # The shocks whose passage through the series' own response best gives that to a leader's.
        lags = np.arange(min(steps, len(later)))
        passage = np.tril(linear.response[j, lags[:, None] - lags])[:, 1:]
        inverse = ridge_inverse(passage.T @ passage, _LEAST_GAIN) @ passage.T
        scales = np.sqrt(variances[2:] / variances[0]) / sizes[0]
        return {
            k: scales[k] * inverse @ self.responses[2 + k, lags]
            for k in np.flatnonzero(~is_indicator).tolist()
        }


def _best_fit(
    levels: Floats, sources: Sources, seasons: tuple[int, ...]
) -> tuple[TransferFunction, bool]:
    """The transfer function in levels or, where that is more likely, in logs; and which it is."""
    plain = fit_transfer_function(levels, *sources[1:], seasons)
    if np.nanmin(levels) <= 0:
        return plain, False
    logs, positive = sources.values.copy(), np.nanmin(sources.values, axis=1) > 0
    logs[positive] = np.log(logs[positive])
    logged = fit_transfer_function(np.log(levels), logs, *sources[2:], seasons)
    both = plain.noise.usable & logged.noise.usable
    if not (logged.terms and both.any()):
        return plain, False
    jacobian = np.exp(np.log(levels[both]).mean())
    losses = [
        np.abs(model.noise.errors[both]).mean()
        * np.exp(_COST_OF_TERM * len(model.terms) / both.sum())
        for model in (plain, logged)
    ]
    return (logged, True) if jacobian * losses[1] < losses[0] else (plain, False)


def _through_chains(direct: Floats) -> Floats:
    """Add to series x lag x series responses what passes through followers that lead in turn.

    With C_l the direct responses at lag l, the whole are R_l = C_l + sum_{0<k<l} C_k R_{l-k}.
    """
    whole = direct.copy()
    for lag in range(1, direct.shape[1]):
        whole[:, lag] += np.einsum("jka,akb->jb", direct[:, :lag], whole[:, lag - 1 :: -1])
    return whole


def _revised(
    knots: Floats, revision: _Revision, excess: Floats, in_logs: bool, unit: float
) -> Floats:
    """Revise step x knot quantiles. The revision has the same steps, and levels in this `unit`."""
    without, shifts, tested, shares = revision
    confirmed = (1 - checked_shares(tested, excess)) / np.maximum(1 - tested, TINY)
    led, narrowing = without + shifts, np.sqrt(checked_shares(shares, excess))
    if in_logs:
        without, led = np.exp(without), np.exp(led)
        narrowing *= np.exp(confirmed * shifts)
    moves = unit * (led - shares * without) - (1 - shares) * knots[:, MEDIAN]
    medians = knots[:, MEDIAN] + confirmed * moves
    return medians[:, None] + narrowing[:, None] * (knots - knots[:, MEDIAN, None])


def follow_leaders(
    knots: Floats, excess: Floats, candidates: Candidates, indicators: Floats, side_by_side: bool
) -> Leaders:
    """Revise series x step x knot quantiles by series x indicator x row `indicators`.

    Their rows are the `recent` ones, and then any up to the origin. Series may lead each other
    only if the chunk has them all `side_by_side`. `excess` is as in `checked_shares`.
    """
    (count, named), linear, history = indicators.shape[:2], candidates.linear, candidates.recent
    delays = np.zeros((count, named + count), dtype=int)
    unrevised = Leaders(
        knots=knots,
        linear=linear,
        indicator_delays=delays[:, :named],
        series_delays=delays[:, named:],
    )
    if not (named or (side_by_side and count > 1)):
        return unrevised
    cross_responses: Floats | None = None
    search, knots = LeaderSearch(candidates, excess[:, 0], indicators, side_by_side), knots.copy()
    changing = ("shocks", "response", "sizes", "carried")
    linear = replace(linear, **{name: getattr(linear, name).copy() for name in changing})
    for j in np.flatnonzero(search.varying).tolist():
        steps = min(history.horizons[j, -1], _REACH * search.longest[j])
        if history.horizons[j, 0] > steps or (sources := search.sources(j)) is None:
            continue
        levels = history.levels[j].copy()
        levels[:-1][candidates.repairs.outliers[j, -len(levels) : -1]] = np.nan
        model, in_logs = _best_fit(levels, sources, history.seasons.whole)
        if not model.terms:
            continue
        follower, near = _Follower(model, steps, history.seasons), history.horizons[j] <= steps
        revision = _Revision(*(x[history.horizons[j, near] - 1] for x in follower.revision()))
        if checked_shares(revision.shares, excess[j, near]).min() > 1 - _LEAST_GAIN:
            continue
        knots[j, near] = _revised(
            knots[j, near], revision, excess[j, near], in_logs, candidates.scales[j]
        )
        leaders = sources.numbers[follower.leaders]
        delays[j, leaders] = follower.delays
        for k, response in follower.with_remaining_shocks(linear, j, leaders < named).items():
            if cross_responses is None:
                lags = min(knots.shape[1], _REACH * search.longest.max())
                cross_responses = np.zeros((count, lags, count))
            cross_responses[j, : len(response), leaders[k] - named] = response
    if cross_responses is not None:
        cross_responses = _through_chains(cross_responses)
    return replace(unrevised, knots=knots, linear=linear, cross_responses=cross_responses)
