"""Read the series for `wired forecast`, and deal with those that end on different dates."""

import argparse
import shlex
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from wired.cli.reading_options import reading_options
from wired.data.absent_zeros import with_zeros
from wired.data.discontinued import long_silent
from wired.data.drivers import Drivers, split_covariates
from wired.data.gaps import first_and_last
from wired.data.panel import Panel
from wired.data.ragged import list_names, list_spans, row_label
from wired.errors import DataWarning, warn
from wired.reading import read_with_covariates

# A download of many series brings discontinued ones along; a few series were likely all chosen.
_MANY_SERIES = 10
_DISCONTINUED_ROWS = 60
_DISCONTINUED_TIME = pd.Timedelta(days=90)
_MOST_IN_A_FLAG = 3
_MOST_DRIVERS = 12
_OWN_ENDS = "--align ends forecasts each series from its own end"


def read_series(
    arguments: argparse.Namespace,
) -> tuple[pd.DataFrame, Drivers | None, Drivers | None, dict[str, list[str]]]:
    """The series, their drivers and indicators, and the series that each label covers."""
    ragged = "keep" if arguments.method == "plus" or arguments.gaps == "zero" else "trim"
    options = reading_options(arguments)
    read = read_with_covariates(
        arguments.file, arguments.drivers, arguments.indicators, ragged=ragged, **options
    )
    panel, drivers, indicators = split_covariates(read.series, read.drivers, read.indicators)
    if arguments.gaps == "zero":
        panel = with_zeros(panel, drivers, indicators)
    return panel, drivers, indicators, read.labels


def steps_with_drivers(panel: pd.DataFrame, drivers: Drivers, align: str) -> int:
    """How many rows after the forecast's start have every driver, for every series."""
    _, last = first_and_last(panel.notna().to_numpy())
    origins = panel.index[last if align == "ends" else np.full_like(last, len(panel) - 1)]
    ahead = np.arange(len(drivers.labels))[:, None] >= drivers.labels.searchsorted(origins, "right")
    for driver in drivers.of_series(list(panel)).columns:
        ahead &= ~np.isnan(driver.values)
    counts = ahead.sum(axis=0)
    # A discontinued series has none, and is left out or refused later.
    return int(counts[counts > 0].min()) if counts.any() else 0


def settle_ends(
    panel: pd.DataFrame,
    arguments: argparse.Namespace,
    horizon: int,
    named: Collection[str],
    totals: Mapping[str, Collection[str]],
) -> pd.DataFrame:
    """The series to forecast. Those `named` by a flag or in `totals` stay, even if discontinued."""
    if arguments.method == "plus" and arguments.align == "dates":
        summed = set(totals).union(*totals.values())
        if arguments.columns is None:
            panel = _without_discontinued(panel, horizon, {*named, *summed})
        # The forecast itself says whether it bridges a long-silent part or counts it as zero.
        dates = panel.index if isinstance(panel.index, pd.DatetimeIndex) else None
        silent = long_silent(Panel(panel.to_numpy(float), tuple(panel), dates))
        _note_unequal_ends(
            panel.loc[:, ~(silent & panel.columns.isin(summed))], arguments.drivers or []
        )
    return panel


def _note(message: str) -> None:
    warn(message, DataWarning)


def _flag(flag: str, names: list[str]) -> str:
    """A flag with its names, written so that a name with a leading dash is not taken for a flag."""
    if any(name.startswith("-") for name in names):
        return shlex.join(f"{flag}={name}" for name in names)
    return shlex.join([flag, *names])


def _without_discontinued(
    panel: pd.DataFrame, horizon: int, named: Collection[str]
) -> pd.DataFrame:
    """Drop discontinued series, unless a third or more have ended, which is then normal."""
    _, last = first_and_last(panel.notna().to_numpy())
    usual_end = int(np.median(last))
    ended = (usual_end - last > max(_DISCONTINUED_ROWS, horizon)) & ~panel.columns.isin(named)
    if isinstance(panel.index, pd.DatetimeIndex):
        ended &= panel.index[usual_end] - panel.index[last] > _DISCONTINUED_TIME
    behind = (last < last.max() - _DISCONTINUED_ROWS).sum()
    if not ended.any() or len(last) < _MANY_SERIES or 3 * behind >= len(last):
        return panel
    names = (f"{panel.columns[j]} ({row_label(panel, last[j])})" for j in np.flatnonzero(ended))
    _note(
        f"left out {ended.sum():,} discontinued series: {list_names(names)}; "
        f"--columns keeps those that it names, and {_OWN_ENDS}"
    )
    return panel.loc[:, ~ended]


def _note_unequal_ends(panel: pd.DataFrame, drivers: list[str]) -> None:
    first, last = first_and_last(panel.notna().to_numpy())
    behind = last < last.max()
    if not behind.any():
        return
    ahead, others = panel.columns[~behind], panel.columns[behind]
    lead = last.max() - last[behind].max()
    like_drivers = len(ahead) <= min(len(others), _MOST_IN_A_FLAG) or (
        len(ahead) <= _MOST_DRIVERS and np.ptp(last[behind]) == 0 and len(others) <= _MOST_IN_A_FLAG
    )
    start = f"the forecast starts after {row_label(panel, -1)}"
    if first.max() > last.min() and 2 * behind.sum() > len(last):
        _note(f"the series share no dates: {list_spans(panel)}; {start}, whereas {_OWN_ENDS}")
    elif 1 < lead <= len(panel) / 2 and like_drivers:
        remedy = _OWN_ENDS
        if len(others) <= _MOST_IN_A_FLAG:
            remedy = f"{_flag('--columns', [*others])} forecasts the others alone, and {remedy}"
        _note(
            f"{list_names(ahead)} run{'s' * (len(ahead) == 1)} {lead:,} rows past the other "
            f"series, so {start}. If such values are known ahead, "
            f"{_flag('--drivers', [*drivers, *ahead])} forecasts the others with their help; "
            f"{remedy}"
        )
    else:
        _note(
            f"{start}, although the latest values are missing in {len(others):,} series: "
            f"{list_names(others)}; {_OWN_ENDS}"
        )
