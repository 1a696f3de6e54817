"""What `Forecast.plot` shows: each series' recent history, its fan, and marks on its steps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wired._types import Floats
from wired.forecasts.chart_style import add_legend, labelled
from wired.forecasts.contents import Contents
from wired.forecasts.fan_chart import FAN_PROBABILITIES, fan_chart
from wired.scenario.conditioned import Condition, Conditioned

_MARK = "#b3261e"


def _lines(forecast: Contents, position: int, shown: int) -> tuple[np.ndarray, Floats]:
    """Times of the `shown` rows up to a series' last value and of its forecast; its levels."""
    past = forecast.past
    levels, origin = past.levels[:, position], past.origins[position]
    rows = np.flatnonzero(~np.isnan(levels))
    if not len(rows):
        rows = np.array([origin])
    # Sums of series with origins of their own lie in rows of their own, which are no gaps.
    elif forecast.periods is None or not np.ptp(forecast.periods.starts):
        rows = np.arange(rows[-1] + 1)
    rows = rows[np.maximum(np.arange(len(rows) - shown, len(rows)), 0)]
    if past.dates is None:
        return np.append(rows, origin + 1 + np.arange(forecast.horizon)) + 1, levels[rows]
    times = past.dates[rows].append(forecast.dates_of([position]))
    return times.tz_localize(None).to_numpy(), levels[rows]


def _mark_part_periods(axes: Axes, times: np.ndarray, medians: Floats) -> None:
    axes.plot(times, medians, "s", label="Part period", color=_MARK, mfc="white", ms=5)


def _mark_conditions(axes: Axes, times: np.ndarray, conditions: list[Condition]) -> None:
    for _, step, lower, upper in conditions:
        for level, marker in [(lower, "o")] if lower == upper else [(lower, "^"), (upper, "v")]:
            if np.isfinite(level):
                axes.plot(times[step - 1], level, marker, color=_MARK, markersize=4, label="Given")


def chart(forecast: Contents, positions: list[int], shown: int) -> Figure:
    """A panel for each of these series, which starts with `shown` past rows."""
    scenarios = forecast.scenarios
    times, levels = zip(*(_lines(forecast, j, shown) for j in positions), strict=True)
    names = [forecast.series[j] for j in positions]
    quantiles = scenarios.quantiles(FAN_PROBABILITIES, positions, forecast.horizon, "level")
    lines = np.column_stack(times), np.column_stack(levels)
    figure = fan_chart(names, *lines, quantiles, holidays=forecast.holidays)
    # Conditions from before a sum are on other series or steps than these.
    conditions = scenarios.conditions if isinstance(scenarios, Conditioned) else ()
    for axes, j, line, fan in zip(figure.axes, positions, times, quantiles, strict=True):
        future = line[shown:]
        _mark_conditions(axes, future, [c for c in conditions if c.series == forecast.series[j]])
        if forecast.periods is not None and (partial := forecast.periods.partial[j]).any():
            _mark_part_periods(axes, future[partial], fan[partial, fan.shape[1] // 2])
    add_legend(figure, labelled(figure), 8)
    return figure
