"""What the experts are fitted to. Arrays are series x row."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.plus.seasons import Seasons

BySeries = TypeVar("BySeries")


@dataclass(frozen=True)
class History:
    """Each series' rows end with its own last value, and are NaN where it has none."""

    levels: Floats
    ends: Ints  # for each series, the place of its last row; the panel's is 0
    leads: Ints  # series x step, in rows from the series' last
    seasons: Seasons
    last_month: int | None = None  # of place 0, for monthly dates

    @cached_property
    def seen(self) -> Mask:
        return ~np.isnan(self.levels)

    @cached_property
    def starts(self) -> Ints:
        """For each series, the row of its first value."""
        return self.seen.argmax(axis=1)

    @property
    def lengths(self) -> Ints:
        return self.levels.shape[1] - self.starts

    @property
    def negative(self) -> Mask:
        """For each series, whether it ever was."""
        return np.nanmin(self.levels, axis=1) < 0

    @property
    def ranges(self) -> Floats:
        return np.nanmax(self.levels, axis=1) - np.nanmin(self.levels, axis=1)

    def last(self, rows: int) -> "History":
        return replace(self, levels=np.ascontiguousarray(self.levels[:, -rows:]))


def select(record: BySeries, series: slice | Ints | Mask) -> BySeries:
    """A dataclass whose arrays all have series as their first axis, for some of the series."""
    anything: Any = record
    values = {field.name: getattr(record, field.name) for field in fields(anything)}
    return replace(
        anything, **{n: v[series] for n, v in values.items() if isinstance(v, np.ndarray)}
    )
