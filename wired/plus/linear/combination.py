"""A forecast combination of linear models: their transform, weights and distribution of errors.

It is the strongest single candidate, and its standardised errors are the shocks that paths
resample. `fit.weights` shows it as "stack". Combining forecasts (Bates and Granger, 1969) pays
where no one model is clearly right, as on most economic and business series.
"""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.history import History, gather, select
from wired.distributions.knots import KNOT_SCORES
from wired.numerics.averages import TINY, local_spread, weighted_mean
from wired.numerics.compiled import kernel
from wired.plus.gaps import bridged, usable_rows
from wired.plus.linear.members import Member, WorkingSeries
from wired.plus.linear.regimes import NARROW_PANEL, Regimes, constant_regime
from wired.plus.linear.regressions import random_walk, regression_members
from wired.plus.linear.shocks import fit_shocks
from wired.plus.linear.smoothers import smoothing_members
from wired.plus.linear.transforms import Transform, choose_transform, naive_errors
from wired.plus.linear.volatility import PooledVolatility
from wired.plus.linear.weights import JUDGED_LEADS, UNSTABLE, PooledErrors, member_weights
from wired.plus.parts import Parts
from wired.plus.seasons import significant
from wired.scenario.shocks import Dynamics

# Each member, and what stands in for it where a series has no season.
MEMBERS = {
    "random walk": "random walk",
    "damped trend": "damped trend",
    "robust ARIMA": "robust ARIMA",
    "airline": "damped trend",
    "seasonal ARIMA": "robust ARIMA",
    "drift": "drift",
    "autoregression": "autoregression",
    "mean reversion": "mean reversion",
    "seasonal regression": "autoregression",
    "seasonal mean reversion": "mean reversion",
}


@dataclass(frozen=True)
class PooledGroup:
    """What the series with the same seasons learn from each other."""

    errors: PooledErrors = field(default_factory=PooledErrors)
    volatility: PooledVolatility = field(default_factory=PooledVolatility)


@dataclass(frozen=True)
class PooledLinear:
    seasonal: bool | None = None  # whether any series shows a season
    most_values: int = 0  # of any series
    groups: dict[int, PooledGroup] = field(default_factory=dict)


@dataclass(frozen=True)
class LinearCombination(Transform):
    """Every array has the series as its first axis. A step is one of the history's `horizons`."""

    values: Floats  # row: on the working scale
    errors: Floats  # member x row
    absorbed: Floats  # member x row
    responses: Floats  # member x lead
    centres: Floats  # member x step, on the working scale
    mixture: Floats  # member
    quantiles: Floats  # step x knot, as levels
    shocks: Floats  # row: standardised errors, NaN where not usable
    response: Floats  # steps since a shock: the mixture's response to it
    sizes: Floats  # step: of the shock at that step
    carried: Floats  # step: the spread that comes from the rows before the first step
    lasting: Floats  # the share of a shock that is left at the last judged lead
    periods: Ints  # season: those that it uses, or 1

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(sizes=self.sizes, response=self.response, carried=self.carried)


@kernel
def _sum_powers(
    response: Floats, deviations: Floats, horizons: Ints, rows: Ints, sums: Floats
) -> None:
    """Fill `sums`, 2 x series x step, with those of w^2 and w^4 over the first `rows` future rows.

    w is the standard deviation that a row's error adds to the forecast at the step's lead.
    """
    for j in range(len(horizons)):
        for step in range(horizons.shape[1]):
            second = fourth = 0.0
            for i in range(rows[j, step]):
                share = (response[j, horizons[j, step] - 1 - i] * deviations[j, i]) ** 2
                second += share
                fourth += share * share
            sums[0, j, step], sums[1, j, step] = second, fourth


def _moments(response: Floats, deviations: Floats, horizons: Ints) -> tuple[Floats, Floats]:
    """Series x step x 1: each lead's deviation, and the share of it that one error makes up."""
    sums = np.empty((2, *horizons.shape))
    _sum_powers(response, deviations, horizons, horizons, sums)
    return np.sqrt(sums[0])[..., None], (np.sqrt(sums[1]) / (sums[0] + 1e-300))[..., None]


def _fit_members(working: WorkingSeries) -> tuple[list[str], Member]:
    """The members' names, and their arrays side by side."""
    smoothers = smoothing_members(working)
    regressions = regression_members(working, smoothers["robust ARIMA"].errors)
    members = {"random walk": random_walk(working), **smoothers, **regressions}
    arrays = (np.stack([getattr(m, f.name) for m in members.values()], 1) for f in fields(Member))
    errors, absorbed, complexity, centre, response = arrays
    # An unstable regression must stay finite, and must not swamp the paths' later shocks.
    reach = UNSTABLE * (np.ptp(working.values, axis=1) + working.horizon)[:, None, None]
    centre = np.clip(np.nan_to_num(centre), -reach, reach)
    response = np.nan_to_num(response)
    early = 3 * JUDGED_LEADS[-1] + 2 * max(working.seasons, default=1)
    peak = np.minimum(np.abs(response[:, :, :early]).max(axis=2, keepdims=True), reach)
    return list(members), Member(
        errors, absorbed, complexity, centre, np.clip(response, -peak, peak)
    )


def _mixed_response(members: Member, mixture: Floats, usable: Mask) -> Floats:
    """Series x lead. A member that clips its errors carries only part of their spread forward."""
    absorbed, whole = (
        weighted_mean(e**2, usable[:, None]) for e in (members.absorbed, members.errors)
    )
    carrying = mixture * np.sqrt(np.minimum((absorbed + TINY) / (whole + TINY), 1))
    response = np.einsum("jk,jkh->jh", carrying, members.response)
    response[:, 0] = 1.0
    return response


def _fit_group(
    history: History,
    outliers: Mask,
    seasons: tuple[int, ...],
    horizon: int,
    pooled_errors: PooledErrors | None,
    pooled_volatility: PooledVolatility | None,
    parts: Parts,
) -> tuple[LinearCombination, Regimes, PooledGroup]:
    """With mixed response r, errors of deviation s, p parameters and n rows, lead h has variance
    (1 + p / n) sum_i (r_{h-i} s_i)^2. Its shape moves from the errors' own to the normal as
    more of them count.
    """
    (series, rows), horizons, period = (
        history.levels.shape,
        history.horizons,
        min(seasons, default=1),
    )
    usable, spans = usable_rows(history, outliers, period)
    live = np.arange(rows) > history.starts[:, None]
    values, transform = choose_transform(
        bridged(history, period), live, usable, seasons, parts.power_transform
    )
    spread = local_spread(naive_errors(values, live, seasons), usable)
    working = WorkingSeries(values, history.starts, usable, spread, seasons, horizon)
    names, members = _fit_members(working)
    mixture, pooled_errors = member_weights(members, working, pooled_errors)
    # Across a gap of g rows, a random walk's interpolated change is too small by the root of g.
    mixture[(spans > 1).any(axis=1)] = np.eye(1, len(names))
    errors = np.einsum("jk,jkt->jt", mixture, members.errors) * np.sqrt(spans)
    law, pooled_volatility = fit_shocks(errors, usable, period, horizon, pooled_volatility, parts)

    response = _mixed_response(members, mixture, usable)
    in_gap = np.empty((2, *horizons.shape))
    _sum_powers(response, law.sizes, horizons, np.minimum(horizons, horizons[:, :1] - 1), in_gap)
    deviation, concentration = _moments(response, law.deviations, horizons)
    shape = KNOT_SCORES + concentration * (law.shape[:, None] - KNOT_SCORES)
    parameters = 1 + (mixture * members.complexity).sum(axis=1)
    deviation *= np.sqrt(1 + np.minimum(parameters / working.effective_rows, 3))[:, None, None]
    centres = np.take_along_axis(members.centre, horizons[:, None] - 1, axis=2)
    centre = np.einsum("jk,jkh->jh", mixture, centres)[:, :, None]

    order = [names.index(name if name in names else other) for name, other in MEMBERS.items()]
    combination = LinearCombination(
        **vars(transform),
        values=values,
        errors=members.errors.take(order, axis=1),
        absorbed=members.absorbed.take(order, axis=1),
        responses=members.response.take(order, axis=1),
        centres=centres.take(order, axis=1),
        mixture=mixture.take(order, axis=1) * [name in names for name in MEMBERS],
        quantiles=transform.to_levels(centre + deviation * shape),
        shocks=law.past,
        response=response.take(np.arange(horizons.shape[1]), axis=1, mode="clip"),
        sizes=np.take_along_axis(law.sizes, horizons - 1, axis=1),
        carried=np.sqrt(in_gap[0]),
        lasting=response[:, JUDGED_LEADS[-1] - 1],
        periods=np.tile((*seasons, 1, 1)[:2], (series, 1)),
    )
    return combination, law.regimes, PooledGroup(pooled_errors, pooled_volatility)


def _seasons_used(history: History, scores: Floats, pooled: PooledLinear, parts: Parts) -> Ints:
    """For each series, how many of the seasons it has two cycles of, if it is seasonal at all."""
    alone = significant(scores, int(np.count_nonzero(scores)) // len(scores)).any(axis=1)
    certain = history.seasons.certain or not parts.season_test
    seasonal = certain | (alone if pooled.seasonal is None else pooled.seasonal)
    cycles = (2 * np.array(history.seasons.whole, dtype=int) <= history.lengths[:, None]).sum(
        axis=1
    )
    return cycles * (seasonal & (4 * history.seen.sum(axis=1) > history.lengths))


def fit_linear(
    history: History, outliers: Mask, scores: Floats, pooled: PooledLinear | None, parts: Parts
) -> tuple[LinearCombination, Regimes, PooledLinear]:
    """Series with the same seasons are fitted together, and pool among themselves.

    Only the current ones, which reach the last date with at least half of the rows, are compared
    date by date. `scores` are the `season_scores`.
    """
    (series, rows), counts = history.levels.shape, history.seen.sum(axis=1)
    panel = pooled or PooledLinear(bool(significant(scores, scores.size).any()), counts.max())
    current = (history.ends == 0) & (2 * counts >= panel.most_values)
    groups = 2 * _seasons_used(history, scores, panel, parts) + current
    horizon = int(max(history.horizons.max(), JUDGED_LEADS[-1]))

    fits, measured, regimes = [], {}, constant_regime(rows)
    for group in np.unique(groups).tolist():
        chosen, (seasons, is_current) = groups == group, divmod(group, 2)
        given = pooled.groups.get(group, PooledGroup()) if pooled else None
        by_date = (given.volatility if given else None) if is_current else PooledVolatility()
        may_switch = parts.regimes and bool(is_current) and series <= NARROW_PANEL
        fit, group_regimes, measured[group] = _fit_group(
            select(history, chosen),
            outliers[chosen],
            history.seasons.whole[:seasons],
            horizon,
            given.errors if given else None,
            by_date,
            replace(parts, regimes=may_switch),
        )
        fits.append(fit)
        regimes = group_regimes if len(group_regimes.transition) > 1 else regimes
    members = [np.flatnonzero(groups == group) for group in measured]
    return gather(members, fits), regimes, pooled or replace(panel, groups=measured)
