"""Intervals and tests for mean scores, over cases that are not all independent."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import diebold_mariano_test

from wired._types import Floats

SIGNIFICANCE = 0.05
CONFIDENCE_SET_SIZE = 0.10
_BOOTSTRAP_SAMPLES = 1_000
_NEGLIGIBLE = 1e-12


class Estimate(NamedTuple):
    """A mean, its standard error, the half-width of its 95% interval, and the p-value of zero."""

    value: float
    error: float
    margin: float
    p: float

    def over(self, divisor: float) -> "Estimate":
        if not divisor:
            return Estimate(np.nan, np.nan, np.nan, self.p)
        size = abs(divisor)
        return Estimate(self.value / divisor, self.error / size, self.margin / size, self.p)


@dataclass(frozen=True)
class Sample:
    """Rows of one study, reduced to units of evidence.

    A synthetic case has its own history and is a unit. On real data the horizons of an origin
    are averaged into one unit, and units up to `lags` apart may be correlated.
    """

    rows: pd.DataFrame
    unit_columns: list[str]
    lags: int

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Sample":
        if rows["study"].iloc[0] == "synthetic":
            return cls(rows, ["source", "horizon", "case"], 0)
        origins = np.unique(rows["case"])
        reached = np.searchsorted(origins, origins + rows["horizon"].max())
        overlap = int((reached - np.arange(len(origins))).max()) - 1
        # Bartlett weights fade, so they need twice the overlap; volatility persists without any.
        lags = max(2 * overlap, int(np.cbrt(len(origins))))
        return cls(rows, ["case"], min(lags, len(origins) // 4))

    def table(self, column: str, by: str = "variant") -> pd.DataFrame:
        """Unit x variant."""
        means = self.rows.groupby([*self.unit_columns, by])[column].mean()
        return means.unstack(by)[list(self.rows[by].unique())]

    def mean(self, values: ArrayLike) -> Estimate:
        """By the Diebold-Mariano test, with Newey-West variance and Harvey's correction."""
        x = np.asarray(values, dtype=float)
        mean, spread = float(x.mean()), float(x.std())
        if len(x) < 2:
            return Estimate(mean, np.nan, np.nan, 1.0)
        if spread <= _NEGLIGIBLE * abs(mean):
            return Estimate(mean, 0.0, 0.0, float(mean == 0))
        # The statistic of a series with mean 1 is the reciprocal of its standard error.
        error = spread / self._test((x - mean) / spread + 1)[0]
        margin = error * float(stdtrit(len(x) - 1, 1 - SIGNIFICANCE / 2))
        return Estimate(mean, error, margin, self._test(x / spread)[1])

    def _test(self, differences: Floats) -> tuple[float, float]:
        zeros = np.zeros(len(differences))
        result = diebold_mariano_test(
            zeros,
            differences,
            zeros,
            criterion=lambda _, loss: loss,
            lags=self.lags,
            harvey_adj=True,
            horizon=self.lags // 2 + 1,
        )
        return result.statistic, result.pvalue

    def relative(self, losses: ArrayLike, reference: ArrayLike) -> Estimate:
        """The paired difference, as a share of the reference's mean."""
        base = np.asarray(reference, dtype=float)
        differences = np.asarray(losses, dtype=float) - base
        # Forecasts that differ by rounding alone are the same forecast.
        differences[np.abs(differences) <= _NEGLIGIBLE * np.abs(base).mean()] = 0.0
        return self.mean(differences).over(float(base.mean()))

    def gap_closed(self, losses: ArrayLike, start: ArrayLike, goal: ArrayLike) -> Estimate:
        """The share of the way from `start` to `goal`, with a delta-method interval."""
        gain, gap = np.subtract(start, losses), np.subtract(start, goal)
        share = float(np.mean(gain) / np.mean(gap))
        spread = self.mean(gain - share * gap).over(float(np.mean(gap)))
        return Estimate(share, spread.error, spread.margin, self.mean(gain).p)

    def confidence_set(self, losses: pd.DataFrame) -> set[str]:
        """The 90% model confidence set (Hansen, Lunde and Nason, 2011) of unit x variant losses."""
        from arch.bootstrap import MCS

        values = losses.to_numpy() / (np.abs(losses.to_numpy()).mean() or 1.0)
        # The test divides by the variance of each pair's difference, so twins enter once.
        twin = [
            next(i for i in range(j + 1) if np.allclose(values[:, i], column, rtol=0, atol=1e-9))
            for j, column in enumerate(values.T)
        ]
        distinct = sorted(set(twin))
        if len(distinct) < 2 or len(values) < 4:
            return set(losses.columns)
        test = MCS(
            values[:, distinct],
            CONFIDENCE_SET_SIZE,
            reps=_BOOTSTRAP_SAMPLES,
            block_size=self.lags + 1,
            bootstrap="circular",
            seed=0,
        )
        with np.errstate(divide="ignore"):
            test.compute()
        kept = {first for position, first in enumerate(distinct) if position in test.included}
        return {name for name, first in zip(losses.columns, twin, strict=True) if first in kept}


def holm(estimates: dict[tuple[str, str], Estimate]) -> dict[tuple[str, str], Estimate]:
    """The same estimates, with p-values corrected for their number."""
    corrected = multipletests([estimate.p for estimate in estimates.values()], method="holm")[1]
    pairs = zip(estimates.items(), corrected.tolist(), strict=True)
    return {key: estimate._replace(p=p) for (key, estimate), p in pairs}
