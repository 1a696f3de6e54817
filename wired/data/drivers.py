"""Check and align drivers: covariates (exogenous regressors) known for the past and the horizon."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.data.dates import in_zone_of
from wired.data.frames import (
    as_pandas,
    has_series_keys,
    index_by_dates,
    series_name,
    wide_frame,
)
from wired.data.ragged import list_names
from wired.errors import InputError
from wired.limits import LARGEST_VALUE, MAX_CATEGORIES, MAX_CELLS, MAX_DRIVERS, check_limit


@dataclass(frozen=True)
class Driver:
    name: str
    values: Floats  # row x series, or row x 1 if shared; NaN where missing
    categories: tuple[str, ...] = ()  # if there are any, `values` count them from 0
    sign: int = 0  # 1 if a rise never lowers a series, -1 if it never raises one, else 0


@dataclass(frozen=True)
class Drivers:
    columns: tuple[Driver, ...]
    labels: pd.Index  # of the rows: dates where there are any
    series: tuple[str, ...] | None = None  # None if all series share them

    def __post_init__(self) -> None:
        count = sum(len(driver.categories) for driver in self.columns)
        most = max(self.columns, key=lambda driver: len(driver.categories)).name
        remedy = f"group the rare ones of {most!r}, or give numbers"
        check_limit("categories of all drivers", count, MAX_CATEGORIES, remedy)

    def _taken(self, index: Any) -> tuple[Driver, ...]:
        return tuple(replace(driver, values=driver.values[index]) for driver in self.columns)

    def of_series(self, names: Sequence[str]) -> "Drivers":
        if self.series is None or self.series == tuple(names):
            return self
        positions = pd.Index(self.series).get_indexer(list(names))
        if (positions < 0).any():
            absent = list_names(names[j] for j in np.flatnonzero(positions < 0).tolist())
            raise InputError(
                f"the drivers have no rows for series {absent}; add them, or give drivers that "
                "all series share as a wide frame"
            )
        return Drivers(self._taken(np.s_[:, positions]), self.labels, tuple(names))

    def from_rows(self, labels: pd.Index, origin: int) -> "Drivers":
        """A row for each of the data's first `origin` `labels`, then the drivers' further rows.

        Rows are matched by date where both have dates, else by label, else by position.
        """
        driver_labels, dated = self.labels, isinstance(labels, pd.DatetimeIndex)
        if dated and isinstance(driver_labels, pd.DatetimeIndex):
            if (driver_labels.tz is None) != (labels.tz is None):
                raise InputError("only one of the data and the drivers has a time zone; give both")
            driver_labels = (
                driver_labels if driver_labels.tz is None else driver_labels.tz_convert(labels.tz)
            )
            past, first = driver_labels.get_indexer(labels[:origin]), 0
        elif isinstance(driver_labels, pd.DatetimeIndex):
            raise InputError("the drivers have dates and the data have none; give the data dates")
        elif (
            not dated
            and driver_labels.is_unique
            and (past := driver_labels.get_indexer(labels[:origin]))[-1] >= 0
        ):
            first = past[-1] + 1
        else:
            past, first = (
                np.where(np.arange(origin) < len(driver_labels), np.arange(origin), -1),
                origin,
            )
        if (past < 0).all():
            raise InputError("the drivers have none of the data's dates; they must cover the past")
        further = np.arange(first, len(driver_labels))
        if isinstance(driver_labels, pd.DatetimeIndex):
            # A series that ended early has its future between the others' dates.
            further = np.setdiff1d(
                np.arange(driver_labels.searchsorted(labels[0]), len(driver_labels)), past
            )
        rows = np.append(past, further)
        columns = self._taken(rows)
        for driver in columns:
            driver.values[rows < 0] = np.nan
        if isinstance(driver_labels, pd.DatetimeIndex):
            return Drivers(columns, labels[:origin].append(driver_labels[further]), self.series)
        return Drivers(columns, pd.RangeIndex(len(rows)), self.series)


def with_signs(drivers: Drivers | None, signs: Any) -> Drivers | None:
    """The drivers with the `signs` of `wired.forecast`, such as {"price": -1}."""
    if signs is None:
        return drivers
    if not isinstance(signs, Mapping):
        raise InputError(
            f"signs must give -1 or 1 by driver, as {{'price': -1}}; got {signs!r:.80}"
        )
    if drivers is None:
        if signs:
            raise InputError("signs restrict the effects of drivers; give drivers, or drop signs")
        return None
    columns = {driver.name: driver for driver in drivers.columns}
    for label, sign in signs.items():
        if (name := series_name(label)) not in columns:
            raise InputError(f"signs names {name!r}, but the drivers are {list_names(columns)}")
        if isinstance(sign, bool) or not isinstance(sign, Real) or sign not in (-1, 1):
            raise InputError(f"the sign of driver {name!r} must be -1 or 1; got {sign!r:.80}")
        if columns[name].categories:
            raise InputError(
                f"driver {name!r} holds categories, which have no order and so no sign; give it "
                "as numbers, or drop its sign"
            )
        columns[name] = replace(columns[name], sign=1 if sign == 1 else -1)
    return replace(drivers, columns=tuple(columns.values()))


def _encoded(name: str, column: pd.Series) -> tuple[Floats, tuple[str, ...]]:
    """Numbers as they are; anything else as the codes of its categories."""
    if column.dtype.kind in "mMc":
        raise InputError(f"driver {name!r} must hold numbers or categories, not {column.dtype}")
    if not isinstance(column.dtype, pd.CategoricalDtype):
        try:
            values = pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            _refuse_stray_text(name, column)
        else:
            if (huge := np.abs(values) > LARGEST_VALUE).any():
                raise InputError(
                    f"driver {name!r} has the value {values[huge][0]}; replace it, or rescale "
                    "the driver to below 1e100"
                )
            return values, ()
    codes, categories = pd.factorize(column.astype("string"), sort=True)
    return np.where(codes < 0, np.nan, codes), tuple(categories)


def _refuse_stray_text(name: str, column: pd.Series) -> None:
    """Refuse stray text among numbers: one "n/a" must not turn temperatures into categories."""
    distinct = pd.Series(column.dropna().astype(str).unique())
    text = distinct[pd.to_numeric(distinct, errors="coerce").isna()]
    if 0 < 5 * len(text) < len(distinct):
        raise InputError(
            f"driver {name!r} holds numbers and the text {text.iloc[0]!r}; replace the text, or "
            "make the column categorical"
        )


def _names(frame: pd.DataFrame) -> list[str]:
    names = [series_name(label) for label in frame.columns]
    if not names or frame.empty:
        raise InputError("the drivers have no columns or no rows")
    if (twice := pd.Index(names).duplicated()).any():
        raise InputError(f"two drivers are called {names[twice.argmax()]!r}; rename one")
    check_limit("drivers", len(names), MAX_DRIVERS, "keep those that matter most")
    return names


def _shared(frame: pd.DataFrame) -> Drivers:
    encoded = [(name, *_encoded(name, frame.iloc[:, k])) for k, name in enumerate(_names(frame))]
    return Drivers(tuple(Driver(n, x[:, None], kinds) for n, x, kinds in encoded), frame.index)


def _by_series(frame: pd.DataFrame, dates: Any = None) -> Drivers:
    """The drivers of a frame that is indexed by series and date."""
    names = _names(frame)
    # Widening the row numbers lays out every driver at once.
    rows = index_by_dates(
        wide_frame(pd.DataFrame({"y": np.arange(len(frame))}, frame.index)), dates
    )
    check_limit("drivers x rows x series", len(names) * rows.size, MAX_CELLS, "keep fewer rows")
    cells, columns = rows.fillna(-1).to_numpy(dtype=int), []
    for position, name in enumerate(names):
        values, categories = _encoded(name, frame.iloc[:, position])
        columns.append(Driver(name, np.append(values, np.nan)[cells], categories))
    return Drivers(tuple(columns), rows.index, tuple(map(series_name, rows.columns)))


def _keyed(frame: pd.DataFrame) -> pd.DataFrame:
    """A long frame with its series and dates as the index."""
    keys = [name for name in ("unique_id", "ds") if name in frame]
    if len(keys) == 2 or (keys and {"unique_id", "ds"} <= {*keys, *frame.index.names}):
        return frame.set_index(keys, append=len(keys) == 1)
    return frame


def _are_names(drivers: Any) -> bool:
    return isinstance(drivers, list | tuple | set | pd.Index) and all(
        isinstance(name, Hashable) and not isinstance(name, float) for name in drivers
    )


def _split_columns(data: Any, names: list[Any], dates: Any) -> tuple[pd.DataFrame, Drivers]:
    frame = _keyed(as_pandas(data))
    if not (long := has_series_keys(frame)):
        frame = index_by_dates(frame, dates)
    labels = {series_name(label): label for label in frame.columns}
    if absent := [name for name in names if series_name(name) not in labels]:
        raise InputError(
            f"the data have no column {absent[0]!r} to take as a driver; they have "
            f"{list_names(labels)}"
        )
    chosen = [labels[series_name(name)] for name in names]
    targets = frame.drop(columns=chosen)
    if not targets.shape[1]:
        raise InputError("every column is a driver; leave one to forecast")
    if long:
        return index_by_dates(wide_frame(targets), dates), _by_series(frame[chosen], dates)
    return targets, _shared(frame[chosen])


def split_drivers(
    data: Any, drivers: Any, dates: Any = None
) -> tuple[pd.DataFrame, Drivers | None]:
    """The series as a wide frame, and the drivers, from the arguments of `wired.forecast`."""
    drivers = [drivers] if isinstance(drivers, str) else drivers
    if _are_names(drivers) and len(drivers):
        names = sorted(drivers, key=str) if isinstance(drivers, set) else list(drivers)
        return _split_columns(data, names, dates)
    targets = index_by_dates(wide_frame(data), dates)
    if drivers is None or _are_names(drivers) or isinstance(drivers, Drivers):
        return targets, drivers if isinstance(drivers, Drivers) else None
    try:
        frame = _keyed(as_pandas(drivers))
        parsed = _by_series(frame) if has_series_keys(frame) else _shared(index_by_dates(frame))
    except InputError as error:
        if isinstance(drivers, pd.DataFrame | pd.Series | Mapping) or np.ndim(drivers):
            raise InputError(f"in the drivers: {error}") from None
        raise InputError(f"drivers must be column names or a frame; got {drivers!r}") from None
    named = {label for label in targets.columns if isinstance(label, str)}
    if both := named & {driver.name for driver in parsed.columns}:
        raise InputError(f"{min(both)!r} is both a series and a driver; drop it from one of them")
    targets = targets.copy(deep=False)
    targets.index = in_zone_of(targets.index, parsed.labels)
    return targets, parsed
