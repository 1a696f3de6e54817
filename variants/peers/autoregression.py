"""An autoregression of one series or several: the VAR, and the mean of the GARCH."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from variants.peers.seasonal import LONGEST_STATE_PERIOD, has_cycles
from variants.peers.stationary import Stationary
from wired._types import Floats

ROWS_A_COEFFICIENT = 3
_MOST_LAGS = 8
_HARMONICS = 10
_LARGEST_ROOT = 0.999
# The roots cost the cube of series x longest lag.
_LARGEST_COMPANION = 1000


@dataclass(frozen=True)
class Autoregression:
    """x(t) = d(t) B + sum over the lags l of x(t - l) A[l] + e(t), for a row x of `members`.

    d(t) holds a constant and the seasonal terms. `table` has the members' rows since all began,
    with NaN after a member's last value; the model is fitted on its first `complete` rows.
    """

    members: list[Stationary]
    table: Floats
    complete: int
    period: int
    lags: NDArray[np.int64]
    on_terms: Floats  # B, term x series
    on_lags: Floats  # A, lag x series x series
    residuals: Floats  # row x series, widened for the coefficients fitted

    @property
    def late(self) -> int:
        return len(self.table) - self.complete

    def observed_residuals(self) -> list[Floats]:
        """Each member's residuals, with NaN where a gap was filled."""
        return [
            member.stretch.masked(own, earlier=self.late - member.stretch.late)
            for member, own in zip(self.members, self.residuals.T, strict=True)
        ]

    def simulate(self, shocks: Floats) -> Floats:
        """Levels, series x horizon x draw, from shocks that begin after the complete rows."""
        count, steps, draws = shocks.shape
        start = int(self.lags.max(initial=0))
        rows = np.empty((start + steps, draws, count))
        rows[:start] = self.table[self.complete - start : self.complete, None]
        terms = _terms(self.complete + np.arange(steps), self.period)
        rows[start:] = (terms @ self.on_terms)[:, None] + np.moveaxis(shocks, 0, 2)
        for step in range(steps):
            row = rows[start + step]
            for lag, matrix in zip(self.lags, self.on_lags, strict=True):
                row += rows[start + step - lag] @ matrix
            if step < self.late:
                row += self._correction(row, self.table[self.complete + step])
        return np.array(
            [
                member.levels(rows[start + self.late - member.stretch.late :, :, column])
                for column, member in enumerate(self.members)
            ]
        )

    def _correction(self, drawn: Floats, actual: Floats) -> Floats:
        """Moves the series with an actual value onto it, and the rest as their residuals would."""
        known = ~np.isnan(actual)
        slopes = _least_squares(self.residuals[:, known], self.residuals)
        surprise = actual[known] - drawn[:, known]
        correction = surprise @ slopes
        correction[:, known] = surprise
        return correction


def shared_rows(members: list[Stationary]) -> int:
    """The number of rows in which all have values."""
    began = min(len(member.values) + member.stretch.late for member in members)
    return began - max(member.stretch.late for member in members)


def fit_autoregression(members: list[Stationary], period: int) -> Autoregression:
    """Least squares, with the lags and seasonal terms of the lowest Hannan-Quinn criterion.

    A lone series that is short or constant gets no coefficients: its residuals are its changes.
    """
    complete = shared_rows(members)
    began = complete + max(member.stretch.late for member in members)
    table = np.full((began, len(members)), np.nan)
    for column, member in zip(table.T, members, strict=True):
        own = began - member.stretch.late
        column[:own] = member.values[len(member.values) - own :]
    rows, count = table[:complete], len(members)
    if not members[0].stretch.can_be_modelled:
        nothing = np.zeros((1, 1)), np.zeros((0, 1, 1))
        return Autoregression(members, table, complete, 1, np.arange(0), *nothing, rows)
    period, lags = _select(rows, period if has_cycles(rows, period) else 1)
    start = int(lags.max(initial=0))
    coefficients, residuals = _regress(rows, period, lags, start)
    terms = len(coefficients) - count * len(lags)
    on_terms, on_lags = coefficients[:terms], coefficients[terms:].reshape(-1, count, count)
    if (root := _largest_root(lags, on_lags)) > _LARGEST_ROOT:
        # Scaling A[l] by c^l scales every root by c.
        on_lags = on_lags * (_LARGEST_ROOT / root) ** lags[:, None, None]
        rest = rows[start:] - _lagged(rows, lags, start) @ on_lags.reshape(-1, count)
        design = _terms(np.arange(start, complete), period)
        on_terms = _least_squares(design, rest)
        residuals = rest - design @ on_terms
    widening = np.sqrt((len(residuals) + len(coefficients)) / (len(residuals) - len(coefficients)))
    return Autoregression(
        members, table, complete, period, lags, on_terms, on_lags, residuals * widening
    )


def _select(rows: Floats, period: int) -> tuple[int, NDArray[np.int64]]:
    length, count = rows.shape
    orders = [list(range(1, order + 1)) for order in range(_MOST_LAGS + 1)]
    if period > 1 and count * period <= _LARGEST_COMPANION:
        orders += [sorted({*lags, period, period + 1}) for lags in orders[1:4]]
    candidates = [
        (seasonal, np.array(lags, dtype=int))
        for seasonal in sorted({1, period})
        for lags in orders
        if length - max(lags, default=0)
        >= ROWS_A_COEFFICIENT * (count * len(lags) + _terms(np.arange(1), seasonal).size)
        and 4 * max(lags, default=0) <= length
    ]
    start = max(int(lags.max(initial=0)) for _, lags in candidates)

    def criterion(candidate: tuple[int, NDArray[np.int64]]) -> float:
        coefficients, residuals = _regress(rows, *candidate, start)
        used = len(residuals)
        # The ridge keeps the determinant of series that add up to one another above zero.
        covariance = residuals.T @ residuals / used + 1e-10 * np.eye(count)
        penalty = 2 * max(np.log(np.log(used)), 1) * coefficients.size
        return float(np.linalg.slogdet(covariance)[1] + penalty / max(used - len(coefficients), 1))

    return min(candidates, key=criterion)


def _regress(
    rows: Floats, period: int, lags: NDArray[np.int64], start: int
) -> tuple[Floats, Floats]:
    design = np.hstack([_terms(np.arange(start, len(rows)), period), _lagged(rows, lags, start)])
    coefficients = _least_squares(design, rows[start:])
    return coefficients, rows[start:] - design @ coefficients


def _least_squares(design: Floats, targets: Floats) -> Floats:
    """The tolerance lets series that add up to one another share a coefficient."""
    return np.asarray(np.linalg.lstsq(design, targets, rcond=1e-7)[0], dtype=float)


def _lagged(rows: Floats, lags: NDArray[np.int64], start: int) -> Floats:
    return rows[np.arange(start, len(rows))[:, None] - lags].reshape(len(rows) - start, -1)


def _terms(times: NDArray[np.int64], period: int) -> Floats:
    """A dummy for each phase; for a long period, a constant and the first harmonics."""
    if period <= LONGEST_STATE_PERIOD:
        return np.eye(period)[times % period]
    angles = 2 * np.pi * np.outer(times, np.arange(1, _HARMONICS + 1)) / period
    return np.column_stack([np.ones(len(times)), np.sin(angles), np.cos(angles)])


def _largest_root(lags: NDArray[np.int64], on_lags: Floats) -> float:
    """The companion matrix's spectral radius. Above 1, the paths explode."""
    if not len(lags):
        return 0.0
    count, order = on_lags.shape[1], int(lags.max())
    companion = np.eye(count * order, k=count)
    for lag, matrix in zip(lags, on_lags, strict=True):
        companion[(lag - 1) * count : lag * count, :count] = matrix
    return float(np.abs(np.linalg.eigvals(companion)).max())
