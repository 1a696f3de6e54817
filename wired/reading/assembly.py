"""Put the chosen series side by side, with one row a date."""

from collections import defaultdict

import numpy as np
import pandas as pd

from wired.data.calendar import format_date
from wired.errors import InputError
from wired.limits import check_panel_size
from wired.reading.cells import Positions
from wired.reading.options import Options, count, option, quote
from wired.reading.series import Offer, Series
from wired.reading.table import Table
from wired.reading.values import NumberReader


def assemble(
    table: Table, times: pd.Index, offer: Offer, chosen: list[Series], options: Options
) -> pd.DataFrame:
    groups = offer.groups
    rows = np.flatnonzero(np.isin(groups, [one.group for one in chosen]))
    places = np.full(len(groups), -1)
    places[rows], index = pd.factorize(times[rows], sort=True)
    check_panel_size(len(index), len(chosen))
    rule = _duplicate_rule(table, times, groups * len(index) + places, rows, options)

    by_column: dict[int, dict[int, int]] = defaultdict(dict)
    for position, one in enumerate(chosen):
        by_column[one.column][one.group] = position
    panel = np.full((len(chosen), len(index)), np.nan)
    numbers = NumberReader(table, offer.numeric, options)
    for column, positions in by_column.items():
        position_of = np.full(groups.max() + 1, -1)
        position_of[list(positions)] = list(positions.values())
        own = rows[position_of[groups[rows]] >= 0]
        values = numbers.read(column, own, groups[own])
        slots = position_of[groups[own]] * len(index) + places[own]
        if rule is not None:
            grouped = pd.Series(values).groupby(slots)
            merged = grouped.sum(min_count=1) if rule == "sum" else grouped.agg(rule)
            slots, values = merged.index.to_numpy(), merged.to_numpy()
        panel.ravel()[slots] = values
    numbers.finish()
    return pd.DataFrame(panel.T, index=index, columns=[one.name for one in chosen])


def _duplicate_rule(
    table: Table, times: pd.Index, cells: Positions, rows: Positions, options: Options
) -> str | None:
    """How to merge rows for the same date and series; None if there are none."""
    repeats = rows[pd.Index(cells[rows]).duplicated()]
    if not len(repeats):
        return None
    second = int(repeats[0])
    first = int(rows[(cells[rows] == cells[second]).argmax()])
    date, rows_repeated = format_date(times[second]), count(len(repeats), "repeated row")
    if options.duplicates is not None:
        options.note(f"merged {rows_repeated}, such as {date}, taking the {options.duplicates}")
        return options.duplicates
    if _is_clock_change(times, times[repeats]):
        options.note(
            f"averaged {rows_repeated} where the clocks went back, such as {date}; "
            f"{option('duplicates')} overrides this"
        )
        return "mean"
    raise InputError(
        f"{table.body.place(first)} and {table.body.place(second)} are both for {quote(date)} "
        f"({rows_repeated} in all); set {option('duplicates')} to first, last, mean or sum, "
        f"name the columns that tell series apart with {option('series_column')}, or take each "
        f"row as a step with {option('date_column', 'none')}"
    )


def _is_clock_change(times: pd.Index, repeated: pd.Index) -> bool:
    """One small hour a year comes twice on local clocks, on a Sunday in spring or autumn."""
    if not isinstance(times, pd.DatetimeIndex) or times.tz is not None or times.hour.nunique() < 20:
        return False
    twice = pd.DatetimeIndex(repeated.unique())
    spans = twice.to_series().groupby(twice.year).agg(lambda year: year.max() - year.min())
    at_night = (twice.day_of_week == 6) & (twice.hour >= 1) & (twice.hour <= 3)
    in_season = twice.month.isin((4, 9, 10, 11))
    return bool((at_night & in_season).all() and (spans < pd.Timedelta(hours=1)).all())
