"""Choose an ARIMA order by the stepwise search of Hyndman and Khandakar (2008).

KPSS tests set the number of differences, and the AICc chooses among neighbouring orders.
"""

import math

import numpy as np

from wired._types import Floats
from wired.arima._estimate import estimate
from wired.arima._fit import MAX_DIFFERENCES, MAX_ORDER, ArimaFit, is_constant

_KPSS_CRITICAL_5_PERCENT = 0.463
_APPROXIMATE_ABOVE = 150
_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))

Candidate = tuple[int, int, bool]


def kpss_statistic(y: Floats) -> float:
    """The level-stationarity statistic of Kwiatkowski and others (1992), Bartlett window."""
    n = len(y)
    residuals = y - y.sum() / n
    lags = int(3 * math.sqrt(n) / 13)
    long_run = residuals @ residuals
    for lag in range(1, lags + 1):
        long_run += 2 * (1 - lag / (lags + 1)) * (residuals[lag:] @ residuals[:-lag])
    sums = residuals.cumsum()
    return float(sums @ sums / (n * long_run))


class _Stepwise:
    """Candidates tried so far on one stationary series."""

    def __init__(self, y: Floats, exact: bool) -> None:
        self.data = (y, float(y.mean()), float(y.std(ddof=1)))
        self.exact = exact
        self.tried: dict[Candidate, tuple[float, float, float]] = {}
        self.best_aicc = math.inf

    def improves(self, candidate: Candidate) -> bool:
        if candidate in self.tried:
            return False
        self.tried[candidate] = estimate(*self.data, *candidate, self.exact, self.best_aicc)
        aicc = self.tried[candidate][0]
        better = aicc < self.best_aicc
        self.best_aicc = min(aicc, self.best_aicc)
        return better

    def walk(self, first: int, largest: int, may_have_constant: bool) -> None:
        constant = may_have_constant
        p = q = first
        starts = [(p, q, constant), (0, 0, constant), (1, 0, constant), (0, 1, constant)]
        for start in [*starts, (0, 0, False)]:
            # Even when the last start wins, its neighbours are first tried with a constant.
            if self.improves(start):
                p, q, _ = start
        while True:
            around = [(p + dp, q + dq, constant) for dp, dq in _NEIGHBOURS]
            if may_have_constant:
                around.append((p, q, not constant))
            for near in around:
                if min(near[:2]) >= 0 and max(near[:2]) <= largest and self.improves(near):
                    p, q, constant = near
                    break
            else:
                return

    def winner(self) -> tuple[Candidate, float, float]:
        """The best candidate that survives an exact fit, with its mean and sd."""
        for candidate, fit in sorted(self.tried.items(), key=lambda item: item[1][0]):
            aicc, mean, sd = fit if self.exact else estimate(*self.data, *candidate, True, math.inf)
            if math.isfinite(aicc):
                return candidate, mean, sd
        raise ArithmeticError("no ARIMA model could be fitted")


def search(x: Floats) -> ArimaFit:
    y, d, carried = x, 0, 0.0
    while d < MAX_DIFFERENCES and kpss_statistic(y) > _KPSS_CRITICAL_5_PERCENT:
        carried += float(y[-1])
        y, d = np.diff(y), d + 1
        if is_constant(y):
            return ArimaFit((0, d, 0), True, carried + float(y.mean()), 0.0)
    stepwise = _Stepwise(y, exact=len(x) <= _APPROXIMATE_ABOVE)
    stepwise.walk(2 if len(x) >= 10 else 1, min(MAX_ORDER, len(x) // 3), d < 2)
    (p, q, constant), mean, sd = stepwise.winner()
    return ArimaFit((p, d, q), constant, carried + mean, sd)
