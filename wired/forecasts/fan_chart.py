"""Draw a fan chart: each series' history, its median forecast and its prediction intervals."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator
from numpy.typing import NDArray

from wired._types import Floats
from wired.forecasts.short_names import short_names

FAN_PROBABILITIES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
# More panels than this would be too small to read.
MOST_PANELS = 12
_BANDS = (("95%", "#d3e5f3"), ("80%", "#a1c8e6"), ("50%", "#5fa2d1"))
_LONGEST_TITLE = 44
# Users' names are shown as typed, never read as TeX.
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_DAY = np.timedelta64(24, "h")
# The holidays' colour, the most that are shaded, and the most characters of a name.
_HOLIDAY, _MOST_HOLIDAYS, _LONGEST_HOLIDAY = "#e69f00", 30, 24
_HOLIDAY_NAME: dict[str, Any] = {
    "rotation": 90,
    "va": "top",
    "fontsize": 7,
    "color": "#7a5400",
    "bbox": {"facecolor": "white", "alpha": 0.7, "lw": 0, "pad": 0.5},
}
# The share of the time axis that a holiday's name covers.
_NAME_WIDTH = 0.035
_UNITS = ((1e12, "T"), (1e9, "B"), (1e6, "M"))


class _Chart(Figure):
    """Shows itself in a notebook without pyplot's global state."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


class PlainNumbers(Formatter):
    """Ticks that read alone, such as 12,500, 2.5M and 0.0004: no offset or power in a corner."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ticks = np.asarray(values, dtype=float)
        largest = np.abs(ticks).max(initial=0) or 1.0
        if not 1e-6 <= largest < 1e15:
            power = math.floor(math.log10(largest))
            unit, suffix = 10.0**power, f"e{power}"
        else:
            unit, suffix = next((pair for pair in _UNITS if largest >= pair[0]), (1.0, ""))
        slack = 1e-4 * (np.abs(np.diff(ticks)).min(initial=largest) or largest) / unit
        scaled = ticks / unit
        decimals = next(
            (d for d in range(15) if (abs(scaled.round(d) - scaled) <= slack).all()), 15
        )
        if unit in dict(_UNITS) and decimals > 3:
            scaled, suffix, decimals = ticks, "", max(decimals - round(math.log10(unit)), 0)
        return [
            self.fix_minus(f"{tick:,.{decimals}f}{suffix}") if abs(part) > slack else "0"
            for tick, part in zip(scaled, ticks / unit, strict=True)
        ]


def fan_chart(
    names: Sequence[str],
    times: NDArray[np.generic],
    history: Floats,
    quantiles: Floats,
    outcomes: Floats | None = None,
    holidays: Mapping[str, str] | None = None,
) -> Figure:
    """A panel a series. `times` covers the history's rows, then the horizons.

    It may have a column for each series. `history` and `outcomes` are row x series; `quantiles`
    is series x horizon x FAN_PROBABILITIES. `holidays` has names by ISO date.
    """
    columns = 1 if len(names) == 1 else 2 if len(names) <= 6 else 3
    rows = math.ceil(len(names) / columns)
    figure = _Chart(figsize=(max(4.4 * columns, 7), 2.5 * rows + 0.6), layout="constrained")
    times = np.broadcast_to(times.T, (len(names), len(times)))
    lines = [" ".join(name.split()) for name in names]
    titles = short_names(lines, _LONGEST_TITLE)
    for j, name in enumerate(lines):
        past, future = times[j, : len(history)], times[j, len(history) - 1 :]
        axes = figure.add_subplot(rows, columns, j + 1)
        fan = np.vstack([np.full(len(FAN_PROBABILITIES), history[-1, j]), quantiles[j]])
        axes.plot(past, history[:, j], color="#222222", linewidth=1, label="History")
        # A value between two gaps makes no line.
        seen = np.pad(~np.isnan(history[:, j]), 1)
        alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
        axes.plot(past[alone], history[alone, j], ".", color="#222222", ms=3)
        for i, (label, colour) in enumerate(_BANDS):
            axes.fill_between(future, fan[:, i], fan[:, -1 - i], color=colour, lw=0, label=label)
        axes.plot(future, fan[:, len(_BANDS)], color="#08457e", linewidth=1.4, label="Median")
        if outcomes is not None:
            axes.plot(future[1:], outcomes[:, j], "o", color="#d55e00", ms=3, label="Outcome")
        if holidays and times.dtype.kind == "M":
            _mark_holidays(axes, holidays, times[j], past[-1], named=j < columns)
        axes.set_title(titles[name], loc="left", fontsize=10, **_AS_TYPED)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.yaxis.set_major_formatter(PlainNumbers())
        if times.dtype.kind == "M":
            locator = AutoDateLocator(minticks=3, maxticks=7)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
            axes.xaxis.get_offset_text().set_fontsize(8)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=7, frameon=False, fontsize=9)
    return figure


def _cut(name: str, length: int) -> str:
    line = " ".join(name.split())
    return line if len(line) <= length else line[: length - 1] + "…"


def _mark_holidays(
    axes: Axes, holidays: Mapping[str, str], times: np.ndarray, origin: np.generic, *, named: bool
) -> None:
    """Shade those in view, or if they would crowd the chart, only those that are to come."""
    # A day's point stands at its midnight, in the middle of the shade; its hours follow midnight.
    shift = _DAY // 2 * int(times[-1] - times[-2] > _DAY // 2)
    runs: list[tuple[Any, Any, str]] = []
    for day, name in sorted(holidays.items()):
        start = np.datetime64(day, "h") - shift
        if times[0] - _DAY < start <= times[-1]:
            goes_on = bool(runs) and runs[-1][1:] == (start, name)
            runs.append((runs.pop()[0] if goes_on else start, start + _DAY, name))
    if len(runs) > _MOST_HOLIDAYS:
        runs = [run for run in runs if run[1] > origin]
    if len(runs) > _MOST_HOLIDAYS:
        return
    taken: list[np.datetime64] = []
    room = _NAME_WIDTH * (times[-1] - times[0])
    for start, end, name in sorted(runs, key=lambda run: run[1] <= origin):
        label = None if taken else "Holiday"
        axes.axvspan(start, end, color=_HOLIDAY, alpha=0.3, lw=0.6, zorder=1.5, label=label)
        if all(abs(start - other) > room for other in taken):
            taken.append(start)
            if named:
                axes.annotate(
                    _cut(name, _LONGEST_HOLIDAY),
                    (start, 0.99),
                    ha="left" if end - start > room else "right",
                    xycoords=axes.get_xaxis_transform(),
                    **_HOLIDAY_NAME,
                    **_AS_TYPED,
                )
