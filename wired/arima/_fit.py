"""The result of an ARIMA search, whichever engine ran it."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats

MAX_ORDER = 5
MAX_DIFFERENCES = 2


@dataclass(frozen=True)
class ArimaFit:
    """The chosen (p, d, q), whether it has a mean or drift, and its one-step forecast.

    `sd` squared is the residual sum of squares over the observations less the coefficients.

    Examples
    --------
    >>> import wired
    >>> wired.arima.auto_arima([5.0] * 10)
    ArimaFit(order=(0, 0, 0), constant=True, mean=5.0, sd=0.0)
    """

    order: tuple[int, int, int]
    constant: bool
    mean: float
    sd: float


def is_constant(x: Floats) -> bool:
    """Whether `x` varies by no more than rounding noise."""
    return bool(x.max() - x.min() <= 1e-8 * np.abs(x).max())
