"""From a DataFrame, array or dict to a checked panel of levels."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wired._types import Floats
from wired.data.gaps import fill_gaps
from wired.data.ragged import trim_ragged
from wired.errors import DataWarning, InputError
from wired.limits import check_panel_size

_LONG_COLUMNS = ("unique_id", "ds", "y")
# Variances of anything larger overflow.
_LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Panel:
    """Finite levels, row x series, oldest first. `observed` is False where a gap was filled."""

    levels: Floats
    names: tuple[str, ...]
    dates: pd.DatetimeIndex | None
    observed: NDArray[np.bool_]

    def check_mode(self, mode: str) -> None:
        if mode != "additive" and (bad := (self.levels <= 0).any(axis=0)).any():
            raise InputError(
                f"series {self.names[bad.argmax()]!r} has zeros or negative values, which mode "
                f"{mode!r} cannot take; use mode 'additive'"
            )


def _widen(frame: pd.DataFrame) -> pd.DataFrame:
    twice = frame.duplicated(["unique_id", "ds"])
    if twice.any():
        name, date = frame.loc[twice, ["unique_id", "ds"]].iloc[0]
        raise InputError(f"series {name!r} has two rows for {date}; keep one")
    names = frame["unique_id"].unique()
    check_panel_size(frame["ds"].nunique(), len(names))
    return frame.pivot(index="ds", columns="unique_id", values="y")[list(names)]


def _to_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, Mapping):
        indexed = all(isinstance(values, pd.Series) for values in data.values())
        lengths = {name: np.size(values) for name, values in data.items()}
        if not indexed and len(set(lengths.values())) > 1:
            raise InputError(f"the series differ in length ({lengths}); pad them with NaN")
        check_panel_size(max(lengths.values(), default=0), 1)
    try:
        if not isinstance(data, pd.DataFrame | Mapping):
            data = np.ma.filled(data, np.nan) if np.ma.isMaskedArray(data) else np.asarray(data)
            if data.ndim in (1, 2):
                check_panel_size(len(data), data.shape[1] if data.ndim == 2 else 1)
        frame = pd.DataFrame(data)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "the data must be a DataFrame, a rows x series array or a dict of series "
            "(read a file with wired.read_panel)"
        ) from None
    return _widen(frame) if set(_LONG_COLUMNS) <= set(frame.columns) else frame


def _as_dates(values: Any) -> pd.DatetimeIndex | None:
    """Dates, periods or ISO 8601 text as dates; None for anything else."""
    index = pd.Index(values)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index
    text_dates = index.inferred_type == "string" and index.str.match(r"\d{4}-\d\d").all()
    if text_dates or index.inferred_type in ("date", "datetime"):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except ValueError:
            return None
    return None


def _index_by_dates(frame: pd.DataFrame, dates: Any) -> pd.DataFrame:
    found = _as_dates(frame.index)
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        if not pd.api.types.is_numeric_dtype(column) and (own := _as_dates(column)) is not None:
            found, frame = own, frame.iloc[:, np.arange(frame.shape[1]) != position]
            break
    if dates is not None:
        found = _as_dates(dates) if np.ndim(dates) == 1 else None
        if found is None or len(found) != len(frame):
            raise InputError(f"dates must be {len(frame)} dates or ISO 8601 strings, one a row")
    if found is None:
        return frame
    if found.hasnans:
        raise InputError(f"row {found.isna().argmax() + 1} has no date; give it one or drop it")
    if found.has_duplicates:
        raise InputError(f"the date {found[found.duplicated()][0]} comes twice; keep one row")
    return frame.set_axis(found).sort_index()


def _numbers(name: str, column: pd.Series) -> Floats:
    try:
        if column.dtype.kind in "mMc":
            raise TypeError
        values = pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"series {name!r} does not hold numbers; drop or convert it") from None
    if (huge := np.abs(values) > _LARGEST_VALUE).any():
        raise InputError(
            f"series {name!r} has the value {values[huge][0]} at {column.index[huge.argmax()]}; "
            "replace it with NaN, or rescale the series to below 1e100"
        )
    return values


def as_panel(data: Any, dates: Any = None) -> Panel:
    frame = _to_frame(data)
    check_panel_size(len(frame), max(frame.shape[1] - 1, 0))
    frame = _index_by_dates(frame, dates)
    check_panel_size(*frame.shape)
    if frame.empty:
        raise InputError("the data have no rows or no series")
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    if (twice := pd.Index(names).duplicated()).any():
        raise InputError(f"two series are called {names[twice.argmax()]!r}; rename one")
    columns = {name: _numbers(name, frame.iloc[:, j]) for j, name in enumerate(names)}
    frame = trim_ragged(pd.DataFrame(columns, index=frame.index), drop=False)
    observed = frame.notna().to_numpy()
    if not observed.all():
        gaps = {name: int(n) for name, n in zip(names, (~observed).sum(axis=0), strict=True) if n}
        listed = ", ".join(f"{name}: {count}" for name, count in list(gaps.items())[:10])
        warnings.warn(
            f"filled {sum(gaps.values())} missing values by linear interpolation "
            f"({listed}{', ...' if len(gaps) > 10 else ''})",
            DataWarning,
            stacklevel=3,
        )
    index = frame.index if isinstance(frame.index, pd.DatetimeIndex) else None
    return Panel(fill_gaps(frame.to_numpy()), tuple(names), index, observed)
