"""A checked panel of levels, with NaN where a series has no value."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wired._types import Floats, Ints, Mask
from wired.data.calendar import format_date
from wired.data.frames import as_dates, as_numbers, series_name, wide_frame
from wired.data.ragged import list_names
from wired.errors import DataWarning, InputError
from wired.limits import check_panel_size

# Variances of anything larger overflow.
_LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Panel:
    """Levels, row x series, oldest first. Every series has a value, and so has the last row."""

    levels: Floats
    names: tuple[str, ...]
    dates: pd.DatetimeIndex | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 stored interpolated levels and a mask.
        if "observed" in state:
            state["levels"] = np.where(state.pop("observed"), state["levels"], np.nan)
        self.__dict__.update(state)

    @property
    def observed(self) -> Mask:
        return ~np.isnan(self.levels)

    @property
    def last_rows(self) -> Ints:
        """For each series, the row of its last value."""
        return len(self.levels) - 1 - self.observed[::-1].argmax(axis=0)

    @property
    def last_levels(self) -> Floats:
        return self.levels[self.last_rows, np.arange(len(self.names))]

    def check_mode(self, mode: str) -> None:
        if mode != "additive" and (bad := (self.levels <= 0).any(axis=0)).any():
            raise InputError(
                f"series {self.names[bad.argmax()]!r} has zeros or negative values, which mode "
                f"{mode!r} cannot take; use mode 'additive'"
            )


def _holds_numbers(frame: pd.DataFrame) -> Mask:
    return np.array([dtype.kind in "biuf" for dtype in frame.dtypes], dtype=bool)


def _index_by_dates(frame: pd.DataFrame, dates: Any) -> pd.DataFrame:
    found = as_dates(frame.index)
    for position in np.flatnonzero(~_holds_numbers(frame)):
        if (own := as_dates(frame.iloc[:, position])) is not None:
            found, frame = own, frame.iloc[:, np.arange(frame.shape[1]) != position]
            break
    if dates is not None:
        found = as_dates(dates) if np.ndim(dates) == 1 else None
        if found is None or len(found) != len(frame):
            raise InputError(f"dates must be {len(frame)} dates or ISO 8601 strings, one a row")
    if found is None:
        return frame
    if found.hasnans:
        raise InputError(f"row {found.isna().argmax() + 1} has no date; give it one or drop it")
    if found.has_duplicates:
        raise InputError(
            f"the date {found[found.duplicated()][0]} comes twice; keep one row, or if the data "
            "are long, call their columns unique_id, ds and y"
        )
    frame = frame.copy(deep=False)
    frame.index = found
    return frame if found.is_monotonic_increasing else frame.sort_index()


def _levels(frame: pd.DataFrame, names: list[str]) -> Floats:
    if _holds_numbers(frame).all():
        levels = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        columns = (as_numbers(f"series {n!r}", frame.iloc[:, j]) for j, n in enumerate(names))
        levels = np.array(list(columns)).T
    if (huge := (levels > _LARGEST_VALUE) | (levels < -_LARGEST_VALUE)).any():
        series, row = np.argwhere(huge.T)[0]
        raise InputError(
            f"series {names[series]!r} has the value {levels[row, series]} at {frame.index[row]}; "
            "replace it with NaN, or rescale the series to below 1e100"
        )
    return levels


def as_panel(data: Any, dates: Any = None) -> Panel:
    """Empty rows after the last value are left out: the origin is that value's row."""
    frame = wide_frame(data)
    check_panel_size(len(frame), max(frame.shape[1] - 1, 0))
    frame = _index_by_dates(frame, dates)
    check_panel_size(*frame.shape)
    if frame.empty:
        raise InputError("the data have no rows or no series")
    names = [series_name(label) for label in frame.columns]
    if (twice := pd.Index(names).duplicated()).any():
        raise InputError(f"two series are called {names[twice.argmax()]!r}; rename one")
    levels = _levels(frame, names)
    missing = np.isnan(levels)
    if (empty := missing.all(axis=0)).any():
        listed = list_names(names[j] for j in np.flatnonzero(empty))
        raise InputError(f"no values in series {listed}; leave it out")
    rows = len(levels) - int(missing[::-1].all(axis=1).argmin())
    if rows < len(levels):
        warnings.warn(
            f"left out the last {len(levels) - rows:,} of {len(levels):,} rows, with no values; "
            f"the forecast starts after {format_date(frame.index[rows - 1])}",
            DataWarning,
            stacklevel=3,
        )
    index = frame.index[:rows] if isinstance(frame.index, pd.DatetimeIndex) else None
    return Panel(levels[:rows], tuple(names), index)
