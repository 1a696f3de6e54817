"""The errors of the effects' regression: seasonal means and an autoregression with a unit root.

Filtering both sides by this model (prewhitening) keeps a trend or a season that a series shares
with a driver from being taken for an effect.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from wired._types import Floats, Mask
from wired.data.seasons import Seasons
from wired.numerics.averages import local_spread, phase_means

# Errors beyond this many local mean sizes count in proportion, not squared.
_EFFECT_HUBER = 1.25
# The filter assumes zeros before the first row, so the mean of this many first rows is taken off.
_START_ROWS = 4


def _convolve(values: Floats, kernels: Floats) -> Floats:
    """Along the last axis, with zeros before the first row."""
    rows = values.shape[-1]
    length = fft.next_fast_len(rows + kernels.shape[-1], real=True)
    return fft.irfft(fft.rfft(values, length) * fft.rfft(kernels, length), length)[..., :rows]


def _kernels(rows: int, seasons: Seasons, lead: int) -> Floats:
    """Regressor x lag, from lag `lead` on. Each sums to zero, so a filter ignores the level."""
    means = [[lead + 1], [lead + 2]] * (rows >= 40) + [
        list(range(lead, lead + width)) for width in (4, 12, 48, 192) if 2.5 * width <= rows
    ]
    pairs = [([lead], lags) for lags in means]
    for period in seasons.whole:
        first = -(-lead // period)
        for cycles in (1, 6):
            if period * (first + cycles + 0.5) <= rows and period > 3:
                lags = period * np.arange(first, first + cycles)
                pairs += [(list(lags), list(lags + lead))]
                pairs += [(list(lags + 1), list(lags))] * (rows >= 200 and lead > 1)
                pairs += [(list(lags - 1), list(lags))] * (rows >= 200 and first * period > lead)
    kernels = np.zeros((len(pairs), max(max(*plus, *minus) for plus, minus in pairs) + 1))
    for kernel, (plus, minus) in zip(kernels, pairs, strict=True):
        kernel[plus] += 1 / len(plus)
        kernel[minus] -= 1 / len(minus)
    return kernels


def _fixed_period(count: int, seasons: Seasons) -> int:
    """The longest whole period whose phases have enough values for a mean each."""
    enough = {seasons.short: 2.5, seasons.long: 8.0}
    return max((p for p in seasons.whole if count >= enough.get(p, np.inf) * p), default=1)


@dataclass(frozen=True)
class Noise:
    """u_t = (mean of its phase) - sum_{i>0} kernel_i u_{t-i} + e_t / sqrt(weights_t)."""

    seen: Mask
    period: int
    kernel: Floats
    weights: Floats

    @classmethod
    def random_walk(cls, seen: Mask, seasons: Seasons) -> "Noise":
        weights = np.append(0.0, seen[1:])
        return cls(seen, _fixed_period(int(seen.sum()), seasons), np.array([1.0, -1.0]), weights)

    @property
    def freedom(self) -> float:
        return float(np.count_nonzero(self.weights) - self.period - 2)

    def _centred(self, values: Floats, weights: Floats | Mask) -> Floats:
        """Column x row, less each phase's weighted mean."""
        columns, rows = values.shape
        whole = rows - rows % self.period
        cycles = weights[:whole].reshape(-1, self.period).astype(float)
        sums = np.einsum("kcp,cp->kp", values[:, :whole].reshape(columns, -1, self.period), cycles)
        totals = cycles.sum(axis=0)
        sums[:, : rows - whole] += values[:, whole:] * weights[whole:]
        totals[: rows - whole] += weights[whole:]
        return values - np.tile(sums / (totals + 1e-300), rows // self.period + 1)[:, :rows]

    def _prepared(self, values: Floats) -> Floats:
        """Without the season, bridged across gaps, and near zero at the start."""
        values = self._centred(values, self.seen)
        if not self.seen.all():
            known, gaps = np.flatnonzero(self.seen), np.flatnonzero(~self.seen)
            before, after = (known.take(known.searchsorted(gaps) + k, mode="clip") for k in (-1, 0))
            share = (gaps - before) / np.maximum(after - before, 1)
            values[:, gaps] = values[:, before] * (1 - share) + values[:, after] * share
        return values - values[:, :_START_ROWS].mean(axis=1, keepdims=True)

    def innovations(self, values: Floats) -> Floats:
        """Column x row: what each would add to e_t / sqrt(weights_t). It is linear in them."""
        return self._centred(_convolve(self._prepared(values), self.kernel), self.weights)

    def whitened(self, values: Floats) -> Floats:
        return self.innovations(values) * np.sqrt(self.weights)

    def fitted_to(self, rest: Floats, seasons: Seasons, lead: int = 1) -> "Noise":
        """Ridge regression of the changes of `rest` on its past, then Huber weights."""
        values, usable = self._prepared(rest[None])[0], self.weights > 0
        kernels = _kernels(len(rest), seasons, lead)
        change = np.zeros(kernels.shape[1])
        change[[0, lead]] = 1, -1
        regressors = _convolve(values, np.vstack([change, kernels]))
        regressors = self._centred(regressors, self.weights)
        gram = regressors * self.weights @ regressors.T
        ridge = np.diag(gram.diagonal()[1:] * 0.5 / usable.sum() + 1e-200)
        slopes = np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])
        kernel = change - slopes @ kernels
        errors = regressors[0] - slopes @ regressors[1:]
        return Noise(self.seen, self.period, kernel, _weights(errors, usable, seasons))

    def surprises(self, rest: Floats, rows: Mask) -> Floats:
        """How far `rest` lies, on these `rows`, from what the others before and after imply."""

        def pull(errors: Floats) -> Floats:
            return _convolve((errors * self.seen)[::-1], self.kernel)[::-1][rows]

        def placed(shifts: Floats) -> Floats:
            full = np.zeros(len(rest))
            full[rows] = shifts
            return full

        def normal(shifts: Floats) -> Floats:
            return pull(_convolve(placed(shifts), self.kernel)) + 1e-4 * shifts

        size = int(rows.sum())
        operator = LinearOperator((size, size), normal, dtype=float)
        return placed(cg(operator, pull(self.innovations(rest[None])[0]), rtol=1e-3, maxiter=60)[0])


def _weights(errors: Floats, usable: Mask, seasons: Seasons) -> Floats:
    """One over the error's local and seasonal variance, less for outliers."""
    scale = np.abs(errors[usable]).mean() + 1e-12
    errors, usable, period = errors[None] / scale, usable[None], round(seasons.short)
    spread = local_spread(errors, usable)
    if 1 < period <= usable.sum() / 20:
        spread *= 0.25 + 0.75 * phase_means(np.minimum(np.abs(errors) / spread, 5), usable, period)
    spread = np.maximum(spread, 1e-3)
    huber = np.minimum(_EFFECT_HUBER * spread / (np.abs(errors) + 1e-300), 1)
    return (usable * huber / (scale * spread) ** 2)[0]
