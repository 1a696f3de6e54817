"""The series that `wired forecast` takes from a file, and what it says of their unequal ends."""

import argparse
import shlex
import warnings

import numpy as np
import pandas as pd

from wired.cli.reading_options import reading_options
from wired.data.ragged import first_and_last, list_names, list_spans, row_label
from wired.errors import DataWarning
from wired.reading import read_panel

# A download of many series brings discontinued ones along; a few series were likely all chosen.
_MANY_SERIES = 10
_DISCONTINUED_ROWS = 60
_DISCONTINUED_TIME = pd.Timedelta(days=90)
_MOST_IN_A_FLAG = 3
_OWN_ENDS = "--align ends forecasts each series from its own end"


def read_series(arguments: argparse.Namespace) -> pd.DataFrame:
    if arguments.method != "plus":
        return read_panel(arguments.file, **reading_options(arguments))
    panel = read_panel(arguments.file, ragged="keep", **reading_options(arguments))
    if arguments.align == "dates":
        if arguments.columns is None:
            panel = _without_discontinued(panel, arguments.horizon)
        _note_unequal_ends(panel)
    return panel


def _note(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


def _without_discontinued(panel: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Where a third or more have ended, unequal ends are the file's nature, and all stay."""
    _, last = first_and_last(panel.notna().to_numpy())
    usual_end = int(np.median(last))
    ended = usual_end - last > max(_DISCONTINUED_ROWS, horizon)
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


def _note_unequal_ends(panel: pd.DataFrame) -> None:
    first, last = first_and_last(panel.notna().to_numpy())
    behind = last < last.max()
    if not behind.any():
        return
    ahead, others = panel.columns[~behind], panel.columns[behind]
    lead = last.max() - last[behind].max()
    start = f"the forecast starts after {row_label(panel, -1)}"
    if first.max() > last.min() and 2 * behind.sum() > len(last):
        _note(f"the series share no dates: {list_spans(panel)}; {start}, whereas {_OWN_ENDS}")
    elif 1 < lead <= len(panel) / 2 and len(ahead) <= min(len(others), _MOST_IN_A_FLAG):
        remedy = _OWN_ENDS
        if len(others) <= _MOST_IN_A_FLAG:
            remedy = f"--columns {shlex.join(others)} forecasts without it, and {remedy}"
        _note(
            f"{list_names(ahead)} run{'s' * (len(ahead) == 1)} {lead:,} rows past the other "
            f"series, so {start}. If known ahead, such values are drivers, but --drivers "
            f"{shlex.join(ahead)} is not available in this release; {remedy}"
        )
    else:
        _note(
            f"{start}, so it bridges the latest values missing in {len(others):,} series: "
            f"{list_names(others)}; {_OWN_ENDS}"
        )
