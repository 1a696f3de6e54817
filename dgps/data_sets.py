"""Real data as a wide frame: from a file, or from an installed package."""

import inspect
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dgps.inputs import Inputs
from dgps.packaged import PACKAGED
from wired._types import Floats
from wired.data.drivers import Drivers, split_covariates
from wired.data.ragged import list_names
from wired.errors import InputError
from wired.reading import read_panel, read_with_covariates

Data = tuple[pd.DataFrame, Drivers | None, Drivers | None]  # series, drivers and indicators

PACKAGE_PREFIX = "package:"
# Ratios suit a series only while no step multiplies or divides it by more than this.
_LARGEST_RATIO = 2.0


def check_reader(reader: dict[str, Any]) -> None:
    options = list(inspect.signature(read_panel).parameters)[2:]
    for name in reader:
        if name not in options:
            raise InputError(f"reader has no option {name!r}; its options are {', '.join(options)}")


def _packaged(
    name: str, columns: list[str] | None, drivers: list[str], indicators: list[str]
) -> Data:
    if name not in PACKAGED:
        raise InputError(f"no package has {name!r}; the data sets are {', '.join(PACKAGED)}")
    frame = PACKAGED[name]().astype(float)
    covariates = [*drivers, *indicators]
    if unknown := [column for column in (*(columns or ()), *covariates) if column not in frame]:
        raise InputError(f"{name} has no series {unknown[0]!r}; it has {list_names(frame.columns)}")
    if not (series := frame[columns] if columns else frame.drop(columns=covariates)).shape[1]:
        raise InputError("every column is a driver or an indicator; leave one to forecast")
    given = (frame[names] if names else None for names in (drivers, indicators))
    return series, *split_covariates(series, *given)[1:]


def read_data(
    data: str,
    columns: list[str] | None,
    reader: dict[str, Any],
    drivers: list[str] | None = None,
    indicators: list[str] | None = None,
) -> Data:
    """Every value of the series, and none that is not in the data; and their covariates.

    `data` is a file, or "package:" and a key of `PACKAGED`.
    """
    if data.startswith(PACKAGE_PREFIX):
        name = data.removeprefix(PACKAGE_PREFIX)
        series, ahead, so_far = _packaged(name, columns, drivers or [], indicators or [])
    else:
        check_reader(reader)
        # A wrong choice is passed on for the reader to refuse.
        ragged = {"trim": "keep"}.get(str(reader.get("ragged")), reader.get("ragged", "keep"))
        options = reader | {"columns": columns, "ragged": ragged}
        read = read_with_covariates(data, drivers or None, indicators or None, **options)
        series, (ahead, so_far) = read.series, split_covariates(*read[:3])[1:]
    filled = series.notna().any(axis=1)
    return series[filled.cummax() & filled[::-1].cummax()], ahead, so_far


def with_inputs(
    series: pd.DataFrame,
    drivers: Drivers | None,
    indicators: Drivers | None,
    stated: dict[str, Any],
) -> tuple[pd.DataFrame, Inputs]:
    """The series with their totals last. `stated` has any signs, holidays, bounds and totals."""
    inputs = Inputs(**stated)
    parts = inputs.parts(list(series.columns))
    ahead, so_far = (
        () if given is None else given.of_series(parts).from_rows(series.index, len(series)).columns
        for given in (drivers, indicators)
    )
    inputs = replace(inputs, drivers=ahead, indicators=so_far)
    if inputs.totals:
        values = inputs.with_totals(series[parts].to_numpy(float), parts)
        series = pd.DataFrame(values, series.index, [*parts, *inputs.totals])
    return series, inputs


def dates_of(frame: pd.DataFrame) -> tuple[NDArray[np.datetime64] | None, str | None]:
    """Local times; or, where clocks change and local times would not do, UTC and the zone."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        return None, None
    local = frame.index.tz_localize(None)
    if frame.index.tz is None or (local - frame.index.tz_convert(None)).nunique() == 1:
        return local.to_numpy(), None
    return frame.index.tz_convert(None).to_numpy(), str(frame.index.tz)


def suitable_mode(levels: Floats) -> str:
    """The kind of move for the published method to model."""
    if (levels <= 0).any():
        return "additive"
    largest_step = np.abs(np.diff(np.log(levels), axis=0)).max(initial=0)
    return "multiplicative" if largest_step <= np.log(_LARGEST_RATIO) else "additive"
