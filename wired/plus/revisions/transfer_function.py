"""Find which other series or indicators lead a series, by how many rows, and how strongly.

The model is the transfer function of Box and Jenkins (1970). For a series y and sources x,

    y_t = sum_k slope_k m_k(t - delay_k) + n_t,

where m_k is a source itself, its exponentially weighted mean or its running sum, and the remainder
n follows an autoregression. The cross-correlations of the shocks suggest the delays, forward
selection chooses the terms, and their slopes are the generalised least-squares ones.

Every array has the rows as its last axis, and NaN where there is no value.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wired._types import Floats, Mask
from wired.data.indicators import FEWEST_SHARED_ROWS
from wired.numerics.averages import (
    TINY,
    WINSOR,
    capped_sizes,
    carry_forward,
    phase_means,
    running_mean,
    weighted_mean,
)
from wired.numerics.ordering import first_largest, ranking
from wired.numerics.regression import association_scores, passes_screening, ridge_slopes

# A term's effect is over after one row, fades by a factor, or lasts.
_DECAYS = (0.0, 0.5, 0.8, 1.0)
# Shocks are compared one by one, and as means that fade by these.
_SCREENED_DECAYS = (0.0, 0.8)
# The autoregression has these lags, and means that fade by these.
_LAGS, _FADES = (1, 2), (0.6, 0.9)
# It also has seasonal lags, given this many cycles.
_CYCLES_FOR_LAGS = 8
# Each round of the selection tries the delays this near to so many of the best cross-correlations.
_NEARBY, _BEST_DELAYS = 1, 3
_MOST_TERMS = 8
_GAUSS_NEWTON_STEPS = 3
# The probability that a series gets a term from useless sources. The backtest then discounts it.
_FALSE_ALARMS = 0.025
# A full allowance for volatile spells would hide even an exact lead in a short history.
_ROBUSTNESS = 0.3


def delayed(values: Floats, rows: int) -> Floats:
    """The values `rows` rows earlier. The first value stands in for those before it."""
    return values[..., np.maximum(np.arange(values.shape[-1]) - rows, 0)]


def _fading_means(values: Floats, decay: float) -> Floats:
    """Of series x row `values`, up to and including each row."""
    values = np.ascontiguousarray(values)
    start = values[:, :4].mean(axis=1)
    return running_mean(values, np.ones(values.shape, dtype=bool), start, decay)[:, 1:]


class Term(NamedTuple):
    source: int
    delay: int
    decay: float

    def column(self, sources: Floats) -> Floats:
        """m(t - delay), from source x row values that are centred and have no gaps."""
        values = sources[self.source, None]
        means = values.cumsum(axis=1) if self.decay == 1 else _fading_means(values, self.decay)
        return delayed(means[0], self.delay)

    def response(self, lags: int) -> Floats:
        """Of the column to one unit of its source, from lag 0."""
        since = np.arange(lags) - self.delay
        return (since >= 0) * self.decay ** np.maximum(since, 0) * (1 - self.decay or 1)


@dataclass(frozen=True)
class _Autoregression:
    """A series on its own past, a trend and a mean for each phase of `period`, on `usable` rows."""

    values: Floats  # without gaps
    usable: Mask
    lags: tuple[int, ...]
    period: int

    @classmethod
    def of(cls, values: Floats, seasons: tuple[int, ...]) -> "_Autoregression":
        """With the season, if any, that Akaike's criterion chooses."""
        seen = ~np.isnan(values)
        long = [period for period in seasons if _CYCLES_FOR_LAGS * period <= seen.sum()]
        lags = sorted({*_LAGS, *long, *(period + 1 for period in long)})
        usable = seen & np.roll(seen, 1) & (np.arange(len(seen)) >= seen.argmax() + lags[-1])
        filled, rows = carry_forward(values[None])[0], max(int(usable.sum()), 1)
        periods = [1, *(period for period in seasons if 2 * period <= rows)]
        fits = [cls(filled, usable, tuple(lags), period) for period in periods]
        losses = [np.log(fit.variance + TINY**2) + fit.period / rows for fit in fits]
        return fits[first_largest(-np.array(losses))]

    def _past(self, values: Floats) -> list[Floats]:
        means = [delayed(_fading_means(values, decay), 1) for decay in _FADES]
        return [*(delayed(values, lag) for lag in self.lags), *means]

    def _less_season(self, values: Floats) -> Floats:
        usable = np.broadcast_to(self.usable, values.shape)
        return (values - phase_means(values, usable, self.period)) * usable

    @cached_property
    def regressors(self) -> Floats:
        trend = np.linspace(0, 1, len(self.values))
        return self._less_season(np.vstack([*self._past(self.values[None]), trend]))

    @cached_property
    def _slopes(self) -> Floats:
        return ridge_slopes(self.regressors, self._less_season(self.values[None])[0])

    @cached_property
    def errors(self) -> Floats:
        """Zero on the rows that are not usable."""
        return self._less_season(self.values[None])[0] - self._slopes @ self.regressors

    @property
    def freedom(self) -> int:
        return int(self.usable.sum()) - self.period - len(self.regressors)

    @property
    def variance(self) -> float:
        return float(self.errors @ self.errors) / max(self.freedom, 1)

    def filtered(self, columns: Floats) -> Floats:
        """Column x row under the filter that turns the series into its errors."""
        past = zip(self._slopes, self._past(columns), strict=False)  # the trend has no past
        return self._less_season(columns - sum(slope * values for slope, values in past))


def _standardised(errors: Floats) -> Floats:
    """Series x row: clipped, centred, of mean size one, and zero where there is no error."""
    seen, errors = ~np.isnan(errors), np.nan_to_num(errors)
    clipped = np.clip(errors / capped_sizes(errors, seen)[1][:, None], -WINSOR, WINSOR)
    return (clipped - weighted_mean(clipped, seen)[:, None]) * seen


def _centred(values: Floats) -> Floats:
    """Series x row, with mean zero and standard deviation one."""
    deviations = values - np.nanmean(values, axis=1, keepdims=True)
    deviations /= np.maximum(np.nanmax(np.abs(deviations), axis=1, keepdims=True), 1e-300)
    return deviations / np.maximum(np.nanstd(deviations, axis=1, keepdims=True), TINY)


def innovations(values: Floats, seasons: tuple[int, ...]) -> Floats:
    """The part of each value that the series' own past does not predict."""
    fit = _Autoregression.of(_centred(values[None])[0], seasons)
    return np.where(fit.usable, fit.errors, np.nan)


def delay_scores(
    shocks: Floats, sources: Floats, allowed: Mask, robust: float = _ROBUSTNESS
) -> Floats:
    """Source x delay from 1: how clearly the `sources`' shocks predict the series' `shocks`.

    What a source shares with the series on the same row is taken out first, since the series' own
    past holds it too. Delays that are not `allowed`, or have too few rows, score zero.
    """
    target, others = _standardised(shocks[None])[0], _standardised(sources)
    seen = ~np.isnan(sources)
    shared = target * seen
    others -= shared * ((others @ target) / ((shared**2).sum(axis=1) + TINY))[:, None]
    later = sliding_window_view(np.pad(target, (0, allowed.shape[1])), len(target))[1:].copy()
    counts = (later != 0).astype(float) @ seen.T
    means = [_fading_means(others, decay) * seen for decay in _SCREENED_DECAYS]
    scores = association_scores(later, np.vstack(means), np.tile(counts, len(means)), robust)
    best = scores.reshape(len(later), len(means), -1).max(axis=1)
    return (best * (counts >= FEWEST_SHARED_ROWS)).T * allowed


def strongest_leads(shocks: Floats, delays: int) -> Floats:
    """Approximate `delay_scores` for all pairs of series x row `shocks` at once, as correlations.

    The result is follower x leader. With c_jk(d) the correlation of j's shocks with k's of d rows
    before, it is the largest (c_jk(d) - c_jk(0) c_jj(d)) / sqrt(1 - c_jk(0)^2),
    or fading sum of it.
    """
    centred, seen = _standardised(shocks), (~np.isnan(shocks)).astype(float)
    centred /= np.sqrt(weighted_mean(centred**2, seen))[:, None] + TINY
    lagged = [centred[:, d:] @ centred[:, : shocks.shape[1] - d].T for d in range(delays + 1)]
    correlations = np.array(lagged) / np.maximum(seen @ seen.T, 1)  # delay x follower x leader
    same_row, later = correlations[0], correlations[1:]
    own = later.diagonal(axis1=1, axis2=2)[:, :, None]
    partial = (later - same_row * own) / np.sqrt(np.maximum(1 - same_row**2, 1e-6))
    since = np.arange(delays) - np.arange(delays)[:, None]
    sums = [np.triu(decay ** since.clip(0)) * np.sqrt(1 - decay**2) for decay in _SCREENED_DECAYS]
    return np.abs(np.tensordot(np.vstack(sums), partial, 1)).max(axis=0, initial=0.0)


def is_significant(scores: Floats, delays: int, false_alarms: float = _FALSE_ALARMS) -> Mask:
    """For scores that are the best of so many `delays`, counted over all sources."""
    return passes_screening(scores, delays * len(_SCREENED_DECAYS), false_alarms)


@dataclass(frozen=True)
class TransferFunction:
    series: Floats  # row
    sources: Floats  # source x row, centred. They may have later rows than the series.
    seasons: tuple[int, ...]
    terms: tuple[Term, ...]
    slopes: Floats

    @cached_property
    def filled(self) -> Floats:
        """The sources with each gap holding the value before it, as was known at the time."""
        return carry_forward(self.sources)

    def _columns(self, terms: list[Term] | tuple[Term, ...]) -> Floats:
        return np.array([term.column(self.filled[:, : len(self.series)]) for term in terms])

    def effect(self, sources: Floats) -> Floats:
        """The sum of the terms, for source x row values without gaps."""
        pairs = zip(self.slopes, self.terms, strict=True)
        return sum((slope * term.column(sources) for slope, term in pairs), np.zeros(1))

    def responses(self, lags: int) -> Floats:
        """Source x lag from 0: of the series to one unit of each source."""
        responses = np.zeros((len(self.sources), lags))
        for slope, term in zip(self.slopes, self.terms, strict=True):
            responses[term.source] += slope * term.response(lags)
        return responses

    @cached_property
    def remainder(self) -> Floats:
        """n, which is unknown where a term's source was."""
        rows = len(self.series)
        remainder = self.series - self.effect(self.filled[:, :rows])
        for source, delay, _ in self.terms:
            remainder[:delay] = np.nan
            remainder[delay:][np.isnan(self.sources[source, : rows - delay])] = np.nan
        return remainder

    @cached_property
    def noise(self) -> _Autoregression:
        return _Autoregression.of(self.remainder, self.seasons)

    def _with(self, terms: tuple[Term, ...], slopes: Floats) -> "TransferFunction":
        return TransferFunction(self.series, self.sources, self.seasons, terms, slopes)

    def extended(self, term: Term) -> "TransferFunction":
        """With one more term. Each step regresses the errors on the filtered terms."""
        model = self._with((*self.terms, term), np.append(self.slopes, 0.0))
        columns = model._columns(model.terms)
        for _ in range(_GAUSS_NEWTON_STEPS * (model.rows >= FEWEST_SHARED_ROWS)):
            noise = model.noise
            design = np.vstack([noise.filtered(columns), noise.regressors])
            step = ridge_slopes(design, noise.errors)[: len(columns)]
            model = model._with(model.terms, model.slopes + step)
        return model

    @property
    def rows(self) -> int:
        return int((~np.isnan(self.remainder)).sum())

    def scores(self, candidates: list[Term]) -> Floats:
        """How clearly each would add to the terms and to the remainder's own past."""
        noise = self.noise
        columns = noise.filtered(self._columns([*candidates, *self.terms]))
        known = np.vstack([noise.regressors, columns[len(candidates) :]])
        columns = columns[: len(candidates)]
        sizes = np.sqrt((columns**2).mean(axis=1, keepdims=True)) + TINY
        columns = (columns - ridge_slopes(known, columns) @ known) / sizes
        errors = _standardised(np.where(noise.usable, noise.errors, np.nan)[None])
        scores = association_scores(errors, columns, int(noise.usable.sum()), _ROBUSTNESS)[0]
        return scores * np.sqrt(max(noise.freedom - len(self.terms), 0) / noise.usable.sum())


def _candidates(scores: Floats, allowed: Mask, chosen: tuple[Term, ...]) -> list[Term]:
    """The terms near the best of the source x delay `scores`, and near those already `chosen`."""
    best = np.unravel_index(ranking(-scores.ravel())[:_BEST_DELAYS], scores.shape)
    centres = [(int(source), int(lag) + 1) for source, lag in zip(*best, strict=True)]
    centres += [(term.source, term.delay) for term in chosen]
    terms = {
        Term(source, delay + shift, decay)
        for (source, delay), shift, decay in product(centres, range(-_NEARBY, _NEARBY + 1), _DECAYS)
        if 1 <= delay + shift <= allowed.shape[1] and allowed[source, delay + shift - 1]
    }
    return sorted(terms - set(chosen))


def fit_transfer_function(
    series: Floats, sources: Floats, shocks: Floats, allowed: Mask, seasons: tuple[int, ...]
) -> TransferFunction:
    """`shocks` are the sources' own on the series' rows, and `allowed` is source x delay from 1."""
    model = TransferFunction(series, _centred(sources), seasons, (), np.empty(0))
    while len(model.terms) < _MOST_TERMS and model.noise.freedom > len(model.terms):
        errors = np.where(model.noise.usable, model.noise.errors, np.nan)
        candidates = _candidates(delay_scores(errors, shocks, allowed), allowed, model.terms)
        if not candidates:
            break
        scores = model.scores(candidates)
        best = int(first_largest(scores))
        # The first term has been screened for, and a neighbour of a chosen one is to be expected.
        # Any other has won among all delays and decays, in one of several rounds.
        source, delay, _ = candidates[best]
        near = [t.source == source and abs(t.delay - delay) <= _NEARBY for t in model.terms]
        tests = _BEST_DELAYS if any(near) or not near else int(allowed.sum()) * _MOST_TERMS
        if not is_significant(scores[best], tests):
            break
        wider = model.extended(candidates[best])
        # A young source must not cost the terms before it most of their rows.
        if wider.rows < max(FEWEST_SHARED_ROWS, bool(model.terms) * model.rows / 2):
            break
        model = wider
    return model
