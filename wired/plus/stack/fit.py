"""Fit the stack: transform, members, weights, then the law of its errors."""

from dataclasses import dataclass, fields

import numpy as np

from wired._jit import kernel
from wired._types import Floats, Ints, Mask
from wired.plus import settings
from wired.plus.averages import local_spread, weighted_mean
from wired.plus.gaps import bridged, usable_rows
from wired.plus.history import History, select
from wired.plus.parts import Parts
from wired.plus.pooling import Pooling
from wired.plus.seasons import significant
from wired.plus.settings import JUDGED_LEADS, KNOT_SCORES, TINY
from wired.plus.stack.members import Member, WorkingSeries
from wired.plus.stack.regimes import Regimes, constant_regime
from wired.plus.stack.regressions import random_walk, regression_members
from wired.plus.stack.shocks import ShockLaw, fit_shocks
from wired.plus.stack.smoothers import smoothing_members
from wired.plus.stack.switching import switching_quantiles
from wired.plus.stack.trading_days import trading_day_effects
from wired.plus.stack.transforms import Transform, choose_transform, pilot_errors
from wired.plus.stack.weights import member_weights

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
class Stack(Transform):
    """Every array has the series as its first axis. A step is one of the history's `leads`."""

    values: Floats  # row: on the working scale
    errors: Floats  # member x row
    absorbed: Floats  # member x row
    responses: Floats  # member x lead
    centres: Floats  # member x step, on the working scale
    mixture: Floats  # member
    quantiles: Floats  # step x knot, as levels
    refined: Floats  # step x knot: the same, with the shape that persistent regimes give
    spreads: Floats  # step: the standard deviation, on the working scale
    slopes: Floats  # step: of the level in the working value, around the centre
    spilled: Floats  # step: the part of the working centre that is spillover
    shocks: Floats  # row: standardised errors, NaN where not usable
    response: Floats  # steps since a shock: the mixture's response to it
    sizes: Floats  # step: of the shock at that step
    carried: Floats  # step: the spread that comes from the rows before the first step
    lasting: Floats  # the share of a shock that is left at the last judged lead
    periods: Ints  # season: those that it uses, or 1


@kernel
def _sum_powers(
    response: Floats, deviations: Floats, leads: Ints, rows: Ints, sums: Floats
) -> None:
    """Fill `sums`, 2 x series x step, with those of w^2 and w^4 over the first `rows` future rows.

    w is the standard deviation that a row's error adds to the forecast at the step's lead.
    """
    for j in range(len(leads)):
        for step in range(leads.shape[1]):
            second = fourth = 0.0
            for i in range(rows[j, step]):
                share = (response[j, leads[j, step] - 1 - i] * deviations[j, i]) ** 2
                second += share
                fourth += share * share
            sums[0, j, step], sums[1, j, step] = second, fourth


def _moments(response: Floats, deviations: Floats, leads: Ints) -> tuple[Floats, Floats]:
    """Series x step x 1: each lead's deviation, and the share of it that one error makes up."""
    sums = np.empty((2, *leads.shape))
    _sum_powers(response, deviations, leads, leads, sums)
    return np.sqrt(sums[0])[..., None], (np.sqrt(sums[1]) / (sums[0] + 1e-300))[..., None]


def _switching_shape(law: ShockLaw, response: Floats, leads: Ints, concentration: Floats) -> Floats:
    """Series x step x knot. Past the simulated leads, it fades as the `concentration` does."""
    quantiles = switching_quantiles(law, response)
    simulated = np.minimum(leads, quantiles.shape[1])
    deviation, reached = _moments(response, law.deviations, simulated)
    shape = np.take_along_axis(quantiles, simulated[..., None] - 1, axis=1) / (deviation + TINY)
    return KNOT_SCORES + np.minimum(concentration / (reached + TINY), 1) * (shape - KNOT_SCORES)


def _fit_members(working: WorkingSeries) -> tuple[list[str], Member]:
    """The members' names, and their arrays side by side."""
    smoothers = smoothing_members(working)
    regressions = regression_members(working, smoothers["robust ARIMA"].errors)
    members = {"random walk": random_walk(working), **smoothers, **regressions}
    arrays = (np.stack([getattr(m, f.name) for m in members.values()], 1) for f in fields(Member))
    errors, absorbed, complexity, centre, response = arrays
    # An unstable regression must stay finite, and must not swamp the paths' later shocks.
    reach = settings.UNSTABLE * (np.ptp(working.values, axis=1) + working.horizon)[:, None, None]
    centre = np.clip(np.nan_to_num(centre), -reach, reach)
    response = np.nan_to_num(response)
    early = 3 * JUDGED_LEADS[-1] + 2 * max(working.seasons, default=1)
    peak = np.minimum(np.abs(response[:, :, :early]).max(axis=2, keepdims=True), reach)
    return list(members), Member(
        errors, absorbed, complexity, centre, np.clip(response, -peak, peak)
    )


def _fit_group(
    history: History,
    outliers: Mask,
    seasons: tuple[int, ...],
    horizon: int,
    pooling: Pooling,
    by_date: Pooling,
    parts: Parts,
) -> tuple[Stack, Regimes]:
    """With mixed response r, errors of deviation s, p parameters and n rows, lead h has variance
    (1 + p / n) sum_i (r_{h-i} s_i)^2. Its shape moves from the errors' own to the normal as
    more of them count.
    """
    (series, rows), leads, period = history.levels.shape, history.leads, min(seasons, default=1)
    usable, spans = usable_rows(history, outliers, period)
    live = np.arange(rows) > history.starts[:, None]
    values, transform = choose_transform(
        bridged(history, period), live, usable, seasons, parts.power_transform
    )
    calendar = np.zeros((series, rows + horizon))
    if parts.trading_days and history.last_month is not None and seasons == (12,):
        calendar = trading_day_effects(values, usable, history.last_month + history.ends, horizon)
    adjusted = values - calendar[:, :rows]
    spread = local_spread(pilot_errors(adjusted, live, seasons), usable)
    working = WorkingSeries(adjusted, history.starts, usable, spread, seasons, horizon)
    names, members = _fit_members(working)
    mixture = member_weights(members, working, pooling)
    # Across a gap of g rows, a random walk's interpolated change is too small by the root of g.
    mixture[(spans > 1).any(axis=1)] = np.eye(1, len(names))
    errors = np.einsum("jk,jkt->jt", mixture, members.errors) * np.sqrt(spans)
    law = fit_shocks(errors, usable, period, horizon, by_date, parts)

    # A member that clips its errors carries forward only this share of their spread.
    squares = [weighted_mean(e**2, usable[:, None]) for e in (members.absorbed, members.errors)]
    carrying = mixture * np.sqrt(np.minimum((squares[0] + TINY) / (squares[1] + TINY), 1))
    response = np.einsum("jk,jkh->jh", carrying, members.response)
    response[:, 0] = 1.0
    centres = members.centre + calendar[:, None, rows:]
    centre = np.einsum("jk,jkh->jh", mixture, centres)
    spilled = np.zeros(centre.shape)
    for step in range(JUDGED_LEADS[-1]):
        spilled[:, step:] += law.means[:, step, None] * response[:, : horizon - step]

    before = np.empty((2, *leads.shape))
    _sum_powers(response, law.sizes, leads, np.minimum(leads, leads[:, :1] - 1), before)
    deviation, concentration = _moments(response, law.deviations, leads)
    shape, refined = (
        KNOT_SCORES + concentration * (own[:, None] - KNOT_SCORES)
        for own in (law.shape, law.regime_shapes[0])
    )
    if parts.regime_shapes and len(law.regimes.transition) > 1:
        refined = _switching_shape(law, response, leads, concentration)
    parameters = 1 + (mixture * members.complexity).sum(axis=1)
    widening = 1 + np.minimum(parameters / working.effective_rows, 3)
    deviation *= np.sqrt(widening)[:, None, None]
    at_steps = np.take_along_axis(centre + spilled, leads - 1, axis=1)[:, :, None]
    around = transform.to_levels(at_steps + np.array([-0.5, 0.5]))

    order = [names.index(name if name in names else other) for name, other in MEMBERS.items()]
    return Stack(
        **vars(transform),
        values=values,
        errors=members.errors.take(order, axis=1),
        absorbed=members.absorbed.take(order, axis=1),
        responses=members.response.take(order, axis=1),
        centres=np.take_along_axis(centres[:, order], leads[:, None] - 1, axis=2),
        mixture=mixture.take(order, axis=1) * [name in names for name in MEMBERS],
        quantiles=transform.to_levels(at_steps + deviation * shape),
        refined=transform.to_levels(at_steps + deviation * refined),
        spreads=deviation[:, :, 0],
        slopes=around[:, :, 1] - around[:, :, 0],
        spilled=np.take_along_axis(spilled, leads - 1, axis=1),
        shocks=law.past,
        response=response.take(np.arange(leads.shape[1]), axis=1, mode="clip"),
        sizes=np.take_along_axis(law.sizes, leads - 1, axis=1),
        carried=np.sqrt(before[0]),
        lasting=response[:, JUDGED_LEADS[-1] - 1],
        periods=np.tile((*seasons, 1, 1)[:2], (series, 1)),
    ), law.regimes


def fit_stack(
    history: History, outliers: Mask, scores: Floats, pooling: Pooling, parts: Parts
) -> tuple[Stack, Regimes]:
    """Series with the same seasons are fitted together, and pool among themselves.

    Only those that reach the last date with at least half of the rows are compared date by date.
    `scores` are the `season_scores`.
    """
    periods, (series, rows) = history.seasons.whole, history.levels.shape
    in_panel = pooling.share("seasonal", lambda: significant(scores, scores.size).any())
    alone = significant(scores, np.count_nonzero(scores) // series).any(axis=1)
    seasonal = alone if in_panel is None else in_panel
    counts = history.seen.sum(axis=1)
    cycles = (2 * np.array(periods, dtype=int) <= history.lengths[:, None]).sum(axis=1)
    certain = history.seasons.certain or not parts.season_test
    cycles *= (seasonal | certain) & (4 * counts > history.lengths)
    fullest = pooling.share("most values", counts.max)
    current = (history.ends == 0) & (2 * counts >= (counts if fullest is None else fullest))
    horizon = int(max(history.leads.max(), JUDGED_LEADS[-1]))
    groups, stacks, regimes = 2 * cycles + current, [], constant_regime(rows)
    for group in np.unique(groups):
        chosen, own = groups == group, pooling.within(group)
        by_date = own if group % 2 else Pooling(writes=False)
        part = select(history, chosen), outliers[chosen], periods[: group // 2], horizon
        stack, found = _fit_group(*part, own, by_date, parts)
        stacks.append(stack)
        regimes = found if len(found.transition) > 1 else regimes
    order = np.argsort(np.argsort(groups, kind="stable"), kind="stable")
    joined = (np.concatenate([getattr(s, f.name) for s in stacks])[order] for f in fields(Stack))
    return (stacks[0] if len(stacks) == 1 else Stack(*joined)), regimes
