"""`Forecast.given`: from a user's conditions to a checked forecast, with its warnings."""

import warnings
from bisect import bisect_left
from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from wired.data.frames import series_name
from wired.data.ragged import list_names
from wired.errors import FitWarning, InputError
from wired.joint.conditioning import Conditioned
from wired.joint.conditions import EXAMPLE, Condition, range_in_words, series_conditions
from wired.joint.event import Event
from wired.joint.region import Region
from wired.limits import MAX_CONDITIONED_CELLS, MAX_CONDITIONS, MAX_SCENARIO_VALUES, check_limit
from wired.result import Forecast

# The history says little beyond this tail probability, or about a series with fewer values.
_RARE = 0.01
_FEW_VALUES = 20


def _check_size(conditions: int, cells: int) -> None:
    check_limit("conditions", conditions, MAX_CONDITIONS, "give fewer, or one on their sum")
    remedy = "first keep the series that matter, with `aggregate`"
    check_limit("horizon x series", cells, MAX_CONDITIONED_CELLS, remedy)
    check_limit("horizon x series x conditions", cells * conditions, MAX_SCENARIO_VALUES, remedy)


def _conditions(fit: Forecast, given: Any) -> list[Condition]:
    if not isinstance(given, Mapping | pd.DataFrame) or not len(given):
        raise InputError(f"given takes conditions by series, such as {EXAMPLE}; got {given!r}")
    found = []
    for label, values in given.items():
        if (name := series_name(label)) not in fit._positions:
            raise InputError(f"unknown series {name!r}; the series are {list_names(fit.series)}")
        dates = fit._dates_of([fit._position(name)])
        found += series_conditions(name, values, fit.horizon, dates)
    return found


def _contradiction(condition: Condition, region: Region, series: int) -> str:
    """Why `condition` cannot hold in a `region` that the others have narrowed."""
    lower, upper = (x[condition.step - 1, series] for x in (region.lower, region.upper))
    if condition.lower <= upper and condition.upper >= lower:
        tick = region.ticks[series]
        return f"the series takes only {'whole numbers' if tick == 1 else f'multiples of {tick:g}'}"
    why = "as it never falls" if region.rising[series] else "by its limits or another condition"
    return f"there it must be {range_in_words(lower, upper).removeprefix('= ')}, {why}"


def _narrowed(region: Region, conditions: list[Condition], series: np.ndarray) -> Region:
    steps, lower, upper = (np.array(x) for x in list(zip(*conditions, strict=True))[1:])

    def by_first(count: int) -> Region:
        return region.narrowed(steps[:count] - 1, series[:count], lower[:count], upper[:count])

    def is_empty(count: int) -> bool:
        found = by_first(count)
        return bool((found.lower > found.upper).any())

    if is_empty(len(steps)):
        first = bisect_left(range(len(steps) + 1), True, key=is_empty) - 1
        why = _contradiction(conditions[first], by_first(first), series[first])
        raise InputError(f"the condition {conditions[first]} is contradictory: {why}")
    return by_first(len(steps))


def _warn(fit: Forecast, event: Event) -> None:
    reasons = []
    if event.ruled_out.any():
        cells = zip(event.series[event.ruled_out], event.steps[event.ruled_out], strict=True)
        listed = list_names(f"{fit.series[j]!r} at step {step + 1}" for j, step in cells)
        reasons.append(f"the forecast had no chance for {listed}, so nothing else follows it")
    elif event.tail_probability < _RARE:
        reasons.append(
            f"a case as far out has a probability under {_RARE:.0%}, so the answer extrapolates "
            "from ordinary times"
        )
    series = np.unique(event.series)
    counts = (~np.isnan(fit._panel.levels[:, series])).sum(axis=0)
    if fit._periods is None and len(short := series[counts < _FEW_VALUES]):
        listed = list_names(repr(fit.series[j]) for j in short)
        reasons.append(f"there are under {_FEW_VALUES} values of {listed}")
    if reasons:
        message = f"the history says little about these conditions: {'; and '.join(reasons)}"
        warnings.warn(message, FitWarning, stacklevel=4)


def condition(fit: Forecast, given: Any) -> Forecast:
    conditions, base = _conditions(fit, given), fit._scenarios
    if isinstance(base, Conditioned):
        conditions, base = [*base.conditions, *conditions], base.base
    _check_size(len(conditions), fit.horizon * len(fit.series))
    series = np.array([fit._position(c.series) for c in conditions])
    region = _narrowed(Region.of(base, fit.horizon), conditions, series)
    cells = np.unique([[c.step - 1 for c in conditions], series], axis=1)
    event = Event.of(base, region, *cells)
    scenarios = Conditioned(
        base, tuple(conditions), event, region, fit.horizon, base.last, fit.meta["mode"]
    )
    if len(region.linked(series)) > len(np.unique(region.groups[series])):
        # Conditions that contradict an identity are refused now, not at the first draw.
        scenarios.paths(1, np.random.default_rng(0), np.unique(series))
    _warn(fit, event)
    stated = {
        "conditions": [
            {name: None if x in (-np.inf, np.inf) else x for name, x in c._asdict().items()}
            for c in conditions
        ],
        "probability": event.probability,
        "tail_probability": event.tail_probability,
    }
    found = copy(fit)
    found._scenarios, found.meta = scenarios, fit.meta | {"given": stated}
    return found
