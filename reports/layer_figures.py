"""The figure of a factorial study: each method's gap, split between the two layers."""

import math
import textwrap

import numpy as np
from matplotlib.figure import Figure

from reports.figures import BLUE, GREY, VERMILION, WIDTH, short_labels
from reports.layer_tables import reference_name
from scoring.layers import Layers
from scoring.leaderboard import Leaderboard
from scoring.scores import SCORES
from scoring.study import Study

_MOST_COLUMNS = 3
_TITLE_LENGTH = 22


def layers(run: Study | Leaderboard) -> Figure:
    """Draw a panel for each loss, with two bars for each method."""
    found = Layers.of(run)
    gaps = {loss: each for loss in found.losses if (each := found.gaps(loss))}
    if not gaps:
        return Figure((WIDTH, 0.4))
    methods = list(dict.fromkeys(method for each in gaps.values() for method in each))
    rows = math.ceil(len(gaps) / _MOST_COLUMNS)
    figure = Figure((WIDTH, rows * (0.25 * len(methods) + 0.8) + 0.5), layout="constrained")
    panels = figure.subplots(rows, math.ceil(len(gaps) / rows), sharey=True, squeeze=False).ravel()
    places = np.arange(len(methods))
    for axes, (loss, each) in zip(panels, gaps.items(), strict=False):
        for part, colour, offset in (("marginals", BLUE, -0.19), ("dependence", VERMILION, 0.19)):
            shares = [getattr(each[m], part) if m in each else np.nan for m in methods]
            axes.barh(places + offset, 100 * np.array(shares), 0.36, color=colour, label=part)
        axes.axvline(0, color=GREY, linewidth=0.8)
        title = f"{SCORES[loss].label}, to {reference_name(found, loss)}"
        axes.set_title(textwrap.fill(title, _TITLE_LENGTH), loc="left")
        axes.grid(axis="x")
    for axes in panels[len(gaps) :]:
        axes.set_visible(False)
    panels[0].set_yticks(places, short_labels(methods).values())
    panels[0].invert_yaxis()
    figure.supxlabel("Part of the gap, %")
    handles, labels = panels[0].get_legend_handles_labels()
    labels = [label.capitalize() for label in labels]
    figure.legend(handles, labels, loc="outside upper right", ncols=2, frameon=False)
    return figure
