"""Intervals and tests for mean scores, over cases that are not all independent."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.special import stdtr, stdtrit

from scoring.leader_test import leader_p_values

Key = TypeVar("Key")

SIGNIFICANCE = 0.05
CONFIDENCE_SET_SIZE = 0.10
FEWEST_INDEPENDENT = 10
_NEGLIGIBLE = 1e-12


class Estimate(NamedTuple):
    """A mean, its standard error, the half-width of its 95% interval, and the p-value of zero.

    The p-value is NaN where there is too little evidence for a test.
    """

    value: float
    error: float
    margin: float
    p: float

    @property
    def significant(self) -> bool:
        return self.p < SIGNIFICANCE

    def over(self, divisor: float) -> "Estimate":
        if not divisor:
            return Estimate(np.nan, np.nan, np.nan, self.p)
        size = abs(divisor)
        return Estimate(self.value / divisor, self.error / size, self.margin / size, self.p)


def estimate_mean(values: ArrayLike, freedom: int, testable: bool = True) -> Estimate:
    """A t test whose variance comes from the `freedom` slowest cosine waves in the values.

    With c the orthonormal cosine transform of the n values, the variance of their mean is
    (c_1^2 + ... + c_freedom^2) / (n freedom) (Lazarus, Lewis, Stock and Watson, 2018). Slow waves
    carry the correlation between neighbours, and n - 1 waves give the ordinary t test.
    """
    x = np.asarray(values, dtype=float)
    mean = float(x.mean())
    if freedom < 1:
        return Estimate(mean, np.nan, np.nan, np.nan)
    error = float(np.sqrt(np.mean(dct(x, norm="ortho")[1 : freedom + 1] ** 2) / len(x)))
    if error <= _NEGLIGIBLE * abs(mean):
        error, p = 0.0, float(mean == 0)
    else:
        p = float(2 * stdtr(freedom, -abs(mean) / error))
    margin = error * float(stdtrit(freedom, 1 - SIGNIFICANCE / 2))
    return Estimate(mean, error, margin, p if testable else np.nan)


def independent_windows(origins: ArrayLike, horizon: int) -> int:
    """The most windows of `horizon` rows, from these origins, that share no row."""
    count, free = 0, -np.inf
    for origin in np.unique(origins):
        if origin >= free:
            count, free = count + 1, origin + horizon
    return count


@dataclass(frozen=True)
class Sample:
    """Rows of one study, reduced to units of evidence.

    A simulated case has its own history and is a unit. On real data the horizons of an origin
    are averaged into one unit, and overlapping units count only as the `independent` windows
    that they hold. Their degrees of `freedom` are half those of that count: faster waves would
    be damped by the overlap, and understate the variance.
    """

    rows: pd.DataFrame
    unit_columns: list[str]
    independent: int
    freedom: int
    testable: bool

    @classmethod
    def of_replicates(cls, rows: pd.DataFrame) -> "Sample":
        columns = ["source", "horizon", "case"]
        count = len(rows[columns].drop_duplicates())
        return cls(rows, columns, count, count - 1, count > 1)

    @classmethod
    def of_origins(cls, rows: pd.DataFrame) -> "Sample":
        count = independent_windows(rows["case"], rows["horizon"].max())
        return cls(rows, ["case"], count, (count - 1) // 2, count >= FEWEST_INDEPENDENT)

    def table(self, column: str, by: str = "variant") -> pd.DataFrame:
        """Unit x variant."""
        means = self.rows.groupby([*self.unit_columns, by])[column].mean()
        return means.unstack(by)[list(self.rows[by].unique())]

    def mean(self, values: ArrayLike) -> Estimate:
        """Of a value for each unit. For differences of scores, this is a Diebold-Mariano test."""
        return estimate_mean(values, self.freedom, self.testable)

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
        """The variants that may be the best, from unit x variant losses.

        One leaves only if a rival beats it in a one-sided test at 10% over the number of rivals,
        so the best stays with a chance of at least 90%.
        """
        level = 2 * CONFIDENCE_SET_SIZE / max(losses.shape[1] - 1, 1)
        means = losses.mean()
        return {
            variant
            for variant in losses
            if not any(
                self.relative(losses[variant], losses[rival]).p < level
                for rival in means.index[means < means[variant]]
            )
        }


def corrected_for_leader(
    gaps: dict[str, Estimate], losses: pd.DataFrame, freedom: int
) -> dict[str, Estimate]:
    """The rivals' `gaps` to the leader, with p-values corrected for their number and its choice.

    `losses` is unit x method, best first. Gaps that could not be tested stay untested.
    """
    if all(np.isnan(gap.p) for gap in gaps.values()):
        return gaps
    p_values = leader_p_values(losses.to_numpy(), freedom).tolist()
    return {v: gaps[v]._replace(p=p) for v, p in zip(losses.columns[1:], p_values, strict=True)}


def holm(estimates: dict[Key, Estimate]) -> dict[Key, Estimate]:
    """The same estimates, with p-values corrected for their number."""
    # This import takes a second, and not every job that uses this module needs it.
    from statsmodels.stats.multitest import multipletests

    raw = np.array([estimate.p for estimate in estimates.values()])
    corrected = multipletests(np.nan_to_num(raw, nan=1.0), method="holm")[1] if len(raw) else raw
    pairs = zip(estimates.items(), np.where(np.isnan(raw), np.nan, corrected).tolist(), strict=True)
    return {key: estimate._replace(p=p) for (key, estimate), p in pairs}
