"""The past shocks that paths resample: filtered historical simulation.

The method is that of Barone-Adesi, Giannopoulos and Vosper (1999). It pays wherever series move
together and their sums or joint extremes matter.

A row has all series' shocks on one date, so it carries their dependence. Missing shocks are
completed. Where one series' shocks follow another's, paths replay runs of consecutive dates.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from wired._types import Floats, Ints
from wired.data.history import FEWEST_VALUES
from wired.numerics.averages import TINY, WINSOR, recency_weights, running_mean
from wired.numerics.ordering import ranking
from wired.numerics.regression import association_scores, passes_screening, ridge_slopes
from wired.plus.candidates import LinearFit
from wired.plus.linear.regimes import Regimes, constant_regime
from wired.plus.parts import Parts

# The pool of shocks holds about this many values at most, but never under the fewest rows.
_POOL_VALUES = 20_000_000
_FEWEST_POOL_ROWS = 256
# A missing shock is regressed on this many series at most, over at least this many shared rows.
_MOST_PREDICTORS = 3
_FEWEST_SHARED_ROWS = 8
# The probability that a series which moves with no other gets a predictor.
_FALSE_ALARMS = 0.05
# Shocks are compared with means of earlier ones that fade by this.
_DECAY = 0.6
# Longer runs than about twenty dates would leave too few distinct paths.
_MOST_CONTINUATION = 0.95


def _standardised(rows: Floats) -> Floats:
    rows = rows - rows.mean(axis=-1, keepdims=True)
    return rows / (np.sqrt((rows**2).mean(axis=-1, keepdims=True)) + TINY)


def _explained(row: Floats, panel: Floats) -> Floats:
    """The regression of `row` on the few series of `panel` that it evidently moves with."""
    seen = ~np.isnan(row)
    count = seen.sum()
    if count < _FEWEST_SHARED_ROWS or not len(panel):
        return np.zeros(len(row))
    # A few rows cannot show volatile spells, so the test does not allow for them.
    shared = _standardised(row[seen])[None], _standardised(panel[:, seen])
    scores = association_scores(*shared, count, robust=0.0)[0]
    best = ranking(-scores)[: min(_MOST_PREDICTORS, count // _FEWEST_SHARED_ROWS)]
    predictors = panel[best[passes_screening(scores[best], len(panel), _FALSE_ALARMS)]]
    return ridge_slopes(predictors[:, seen], row[seen]) @ predictors


def _completed(
    row: Floats, shocks: Floats, panel: Floats, seed: tuple[int, int], regress: bool
) -> Floats:
    """`row` with its gaps filled by what `panel` explains, plus resampled residuals.

    So a young series keeps the correlations that it showed on the rows that it shares.
    `shocks` are the series' own, of any date.
    """
    missing, shocks = np.isnan(row), shocks[~np.isnan(shocks)]
    if len(shocks) < 2:
        # Without a record, it is as correlated with the panel as the panel's series are.
        noise = np.random.default_rng(seed).standard_normal(len(row))
        common = _standardised(panel).mean(axis=0) if len(panel) > 1 else 0.0
        return common + np.sqrt(max(1 - np.var(common), 0.1)) * noise
    explained = _explained(row, panel if regress else panel[:0])
    residuals = (row - explained)[~missing] if explained.any() else shocks
    # All series pick alike, so that those of the same age keep their dependence on each other.
    picks = (np.random.default_rng(0).random(len(row)) * len(residuals)).astype(int)
    return np.where(missing, explained + residuals[picks], row)


def _resampled_shocks(fitted: LinearFit) -> Floats:
    """Take the series x row shocks. Those of counts become normal scores of the same spread.

    The shocks of rare counts are a few spikes among near ties. The faintest echo of a spike would
    break those ties, so that one sale in a path would be followed by another at every step.
    """
    shocks, counts = fitted.linear.shocks.copy(), fitted.resolutions > 0
    chosen = shocks[counts]
    seen = ~np.isnan(chosen)
    ranks, filled = np.empty(chosen.shape), np.where(seen, chosen, 0.0)
    order = ranking(np.where(seen, chosen, filled.max(initial=0) + 1))
    np.put_along_axis(ranks, order, np.arange(0.5, chosen.shape[1])[None], axis=1)
    numbers = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    spreads = np.sqrt((filled**2).sum(axis=1, keepdims=True) / numbers)
    shocks[counts] = spreads * ndtri(np.where(seen, ranks / numbers, np.nan))
    return shocks


def continuation_probability(shocks: Floats) -> float:
    """Measure the share of the lagged correlations between series x row `shocks` that is no noise.

    With z the normal score of a series' shocks against the fading mean of another's earlier ones,
    that is 1 - 1 / mean z^2. Replaying runs of dates where it is zero would only add noise. It pays
    where series follow each other, as the wind at stations does, or the loads of regions.
    """
    if len(shocks) < 2:
        return 0.0
    clipped = _standardised(np.clip(shocks, -WINSOR, WINSOR))
    earlier = running_mean(clipped, np.ones(clipped.shape, bool), np.zeros(len(clipped)), _DECAY)
    scores = association_scores(clipped, earlier[:, :-1], clipped.shape[1])
    squares = float(np.mean(scores[~np.eye(len(shocks), dtype=bool)] ** 2))
    return min(1 - 1 / max(squares, 1.0), _MOST_CONTINUATION)


def by_date(shocks: Floats, ends: Ints, places: Ints) -> Floats:
    """Series x place, from series x row `shocks` whose last rows have the places `ends`."""
    columns = places - ends[:, None] + shocks.shape[1] - 1
    inside = (columns >= 0) & (columns < shocks.shape[1])
    return np.where(inside, np.take_along_axis(shocks, columns * inside, axis=1), np.nan)


@dataclass(frozen=True)
class ShockCalendar:
    """The dates on which the reference series have shocks. All other series' are laid on them."""

    places: Ints
    reference: Floats  # series x place, completed
    regimes: Regimes
    chances: Floats  # regime x place: the probability that a path jumps there
    continuation: float  # the probability that it goes on to the next place instead
    regresses: bool

    @classmethod
    def of(cls, fitted: LinearFit, width: int, parts: Parts) -> "ShockCalendar":
        """Lay out the shocks of the `fitted` reference series, for a panel of `width` series."""
        shocks, ends = _resampled_shocks(fitted), fitted.history.ends
        rows, most = shocks.shape[1], max(_POOL_VALUES // width, _FEWEST_POOL_ROWS)
        places = np.arange(1 - rows, 1)
        places = places[~np.isnan(by_date(shocks, ends, places)).all(axis=0)][-most:]
        if len(places) < FEWEST_VALUES - 1:
            places = np.arange(1 - _FEWEST_POOL_ROWS, 1)
        panel, regresses = by_date(shocks, ends, places), parts.shock_completion
        gaps = np.isnan(panel).sum(axis=1)
        fullest = np.argsort(gaps, kind="stable")
        for done, j in enumerate(fullest):
            if gaps[j]:
                panel[j] = _completed(panel[j], shocks[j], panel[fullest[:done]], (0, j), regresses)
        weights = (fitted.regimes.membership + 1e-9) * recency_weights(rows)
        weights = weights.take(places + rows - 1, axis=1, mode="clip")
        return cls(
            places=places,
            reference=panel,
            regimes=fitted.regimes,
            chances=weights / weights.sum(axis=1, keepdims=True),
            continuation=continuation_probability(panel) if parts.runs_of_dates else 0.0,
            regresses=regresses,
        )

    @classmethod
    def empty(cls) -> "ShockCalendar":
        """Make the calendar of a panel in which no series has a record of shocks."""
        return cls(
            places=np.arange(1 - _FEWEST_POOL_ROWS, 1),
            reference=np.empty((0, _FEWEST_POOL_ROWS)),
            regimes=constant_regime(1),
            chances=np.full((1, _FEWEST_POOL_ROWS), 1 / _FEWEST_POOL_ROWS),
            continuation=0.0,
            regresses=False,
        )

    def _laid_out(self, shocks: Floats, ends: Ints, numbers: Ints) -> Floats:
        laid = by_date(shocks, ends, self.places)
        for j in np.flatnonzero(np.isnan(laid).any(axis=1)):
            laid[j] = _completed(
                laid[j], shocks[j], self.reference, (1, numbers[j]), self.regresses
            )
        return laid

    def rows(self, fitted: LinearFit, numbers: Ints) -> Floats:
        """Lay out the shocks of the further series with these `numbers`, series x place."""
        return self._laid_out(_resampled_shocks(fitted), fitted.history.ends, numbers)

    def rows_without_record(self, numbers: Ints) -> Floats:
        """Make up shocks, series x place, for series that are too short to have any."""
        return self._laid_out(np.full((len(numbers), 1), np.nan), np.zeros_like(numbers), numbers)
