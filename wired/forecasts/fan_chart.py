"""Draw a fan chart: each series' history, its median forecast and its prediction intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wired._types import Floats
from wired.forecasts.chart_style import MEDIAN_COLOUR, add_legend, labelled, panels
from wired.forecasts.holiday_marks import name_above, shade, spells_in_view

FAN_PROBABILITIES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
_BANDS = (("95%", "#d3e5f3"), ("80%", "#a1c8e6"), ("50%", "#5fa2d1"))
# The labels and margins of a panel take about this many points of its width.
_MARGINS = 70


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
    dated = times.dtype.kind == "M"
    figure, times = panels(names, dated), np.broadcast_to(times.T, (len(names), len(times)))
    for j, axes in enumerate(figure.axes):
        past, future = times[j, : len(history)], times[j, len(history) - 1 :]
        fan = np.vstack([np.full(len(FAN_PROBABILITIES), history[-1, j]), quantiles[j]])
        axes.plot(past, history[:, j], color="#222222", linewidth=1, label="History")
        # A value between two gaps makes no line.
        seen = np.pad(~np.isnan(history[:, j]), 1)
        alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
        axes.plot(past[alone], history[alone, j], ".", color="#222222", ms=3)
        for i, (label, colour) in enumerate(_BANDS):
            axes.fill_between(future, fan[:, i], fan[:, -1 - i], color=colour, lw=0, label=label)
        axes.plot(future, fan[:, len(_BANDS)], color=MEDIAN_COLOUR, linewidth=1.4, label="Median")
        if outcomes is not None:
            axes.plot(future[1:], outcomes[:, j], "o", color="#d55e00", ms=3, label="Outcome")
        if holidays and dated:
            shade(axes, spells := spells_in_view(holidays, times[j], past[-1]))
            if (place := axes.get_subplotspec()) and place.is_first_row():
                width = 72 * figure.get_figwidth() / place.get_geometry()[1] - _MARGINS
                name_above(axes, spells, times[j], past[-1], width)
    add_legend(figure, labelled(figure), 8)
    return figure
