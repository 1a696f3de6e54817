"""Automatic non-seasonal ARIMA, by the stepwise search of Hyndman and Khandakar (2008)."""

import numpy as np
from numpy.typing import ArrayLike

from wired._checks import ARIMA_ENGINES, check_choice
from wired.arima._fit import ArimaFit, is_constant
from wired.errors import InputError

__all__ = ["ArimaFit", "auto_arima"]

_FEWEST_POINTS = 6


def auto_arima(x: ArrayLike, engine: str = "native") -> ArimaFit:
    """Choose an ARIMA model for `x` by AICc and forecast its next value.

    Parameters
    ----------
    x : array_like
        One series of at least six finite values, oldest first.
    engine : {"native", "pmdarima"}
        The compiled search, or pmdarima's as a cross-check.

    Returns
    -------
    ArimaFit

    Examples
    --------
    A random walk with drift needs one difference:

    >>> import numpy as np, wired
    >>> walk = np.random.default_rng(0).normal(1, 1, size=100).cumsum()
    >>> p, d, q = wired.arima.auto_arima(walk).order
    >>> d
    1
    """
    check_choice("engine", engine, ARIMA_ENGINES)
    values = np.array(x, dtype=float)
    if values.ndim != 1 or len(values) < _FEWEST_POINTS or not np.isfinite(values).all():
        raise InputError(f"x must be one series of at least {_FEWEST_POINTS} finite values")
    if is_constant(values):
        return ArimaFit((0, 0, 0), True, float(values[-1]), 0.0)
    # Each engine is slow to import (pmdarima, Numba), so only the chosen one is loaded.
    if engine == "pmdarima":
        from wired.arima._pmdarima import search
    else:
        from wired.arima._search import search
    # Optimisers depend on scale and amplify rounding noise; units must not change the model.
    unit = float(np.std(values))
    fit = search(np.round(values / unit, 9))
    return ArimaFit(fit.order, fit.constant, fit.mean * unit, fit.sd * unit)
