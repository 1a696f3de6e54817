"""MSTL (Bandara, Hyndman and Bergmeir, 2021), with ETS on the seasonally adjusted series."""

from functools import partial

from variants.peers.ets import fit_ets
from variants.peers.request import PeerRequest
from variants.peers.seasonal import changing_pattern, has_cycles
from variants.peers.univariate import Fit, forecast_each
from wired._types import Floats

# From fewer cycles, a further pattern is mostly noise.
_FURTHER_CYCLES = 3


def forecast(request: PeerRequest) -> Floats:
    fit = partial(_fit, periods=request.periods)
    return forecast_each(request, fit, max(request.periods, default=1))


def usable_periods(values: Floats, periods: tuple[int, ...]) -> list[int]:
    main = [period for period in periods[:1] if has_cycles(values, period)]
    return main + [period for period in periods[1:] if has_cycles(values, period, _FURTHER_CYCLES)]


def _fit(values: Floats, steps: int, periods: tuple[int, ...]) -> Fit:
    return changing_pattern(values, usable_periods(values, periods), steps).around(fit_ets, values)
