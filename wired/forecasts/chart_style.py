"""What all charts of a forecast share: the grid of panels, the axes and the legend."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator

from wired.forecasts.short_names import short_names

# Users' names are shown as typed, never read as TeX.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
MEDIAN_COLOUR = "#08457e"
_LONGEST_TITLE = 44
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


def one_line_names(names: Sequence[str], length: int) -> list[str]:
    lines = [" ".join(name.split()) for name in names]
    short = short_names(lines, length)
    return [short[line] for line in lines]


def set_title(axes: Axes, title: str, raised: float = 0.0) -> None:
    """`raised` is the room to leave below it, in points."""
    axes.set_title(title, loc="left", fontsize=10, pad=6 + raised, **AS_TYPED)


def panels(names: Sequence[str], dated: bool) -> Figure:
    """A figure with an empty panel for each name."""
    columns = 1 if len(names) == 1 else 2 if len(names) <= 6 else 3
    rows = math.ceil(len(names) / columns)
    figure = _Chart(figsize=(max(4.4 * columns, 7), 2.5 * rows + 0.6), layout="constrained")
    for j, title in enumerate(one_line_names(names, _LONGEST_TITLE)):
        axes = figure.add_subplot(rows, columns, j + 1)
        set_title(axes, title)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.yaxis.set_major_formatter(PlainNumbers())
        _set_time_axis(axes, dated)
    return figure


def _set_time_axis(axes: Axes, dated: bool) -> None:
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        axes.xaxis.get_offset_text().set_fontsize(8)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def add_legend(figure: Figure, entries: Sequence[tuple[Any, str]], columns: int) -> None:
    """Below the panels, in place of any earlier one. Each entry is a handle and its label."""
    figure.legends.clear()
    handles, labels = zip(*entries, strict=True)
    legend = figure.legend(
        handles,
        [""] * len(labels),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    # Set afterwards, because a legend drops labels that start with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **AS_TYPED)


def labelled(figure: Figure) -> list[tuple[Any, str]]:
    """One entry for each label in any of the panels."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    return [(handle, label) for label, handle in {b: a for p in pairs for a, b in p}.items()]
