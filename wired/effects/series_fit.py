"""One series' regression, z = X b + u on the scale of a link, with u as in `noise`.

Each fit gives the residuals that the noise is fitted to, and so the weights of the next fit.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from wired._types import Floats, Mask
from wired.data.seasons import Seasons
from wired.effects.columns import BASELINE, Columns
from wired.effects.link import Link
from wired.effects.noise import FITTED_ROWS, Filter, Noise
from wired.effects.selection import Moments, Posterior, select
from wired.effects.variation import (
    FIRST_VARIATIONS,
    estimated_variations,
    student_losses,
    variation_terms,
)
from wired.numerics.averages import local_spread, phase_means

# Errors beyond this many standard deviations count in proportion, not squared. The limit is
# twice that on holidays, whose variation is estimated apart. Rare counts are skewed,
# so their limit is higher by this times their coefficient of variation.
_HUBER, _HUBER_OF_COUNTS = 2.0, 1.5
# Errors are never quite as the model has them, so evidence is weighed as if their variance were
# this many times larger.
_TEMPERING = 1.2
# This much of the usual spread is added to a local one, lest a stuck meter get all the weight.
_STEADY_SPREAD = 0.6
# The standard deviation of a series is taken to lie between these, on the link's scale.
_UNITS = (1e-9, 0.7)


@dataclass(frozen=True)
class Problem:
    """Arrays have the series' past rows, and then every row up to its last lead."""

    levels: Floats  # NaN on the rows that are not fitted
    rows: int  # the past ones
    end: int  # the place of the last of them
    seasons: Seasons
    event_rows: Mask

    @cached_property
    def seen(self) -> Mask:
        return ~np.isnan(self.levels)

    def latest(self, rows: int) -> "Problem":
        first = self.rows - rows
        return Problem(self.levels[first:], rows, self.end, self.seasons, self.event_rows[first:])

    @property
    def periods(self) -> tuple[int, int]:
        short, long = (round(period) for period in (self.seasons.short, self.seasons.long))
        return short if short < self.rows else 1, long if long < self.rows else 1


def _by_kind(columns: Columns, coefficients: Floats) -> Floats:
    baseline, drivers = columns.of_kind("baseline"), columns.of_kind("driver")
    kinds = np.column_stack([baseline, drivers, ~baseline & ~drivers])
    return columns.values @ (kinds * coefficients[:, None])


@dataclass(frozen=True)
class SeriesFit:
    problem: Problem
    link: Link
    columns: Columns
    offsets: Floats  # column: the prior mean, which is the panel's coefficient
    coefficients: Floats
    variances: Floats  # column: of the prior
    variations: Floats  # as in `variation`
    noise: Noise | None = None
    posterior: Posterior | None = None
    odds: Floats | None = None  # column: the log odds that it has an effect
    moments: Moments | None = None
    withheld: Floats | None = None  # row: a further effect that was fitted, but is not trusted
    settled: bool = False  # whether the noise needs no further fitting

    @classmethod
    def start(cls, problem: Problem, link: Link, columns: Columns, offsets: Floats) -> "SeriesFit":
        fit = cls(
            problem, link, columns, offsets, offsets, np.zeros(len(columns)), FIRST_VARIATIONS
        )
        return replace(fit, variances=np.where(columns.of_source(BASELINE), fit.unit**2, 0.0))

    @cached_property
    def unit(self) -> float:
        """The standard deviation of the series, by which the size of an effect is judged."""
        values = self.link.forward(self.problem.levels[self.problem.seen])
        return float(np.clip(values.std(), *_UNITS))

    @cached_property
    def parts(self) -> Floats:
        """Row x (baseline, drivers, dates): the fitted values."""
        return _by_kind(self.columns, self.coefficients)

    @cached_property
    def effect(self) -> Floats:
        """Row: of drivers and dates together."""
        return self.parts[:, 1] + self.parts[:, 2]

    @cached_property
    def event_variances(self) -> Floats:
        """Row: what effects that vary from one occasion to the next add to the variance."""
        return self.variations @ variation_terms(self.parts[:, 1:], self.problem.event_rows)

    @cached_property
    def _working(self) -> tuple[Floats, Floats, Floats]:
        """Each row's residual, further variance, and limit for an outlier."""
        fitted = self.parts.sum(axis=1)
        targets, counting = self.link.working(self.problem.levels, fitted)
        limits = _HUBER * (1 + self.problem.event_rows) + _HUBER_OF_COUNTS * np.sqrt(counting)
        return targets - fitted, counting + self.event_variances, limits

    @property
    def residuals(self) -> Floats:
        return self._working[0]

    @cached_property
    def filter(self) -> Filter:
        """With the noise fitted anew to the residuals."""
        if self.settled and self.noise is not None:
            return self.noise.filtered(*self._working)
        least = (1e-4 * self.unit) ** 2
        noise = Noise.fitted(*self._working, self.problem.periods, least, self.noise)
        return noise.filtered(*self._working)

    @cached_property
    def expected(self) -> Floats:
        """Row: z without effects, as the rows before predict it."""
        predicted = self.parts.sum(axis=1) + self.filter.predictions
        return self.link.as_level(predicted, self._working[1] - self.event_variances) - self.effect

    @cached_property
    def error_variances(self) -> Floats:
        """Row: of the filter's error."""
        return self.filter.state_variances + self.filter.noise.white + self._working[1]

    @property
    def ordinary(self) -> Floats:
        """Row: the share of its error's variance that is neither counting nor an effect's own."""
        return (self.filter.state_variances + self.filter.noise.white) / self.error_variances

    @cached_property
    def inflation(self) -> float:
        """Residuals understate the errors' variance by this, as the fit has followed them."""
        used, rows = self.posterior.parameters if self.posterior else 0.0, self.problem.seen.sum()
        return float(rows / max(rows - used - 1, rows / 4))

    @cached_property
    def spreads(self) -> Floats:
        """Row: the local and the seasonal size of the errors, relative to the usual one."""
        weights, period = self.filter.weights[None], self.problem.periods[0]
        errors = np.nan_to_num(self.residuals - self.filter.predictions) * np.sqrt(weights)
        spreads = local_spread(errors, seen := weights > 0)
        if 1 < period <= seen.sum() / 20:
            by_phase = phase_means(np.minimum(np.abs(errors) / spreads, 5), seen, period)
            spreads *= 0.25 + 0.75 * by_phase
        spreads = np.hypot(spreads[0] / spreads[seen].mean(), _STEADY_SPREAD)
        spreads /= np.hypot(1, _STEADY_SPREAD)
        # The noise was fitted to the latest rows, and older ones may be of another size.
        size = np.sqrt(np.mean((errors[0] / spreads)[seen[0]] ** 2))
        return spreads * (max(size, 1e-3) if seen.sum() > FITTED_ROWS else 1.0)

    @cached_property
    def scales(self) -> Floats:
        """Row: what makes the filter's errors white with a variance of 1."""
        return np.sqrt(self.filter.weights / (_TEMPERING * self.inflation)) / self.spreads

    @cached_property
    def errors(self) -> Floats:
        """Row: the whitened residuals, and zero where there are none."""
        return np.nan_to_num(self.residuals - self.filter.predictions) * self.scales

    def whitened(self, columns: Columns) -> Floats:
        return self.filter.innovations(columns.values, self.scales)

    def with_columns(self, columns: Columns, offsets: Floats, rounds: int) -> "SeriesFit":
        """The next fit. The `columns` must include those in use, under the same keys."""
        places = self._places_in(columns)
        used, variances = np.zeros((2, len(columns)))
        used[places[places >= 0]] = self.coefficients[places >= 0]
        variances[places[places >= 0]] = self.variances[places >= 0]
        white = self.whitened(columns)
        target = self.errors + white @ (used - offsets)
        moments = Moments.of(white, target)
        fit, odds = select(moments, columns, variances, offsets, self.unit, rounds)
        coefficients = fit.with_signs(columns.traits["sign"], offsets)
        variations = self.variations
        if self.noise is not None:
            errors = target - white @ (coefficients - offsets)
            terms = variation_terms(_by_kind(columns, coefficients)[:, 1:], self.problem.event_rows)
            rows = np.flatnonzero(self.problem.seen)[1:]
            usual = self.error_variances - self.event_variances
            errors = errors[rows] / (self.scales * self.spreads)[rows]
            leverages = fit.variance(white)[rows]
            variations = estimated_variations(
                variations, terms[:, rows], usual[rows], errors, leverages
            )
        found = columns, offsets, coefficients, fit.variances, variations, self.filter.noise
        return SeriesFit(self.problem, self.link, *found, fit, odds, moments)

    def promising(self, odds: float) -> "SeriesFit":
        """Without the details that are not in use and whose log odds are below these."""
        assert self.odds is not None and self.posterior is not None
        kept = (self.odds > odds) | (self.variances > 0) | (self.offsets != 0)
        kept |= self.columns.traits["main"]
        variances = self.variances[kept]
        posterior = Posterior(
            variances,
            self.posterior.mean[kept],
            np.flatnonzero(variances),
            self.posterior.covariance,
        )
        return replace(
            self,
            columns=self.columns.kept(kept),
            offsets=self.offsets[kept],
            coefficients=self.coefficients[kept],
            variances=variances,
            posterior=posterior,
            odds=self.odds[kept],
            moments=None,
        )

    @cached_property
    def slow_level(self) -> Floats:
        """Row: the baseline, and the residuals' mean over the nearest tenth of the history."""
        pair = np.array([np.nan_to_num(self.residuals), self.problem.seen])[:, : self.problem.rows]
        sums = uniform_filter1d(pair, self.problem.rows // 10 | 1)
        sums += pair.mean(axis=1, keepdims=True) / 20
        return self.parts[:, 0] + (sums[0] / sums[1]).take(np.arange(len(self.parts)), mode="clip")

    def _places_in(self, columns: Columns) -> np.ndarray:
        """For each column of this fit, its place among others, or -1."""
        keys, wanted = columns.traits["key"], self.columns.traits["key"]
        order = np.argsort(keys, kind="stable")
        places = order.take(keys.searchsorted(wanted, sorter=order), mode="clip")
        return np.where(keys[places] == wanted, places, -1)

    @property
    def loss(self) -> float:
        """The negative log likelihood of the latest levels, by which links are compared."""
        rows = np.flatnonzero(self.problem.seen)[1:][-FITTED_ROWS:]
        squares = (self.residuals - self.filter.predictions)[rows] ** 2
        losses = student_losses(squares, self.error_variances[rows])
        return float(losses.sum() - self.link.log_slope(self.problem.levels[rows]).sum())
