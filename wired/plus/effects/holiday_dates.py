"""The holidays that bear on a panel, as day numbers."""

import warnings

import numpy as np

from wired._types import Ints
from wired.data.grid import Grid
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.errors import DataWarning
from wired.plus.effects.known_rows import day_numbers


def holiday_days(panel: Panel, grid: Grid) -> dict[str, Ints]:
    """Those with a day in the history or the horizon, and their days a year beyond both."""
    events = panel.known.events
    if events is None or panel.dates is None or grid.dates is None:
        return {}
    found = events.days(panel.dates[0].year - 1, grid.dates.max().year + 1)
    step = 366 / grid.cycles.get("year", 366)
    first, last = day_numbers(panel.dates[:1])[0] - step, day_numbers(grid.dates).max() + step
    days = {name: own.astype(int) for name, own in found.items()}
    used = {name: own for name, own in days.items() if ((own >= first) & (own <= last)).any()}
    if unused := [name for name in events.own if name not in used]:
        message = f"no date of {list_names(unused)} in holidays lies in the history or the horizon"
        warnings.warn(message, DataWarning, stacklevel=2)
    return used


def names_by_date(holidays: dict[str, Ints], panel: Panel, grid: Grid) -> dict[str, str]:
    """By ISO date, from the first row to the last step."""
    if panel.dates is None or grid.dates is None or not holidays:
        return {}
    first, last = day_numbers(panel.dates[:1])[0], day_numbers(grid.dates).max()
    named: dict[int, list[str]] = {}
    for name, days in holidays.items():
        for day in days[(days >= first) & (days <= last)].tolist():
            named.setdefault(day, []).append(name)
    return {str(np.datetime64(day, "D")): "; ".join(named[day]) for day in sorted(named)}
