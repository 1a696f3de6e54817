"""Argument checks whose messages name the argument and what it may be."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from wired.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

# These are defined here so that the command can list them without loading the ARIMA code.
ARIMA_ENGINES = ("native", "pmdarima")


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}; got {value!r}")


def check_whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}; got {value!r}")
    return int(value)


def check_within(name: str, value: Any, interval: str) -> float:
    """Check against an interval written as in mathematics, such as "(0, 1]"."""
    low, high = (float(bound) for bound in interval[1:-1].split(","))
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    above = number >= low if interval[0] == "[" else number > low
    below = number <= high if interval[-1] == "]" else number < high
    if not (above and below):
        raise InputError(f"{name} must be a number in {interval}; got {value!r}")
    return number


def generator(seed: Any) -> "Generator":
    # Imported here so that `--help` starts without NumPy and pandas.
    import numpy as np

    if seed is not None and not isinstance(seed, np.random.Generator):
        check_whole("seed", seed, 0)
    return np.random.default_rng(seed)
