"""What `Forecast.plot` shows: each series' recent history, its fan, and marks on its steps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wired._types import Floats
from wired.plotting import FAN_PROBABILITIES, fan_chart
from wired.result import Forecast

_MARK = "#b3261e"


def _lines(fit: Forecast, position: int, shown: int) -> tuple[np.ndarray, Floats]:
    """Times of the `shown` rows up to a series' last value and of its forecast; its levels."""
    levels, dates = fit._panel.levels[:, position], fit._panel.dates
    origin, rows = fit._origins[position], np.flatnonzero(~np.isnan(levels))
    if not len(rows):
        rows = np.array([origin])
    elif fit._periods is None or fit.meta.get("align") != "ends":
        rows = np.arange(rows[-1] + 1)
    rows = rows[np.maximum(np.arange(len(rows) - shown, len(rows)), 0)]
    if dates is None:
        return np.append(rows, origin + 1 + np.arange(fit.horizon)) + 1, levels[rows]
    times = dates[rows].append(fit._dates_of([position]))
    return times.tz_localize(None).to_numpy(), levels[rows]


def _mark_part_periods(axes: Axes, times: np.ndarray, medians: Floats) -> None:
    axes.plot(times, medians, "s", label="Part period", color=_MARK, mfc="white", ms=5)


def _mark_conditions(axes: Axes, times: np.ndarray, conditions: list[dict]) -> None:
    for condition in conditions:
        lower, upper = condition["lower"], condition["upper"]
        marks = [(lower, "o")] if lower == upper else [(lower, "^"), (upper, "v")]
        for level, marker in marks:
            if level is not None:
                time = times[condition["step"] - 1]
                axes.plot(time, level, marker, color=_MARK, markersize=4, label="Given")


def chart(fit: Forecast, positions: list[int], shown: int) -> Figure:
    """A panel for each of these series, after `shown` rows of its history."""
    times, levels = zip(*(_lines(fit, j, shown) for j in positions), strict=True)
    names = [fit.series[j] for j in positions]
    quantiles = fit._scenarios.quantiles(FAN_PROBABILITIES, positions, fit.horizon, "level")
    holidays = fit.meta.get("holidays") if fit._periods is None else None
    lines = np.column_stack(times), np.column_stack(levels)
    figure = fan_chart(names, *lines, quantiles, holidays=holidays)
    # Conditions from before a sum are on other series or steps than these.
    conditions = fit.meta["given"]["conditions"] if hasattr(fit._scenarios, "conditions") else []
    for axes, j, own, fan in zip(figure.axes, positions, times, quantiles, strict=True):
        _mark_conditions(axes, own[shown:], [c for c in conditions if c["series"] == fit.series[j]])
        if fit._periods is not None and (partial := fit._periods.partial[j]).any():
            _mark_part_periods(axes, own[shown:][partial], fan[partial, fan.shape[1] // 2])
    labelled = (zip(*axes.get_legend_handles_labels()[::-1], strict=True) for axes in figure.axes)
    handles = {label: handle for pairs in labelled for label, handle in pairs}
    figure.legends.clear()
    figure.legend(
        handles.values(), handles, loc="outside lower center", ncols=8, frameon=False, fontsize=9
    )
    return figure
