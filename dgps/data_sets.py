"""Real data as a wide frame: from a file, or from an installed package."""

import inspect
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dgps.packaged import PACKAGED
from wired._types import Floats
from wired.data.ragged import list_names
from wired.errors import InputError
from wired.reading import read_panel

PACKAGE_PREFIX = "package:"
# Ratios suit a series only while no step multiplies or divides it by more than this.
_LARGEST_RATIO = 2.0


def check_reader(reader: dict[str, Any]) -> None:
    options = list(inspect.signature(read_panel).parameters)[2:]
    for name in reader:
        if name not in options:
            raise InputError(f"reader has no option {name!r}; its options are {', '.join(options)}")


def read_file(file: str, columns: list[str] | None, reader: dict[str, Any]) -> pd.DataFrame:
    """Every value in the file, and none that is not in it."""
    check_reader(reader)
    # A wrong choice is passed on for the reader to refuse.
    ragged = {"trim": "keep"}.get(str(reader.get("ragged")), reader.get("ragged", "keep"))
    return read_panel(file, columns, **reader | {"ragged": ragged})


def read_data(data: str, columns: list[str] | None, reader: dict[str, Any]) -> pd.DataFrame:
    """`data` is a file, or "package:" and a key of `PACKAGED`."""
    if not data.startswith(PACKAGE_PREFIX):
        return read_file(data, columns, reader)
    name = data.removeprefix(PACKAGE_PREFIX)
    if name not in PACKAGED:
        raise InputError(f"no package has {name!r}; the data sets are {', '.join(PACKAGED)}")
    frame = PACKAGED[name]().astype(float)
    if unknown := [column for column in columns or () if column not in frame]:
        raise InputError(f"{name} has no series {unknown[0]!r}; it has {list_names(frame.columns)}")
    return frame[columns] if columns else frame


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
