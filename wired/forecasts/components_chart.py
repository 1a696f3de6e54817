"""What `Forecast.plot_components` shows: each effect, stacked on the baseline up to the median."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wired._types import Floats
from wired.forecasts.chart_style import MEDIAN_COLOUR, add_legend, labelled, one_line_names, panels
from wired.forecasts.components import Components
from wired.forecasts.contents import Contents

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#d55e00", "#f0e442", "#0072b2", "#bbbbbb")
_LONGEST_NAME = 24
# An effect below this share of a panel's height cannot be seen, and needs no colour of its own.
_VISIBLE = 0.005


def _largest(
    components: Components, positions: list[int], medians: Floats
) -> tuple[list[str], Floats]:
    """The names, and the series x name x step effects. Those without a colour are summed as one."""
    effects = np.zeros((len(positions), len(components.names), medians.shape[1]))
    for j, position in enumerate(positions):
        rows = components.series == position
        effects[j, components.sources[rows]] = components.values[rows]
    sizes = np.abs(effects).max(axis=2)
    heights = np.ptp(medians, axis=1) + sizes.sum(axis=1) + 1e-300
    shares = (sizes / heights[:, None]).max(axis=0)
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    names = one_line_names([components.names[k] for k in order], _LONGEST_NAME)
    shown = min((shares > _VISIBLE).sum(), len(_COLOURS))
    if shown == len(order):
        return names, effects[:, order]
    named, rest = np.split(effects[:, order], [min(shown, len(_COLOURS) - 1)], axis=1)
    return [*names[: named.shape[1]], "Others"], np.hstack([named, rest.sum(axis=1, keepdims=True)])


def _draw(axes: Axes, times: np.ndarray, medians: Floats, effects: Floats) -> None:
    """Effects that raise the forecast lie above the baseline, and those that lower it below."""
    # Each step gets a bar around its time. A single step is as wide as a day, or as one row.
    unit: Any = np.timedelta64(1, "D") if times.dtype.kind == "M" else 1
    gaps = np.diff(times) if len(times) > 1 else np.array([unit], dtype=np.diff(times).dtype)
    edges = np.append(times - np.append(gaps[0], gaps)[: len(times)] / 2, times[-1] + gaps[-1] / 2)
    baseline = medians - effects.sum(axis=0)
    for parts in (effects.clip(min=0), effects.clip(max=0)):
        tops = np.pad(
            baseline + np.cumsum([0 * baseline, *parts], axis=0), ((0, 0), (0, 1)), "edge"
        )
        for low, high, colour in zip(tops, tops[1:], _COLOURS, strict=False):
            axes.fill_between(edges, low, high, step="post", color=colour, lw=0)
    axes.step(
        edges, [*baseline, baseline[-1]], where="post", color="#222222", lw=1, label="Baseline"
    )
    size = np.clip(120 / len(times), 1, 4)
    axes.plot(times, medians, "o", color=MEDIAN_COLOUR, ms=size, label="Median")


def components_chart(forecast: Contents, components: Components, positions: list[int]) -> Figure:
    medians = forecast.scenarios.quantiles(np.array([0.5]), positions, forecast.horizon, "level")
    names, effects = _largest(components, positions, medians[..., 0])
    figure = panels([forecast.series[j] for j in positions], forecast.dates is not None)
    for axes, j, median, parts in zip(figure.axes, positions, medians, effects, strict=True):
        dates = forecast.dates_of([j])
        steps = np.arange(1, forecast.horizon + 1)
        _draw(
            axes,
            steps if dates is None else dates.tz_localize(None).to_numpy(),
            median[:, 0],
            parts,
        )
    patches = [(Patch(color=colour), name) for colour, name in zip(_COLOURS, names, strict=False)]
    add_legend(figure, [*labelled(figure), *patches], 4)
    return figure
