"""Shade the holidays in a chart, and name them above it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wired.forecasts.chart_style import AS_TYPED, one_line_names, set_title

_DAY = np.timedelta64(24, "h")
_SHADE, _INK = "#e69f00", "#7a5400"
# The most holidays that are shaded, the most characters of a name, and the lines of names.
_MOST_HOLIDAYS, _LONGEST_NAME, _LINES = 30, 24, 3
# In points: the size of a name, a generous width of its characters, and the height of a line.
_FONT, _CHARACTER, _LINE = 7, 4.3, 9.5

Spell = tuple[Any, Any, str]


def spells_in_view(holidays: Mapping[str, str], times: np.ndarray, origin: Any) -> list[Spell]:
    """The start, end and name of each; if they would crowd the chart, only of those to come."""
    # A day's point stands at its midnight, in the middle of the shade; its hours follow midnight.
    shift = _DAY // 2 * int(times[-1] - times[-2] > _DAY // 2)
    spells: list[Spell] = []
    for day, name in sorted(holidays.items()):
        start = np.datetime64(day, "h") - shift
        if times[0] - _DAY < start <= times[-1]:
            goes_on = bool(spells) and spells[-1][1:] == (start, name)
            spells.append((spells.pop()[0] if goes_on else start, start + _DAY, name))
    if len(spells) > _MOST_HOLIDAYS:
        spells = [spell for spell in spells if spell[1] > origin]
    return [] if len(spells) > _MOST_HOLIDAYS else spells


def shade(axes: Axes, spells: list[Spell]) -> None:
    for start, end, _ in spells:
        axes.axvspan(start, end, color=_SHADE, alpha=0.3, lw=0.6, zorder=1.5, label="Holiday")


def name_above(
    axes: Axes, spells: list[Spell], times: np.ndarray, origin: Any, width: float
) -> None:
    """Above a panel that is `width` points wide. Coming holidays have the first claim to room."""
    placed: list[tuple[int, float, float]] = []
    spells = sorted(spells, key=lambda spell: spell[1] <= origin)
    texts = one_line_names([name for *_, name in spells], _LONGEST_NAME)
    for (start, end, _), text in zip(spells, texts, strict=True):
        middle = start + (end - start) // 2
        at, size = width * ((middle - times[0]) / (times[-1] - times[0])), _CHARACTER * len(text)
        # A name lies above those that it overlaps, and hides none of them.
        left = at - size if at >= size else at
        overlapped = [
            line for line, low, high in placed if low - 4 < left + size and left < high + 4
        ]
        if (line := max(overlapped, default=-1) + 1) < _LINES:
            placed.append((line, left, left + size))
            _name(axes, text, middle, line, "right" if left < at else "left")
    if placed:
        lines = 1 + max(line for line, *_ in placed)
        set_title(axes, axes.get_title("left"), raised=_LINE * lines)


def _name(axes: Axes, text: str, time: Any, line: int, side: str) -> None:
    pointer = {"arrowstyle": "-", "color": _SHADE, "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
    axes.annotate(
        text,
        (time, 1),
        (0, 3 + _LINE * line),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        ha=side,
        fontsize=_FONT,
        color=_INK,
        zorder=10 - line,
        bbox={"facecolor": "white", "lw": 0, "pad": 0.5},
        arrowprops=pointer | {"relpos": (float(side == "right"), 0)},
        annotation_clip=False,
        **AS_TYPED,
    )
