"""An autoregression of one series or several: the VAR, and the mean of the GARCH."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from statsmodels.tsa.stattools import adfuller

from variants.peers.request import Request, Stretch
from variants.peers.seasonal import LONGEST_STATE_PERIOD, suits_logs
from variants.peers.shocks import resampled_shocks, side_by_side
from wired._types import Floats

ROWS_A_COEFFICIENT = 3
_MOST_LAGS = 8
_HARMONICS = 10
_LARGEST_ROOT = 0.999
_UNIT_ROOT_ROWS = 20


@dataclass(frozen=True)
class Stationary:
    """A series made stationary: `values` are its levels or changes, in logs or not, over `unit`."""

    stretch: Stretch
    values: Floats
    in_logs: bool
    differenced: bool
    centre: float
    unit: float

    @classmethod
    def of(cls, stretch: Stretch) -> "Stationary":
        modelled = stretch.can_be_modelled
        in_logs = modelled and suits_logs(stretch.values)
        values = np.log(stretch.values) if in_logs else stretch.values
        differenced = not modelled or _has_unit_root(values)
        centre = 0.0 if differenced else values.mean()
        values = np.diff(values) if differenced else values - centre
        unit = (float(np.sqrt(np.mean(values**2))) if len(values) else 0.0) or 1.0
        return cls(stretch, values / unit, in_logs, differenced, centre, unit)

    def levels(self, future: Floats) -> Floats:
        """Paths of levels from the `future` of `values`, step x draw, after the panel's end."""
        future = future * self.unit + self.centre
        last = self.stretch.values[-1]
        if self.differenced:
            future = future.cumsum(axis=0) + (np.log(last) if self.in_logs else last)
        with np.errstate(over="ignore"):
            paths = np.exp(future) if self.in_logs else future
        return self.stretch.bounded(paths[self.stretch.late :])


def _has_unit_root(values: Floats) -> bool:
    """Unless the augmented Dickey-Fuller test rejects one at 1%."""
    if len(values) < _UNIT_ROOT_ROWS:
        return True
    lags = int(4 * (len(values) / 100) ** 0.25)
    with warnings.catch_warnings(action="ignore"):
        return not adfuller((values - values.mean()) / values.std(), lags, autolag=None)[1] < 0.01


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
        masked = []
        for member, own in zip(self.members, self.residuals.T, strict=True):
            end = len(member.stretch.observed) - (self.late - member.stretch.late)
            observed = member.stretch.observed[end - len(own) : end]
            masked.append(np.where(observed, own, np.nan) if observed.any() else own)
        return masked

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
                known = self.table[self.complete + step]
                np.copyto(row, known, where=~np.isnan(known))
        return np.array(
            [
                member.levels(rows[start + self.late - member.stretch.late :, :, column])
                for column, member in enumerate(self.members)
            ]
        )


def shared_rows(members: list[Stationary]) -> int:
    """The number of rows in which all have values."""
    began = min(len(member.values) + member.stretch.late for member in members)
    return began - max(member.stretch.late for member in members)


def fit_autoregression(members: list[Stationary], period: int) -> Autoregression:
    """Least squares, with the lags and seasonal terms of the lowest Hannan-Quinn criterion.

    A lone series that is short or constant gets no coefficients, and so is a random walk.
    """
    complete = shared_rows(members)
    began = complete + max(member.stretch.late for member in members)
    table = np.full((began, len(members)), np.nan)
    for column, member in zip(table.T, members, strict=True):
        own = began - member.stretch.late
        column[:own] = member.values[len(member.values) - own :]
    rows, count = table[:complete], len(members)
    if not members[0].stretch.can_be_modelled:
        centred = np.vstack([rows]) - (rows.mean() if complete else 0)
        centred = rows if complete < 2 else centred
        none = np.zeros(0, int)
        return Autoregression(
            members, table, complete, 1, none, np.zeros((1, 1)), np.zeros((0, 1, 1)), centred
        )
    period, lags = _select(rows, period)
    start = int(lags.max(initial=0))
    coefficients, residuals = _regress(rows, period, lags, start)
    terms = len(coefficients) - count * len(lags)
    on_terms, on_lags = coefficients[:terms], coefficients[terms:].reshape(-1, count, count)
    if (root := _largest_root(lags, on_lags)) > _LARGEST_ROOT:
        # Scaling A[l] by c^l scales every root by c.
        on_lags = on_lags * (_LARGEST_ROOT / root) ** lags[:, None, None]
        rest = rows[start:] - _lagged(rows, lags, start) @ on_lags.reshape(-1, count)
        design = _terms(np.arange(start, complete), period)
        on_terms = np.linalg.lstsq(design, rest)[0]
        residuals = rest - design @ on_terms
    widening = np.sqrt((len(residuals) + len(coefficients)) / (len(residuals) - len(coefficients)))
    return Autoregression(
        members, table, complete, period, lags, on_terms, on_lags, residuals * widening
    )


def _select(rows: Floats, period: int) -> tuple[int, NDArray[np.int64]]:
    length, count = rows.shape
    orders = [list(range(1, order + 1)) for order in range(_MOST_LAGS + 1)]
    if period > 1:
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
    coefficients = np.linalg.lstsq(design, rows[start:], rcond=1e-7)[0]
    return coefficients, rows[start:] - design @ coefficients


def _lagged(rows: Floats, lags: NDArray[np.int64], start: int) -> Floats:
    return rows[np.arange(start, len(rows))[:, None] - lags].reshape(len(rows) - start, -1)


def _terms(times: NDArray[np.int64], period: int) -> Floats:
    """A dummy for each phase; for a long period, a constant and the first harmonics."""
    if period <= LONGEST_STATE_PERIOD:
        return np.eye(period)[times % period]
    angles = 2 * np.pi * np.outer(times, np.arange(1, _HARMONICS + 1)) / period
    return np.column_stack([np.ones(len(times)), np.sin(angles), np.cos(angles)])


def _largest_root(lags: NDArray[np.int64], on_lags: Floats) -> float:
    """The rate at which the response to a shock grows or fades, once it has settled."""
    if not len(lags):
        return 0.0
    count, order = on_lags.shape[1], int(lags.max())
    companion = np.eye(count * order, k=count)
    for lag, matrix in zip(lags, on_lags, strict=True):
        companion[(lag - 1) * count : lag * count, :count] = matrix
    return float(np.abs(np.linalg.eigvals(companion)).max())


def resample(request: Request, residuals: list[Floats], late: list[int]) -> list[Floats]:
    """Each series' shocks, (late + horizon) x draw, from whole rows of residuals."""
    shocks = resampled_shocks(
        side_by_side(residuals, late), request.horizon, request.draws, request.rng
    )
    extended = []
    for future, own, age in zip(shocks, residuals, late, strict=True):
        pool = own[np.isfinite(own)] if len(own) else np.zeros(1)
        whole = np.vstack([np.full((age, request.draws), np.nan), future])
        whole[np.isnan(whole)] = request.rng.choice(pool, np.isnan(whole).sum())
        extended.append(whole)
    return extended
