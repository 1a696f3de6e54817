"""Check the lower and upper bounds that a user states for the series."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.data.calendar import format_date
from wired.data.frames import series_name
from wired.data.ragged import list_names
from wired.errors import InputError


def _limits(what: str, pair: Any) -> tuple[float, float]:
    given = list(pair) if isinstance(pair, tuple | list | np.ndarray) else []
    numbers = all(x is None or (isinstance(x, Real) and not isinstance(x, bool)) for x in given)
    if len(given) != 2 or not numbers:
        raise InputError(f"{what} must be (lower, upper), each a number or None; got {pair!r}")
    lower = -np.inf if given[0] is None else float(given[0])
    upper = np.inf if given[1] is None else float(given[1])
    if not lower < upper:
        raise InputError(f"{what} must have the lower limit below the upper; got {pair!r}")
    return lower, upper


def as_bounds(bounds: Any, levels: Floats, names: Sequence[str], labels: pd.Index) -> Floats:
    """Series x (lower, upper), from one pair or a pair by name. `levels` must keep within them."""
    limits = np.tile([-np.inf, np.inf], (len(names), 1))
    if isinstance(bounds, Mapping):
        positions = {name: position for position, name in enumerate(names)}
        for key, pair in bounds.items():
            if (name := series_name(key)) not in positions:
                raise InputError(f"bounds names {name!r}, but the series are {list_names(names)}")
            limits[positions[name]] = _limits(f"the bounds of {name!r}", pair)
    else:
        limits[:] = _limits("bounds", bounds)
    if (outside := (levels < limits[:, 0]) | (levels > limits[:, 1])).any():
        series, row = np.argwhere(outside.T)[0]
        raise InputError(
            f"series {names[series]!r} has the value {levels[row, series]:.15g} at "
            f"{format_date(labels[row])}, outside its bounds of {limits[series, 0]:g} to "
            f"{limits[series, 1]:g}; correct the value or widen the bounds"
        )
    return limits
