"""Parse and check the conditions of `Forecast.given`: values or ranges of series at steps."""

from collections.abc import Mapping
from datetime import date
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from wired.data.calendar import format_date
from wired.errors import InputError
from wired.limits import LARGEST_VALUE
from wired.scenario.conditioned import Condition

EXAMPLE = '{"oil": {3: 90.0, 6: (80, 100)}}'


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _matching(dates: pd.DatetimeIndex, key: Any) -> np.ndarray:
    """The dates that equal `key`, or else lie in the month or day that it names."""
    moment, wall = pd.Timestamp(key), dates.tz_localize(None)
    if moment.tz is not None:
        return np.flatnonzero(dates == moment)
    equal = np.flatnonzero(wall == moment)
    if not (isinstance(key, str) or type(key) is date):
        return equal
    period = pd.Period(str(key))
    if len(equal) and period.start_time.date() == period.end_time.date():
        return equal
    return np.flatnonzero(wall.to_period(period.freq) == period)


def _step(name: str, key: Any, horizon: int, dates: pd.DatetimeIndex | None) -> int:
    steps = f"the forecast has steps 1 to {horizon}"
    if isinstance(key, Integral) and not isinstance(key, bool):
        if int(key) > horizon:
            raise InputError(
                f"step {key} of {name!r} is beyond the horizon: {steps}; forecast further"
            )
        if int(key) < 1:
            raise InputError(f"step {key} of {name!r} is not in the future: {steps}")
        return int(key)
    unusable = InputError(f"a key for {name!r} must be a whole step or a date; got {key!r}")
    if not isinstance(key, str | date | np.datetime64 | pd.Period):
        raise unusable
    if dates is None:
        raise InputError(f"the data had no dates, so give {name!r} a step, not {key!r}: {steps}")
    try:
        matches = _matching(dates, str(key) if isinstance(key, pd.Period) else key)
    except (ValueError, OverflowError, AttributeError) as error:
        raise unusable from error
    if len(matches) > 1:
        raise InputError(
            f"{key!r} matches {len(matches)} steps of {name!r}; give a step, or a full time with "
            "its UTC offset. A period's sum can be given after `aggregate`"
        )
    if not len(matches):
        zone = "no time zone" if dates.tz is None else dates.tz
        raise InputError(
            f"{key!r} is not a date in the horizon of {name!r}, whose steps run from "
            f"{format_date(dates[0])} to {format_date(dates[-1])} ({zone})"
        )
    return int(matches[0]) + 1


def _limits(where: str, value: Any) -> tuple[float, float]:
    is_pair = isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1)
    pair = list(value) if is_pair else [value, value]
    if len(pair) == 2 and is_pair:
        pair = [end if x is None else x for x, end in zip(pair, (-np.inf, np.inf), strict=True)]
    if len(pair) != 2 or not all(_is_number(x) and x == x for x in pair):
        raise InputError(
            f"{where} must be a number, or a range (lower, upper) with None for no limit; "
            f"got {value!r}"
        )
    lower, upper = pair
    if lower > upper:
        raise InputError(f"{where} is contradictory: its range {value!r} has the upper limit first")
    if any(abs(x) > LARGEST_VALUE and x != end for x, end in ((lower, -np.inf), (upper, np.inf))):
        raise InputError(f"{where} must be finite and below 1e100; got {value!r}")
    if lower == -np.inf and upper == np.inf:
        raise InputError(f"{where} has no limit on either side; give one, or leave it out")
    return float(lower), float(upper)


def series_conditions(
    name: str, values: Any, horizon: int, dates: pd.DatetimeIndex | None
) -> list[Condition]:
    """`values` maps steps, or the series' future `dates`, to numbers or ranges."""
    if not isinstance(values, Mapping | pd.Series) or not len(values):
        raise InputError(
            f"the conditions for {name!r} must map steps or dates to values, as in {EXAMPLE}; "
            f"got {values!r}"
        )
    steps = [(_step(name, key, horizon, dates), value) for key, value in values.items()]
    return [
        Condition(name, step, *_limits(f"the condition for {name!r} at step {step}", value))
        for step, value in steps
    ]
