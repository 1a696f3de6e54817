"""Take a series' effects out of its history, and put them into its forecast."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints
from wired.distributions.knots import KNOT_SCORES, MEDIAN
from wired.effects.candidates import Design
from wired.effects.closures import with_closures
from wired.effects.columns import Source
from wired.effects.link import Link
from wired.effects.series_fit import SeriesFit, T

# Beyond a driver's past range, the standard deviation of its effect is this share of the further
# effect that a straight line would give.
_NOVELTY_DOUBT = 0.5
# All effects together go beyond their past range by at most this many times its width.
_REACH = 2.0


@dataclass(frozen=True)
class Adjustment:
    """Arrays start with the steps."""

    link: Link
    effects: Floats  # on the link's scale
    deviations: Floats  # their standard deviations
    common: Floats  # the part of those that moves all steps at once, over the series' own noise
    narrowing: Floats  # of the spread on the link's scale, as larger counts are less noisy
    own_knots: Floats  # knot: the regression's own forecast
    own_weight: Floats
    closed: Floats  # the probability of a zero
    parts: dict[Source, Floats]  # of the effects
    closed_by: dict[Source, Floats]  # 1 at the steps that it closes

    def restored(self, knots: Floats) -> Floats:
        """Step x knot. The effects' variance adds to each quantile's squared distance."""
        effects, middle = self.effects[:, None], knots[:, [MEDIAN]]
        medians = self.link.restored(middle, effects)
        doubts = self.link.restored(middle, effects + self.deviations[:, None] * KNOT_SCORES)
        distances = (self.link.restored(knots, effects) - medians) * self.narrowing[:, None]
        knots = medians + np.sign(KNOT_SCORES) * np.hypot(distances, doubts - medians)
        knots += self.own_weight[:, None] * (self.own_knots - knots)
        return with_closures(knots, self.closed) if self.closed.any() else knots


def without_effects(fit: SeriesFit, levels: Floats) -> Floats:
    """The past `levels` as the experts see them.

    On a row that the effects make noisier, the surprise is cut to the size that it would have had
    without them. So a closed row or an erratic holiday disturbs neither level nor spread.
    """
    rows, link, filtered = len(levels), fit.link, fit.filter
    effects = fit.parts[:rows, 1:].sum(axis=1)
    expected = fit.expected[:rows]
    usual = filtered.state_variances[:rows] + filtered.noise.white
    noisier = usual + link.count_noise(expected + effects) + fit.event_variances[:rows]
    kept = np.sqrt(np.minimum((usual + link.count_noise(expected)) / noisier, 1))
    plain, expected = link.without(levels, effects), link.for_experts(expected)
    # Zeros stay zeros where little is at stake, since the experts count them.
    kept[(levels == 0) & (kept > 0.7)] = 1
    closed = ~np.isnan(levels) & ~fit.problem.seen[:rows] & (levels == 0)
    kept[closed] = 0
    out = np.where(kept < 1, expected + kept * (plain - expected), plain)
    if T("NAN", 1):
        closed[-1] = False
        out[closed] = np.nan
    return out


def adjustment(fit: SeriesFit, design: Design, parts: dict[Source, Floats], leads: Ints) -> Adjustment:
    """`parts` has each source's effect on every row."""
    assert fit.posterior is not None
    rows, link, filtered = fit.problem.rows, fit.link, fit.filter
    steps, total = rows - 1 + leads, fit.parts[:, 1:].sum(axis=1)
    past = total[:rows][fit.problem.seen[:rows]]
    inside, reach = np.clip(total[steps], past.min(), past.max()), _REACH * max(np.ptp(past), fit.unit)
    effects = inside + reach * np.tanh((total[steps] - inside) / reach)

    # An error in a coefficient cancels as far as the future resembles the latest rows.
    active = fit.posterior.active
    new = filtered.innovations(fit.columns.values.take(active, axis=1), np.ones(len(total)))[steps]
    of_effects = new * ~fit.columns.of_kind("baseline")[active]
    shared = of_effects @ fit.posterior.covariance
    doubts = np.zeros(len(steps))
    for source, driver in design.drivers.items():
        if source in parts:
            doubts = np.hypot(doubts, _NOVELTY_DOUBT * driver.novelty[steps] * np.ptp(parts[source][:rows]))
    further = doubts**2 + fit.event_variances[steps]
    variances = np.maximum(np.einsum("hk,hk->h", shared, of_effects), 0) + further

    baseline = fit.expected[steps]
    state, white = filtered.state_variances[steps], filtered.noise.white
    usual, counted = (state + white + link.count_noise(baseline + e) for e in (0, effects))
    spread = fit.inflation * fit.spreads[steps] ** (2 * T("ASP", 1))
    own = state * spread + white * (spread - 1) + further
    own += np.einsum("hk,hk->h", new @ fit.posterior.covariance, new)
    own_knots = link.quantiles(baseline + effects, own, white)

    closures = design.closures
    closed_by: dict[Source, Floats] = {}
    for number, (source, _) in enumerate(closures.flags):
        closed_by[source] = closed_by.get(source, 0) + (closures.causes[steps] == number)
    bounded = np.divide(effects, total[steps], out=np.ones(len(steps)), where=total[steps] != 0)
    sums = shared @ of_effects.sum(axis=0) + doubts * doubts.sum()
    return Adjustment(
        link,
        effects,
        np.sqrt(variances),
        sums / np.sqrt(max(sums.sum(), 1e-300) * counted),
        np.sqrt(counted / usual),
        own_knots,
        np.full(len(steps), T("OWN", 0.5)),
        closures.probabilities[steps],
        {source: part[steps] * bounded for source, part in parts.items()},
        closed_by,
    )
