"""What a forecaster may know besides the series' past.

Every job imports this, and most have no inputs, so pandas and scipy load only on need.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wired._types import Floats

if TYPE_CHECKING:
    from scipy import sparse

    from wired.data.drivers import Driver

KINDS = ("drivers", "signs", "indicators", "holidays", "bounds", "totals")


def _cut(driver: Driver, rows: slice, series: NDArray[np.bool_]) -> Driver:
    """It keeps no category that only other rows have."""
    values = driver.values[rows] if driver.values.shape[1] == 1 else driver.values[rows, series]
    if not driver.categories:
        return replace(driver, values=values.copy())
    codes = np.unique(values[~np.isnan(values)])
    recoded = np.where(np.isnan(values), np.nan, codes.searchsorted(values))
    categories = tuple(driver.categories[int(code)] for code in codes)
    return replace(driver, values=recoded, categories=categories)


@dataclass(frozen=True)
class Inputs:
    """`signs`, `holidays` and `bounds` are as `wired.forecast` takes them.

    `totals` are the last series, and each has the weights of its parts among the others. The
    `drivers` belong to those others. Their rows are the data's, or in a history that history's
    and then the horizon's, which have the `later_dates`. The `indicators` are like them, but in a
    history they end with it.
    """

    drivers: tuple[Driver, ...] = ()
    holidays: Any = None
    bounds: Any = None
    totals: dict[str, dict[str, float]] = field(default_factory=dict)
    later_dates: NDArray[np.datetime64] | None = None
    signs: dict[str, int] = field(default_factory=dict)
    indicators: tuple[Driver, ...] = ()

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in KINDS if getattr(self, kind)]

    def parts(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name not in self.totals]

    def weights(self, names: Sequence[str]) -> sparse.csr_array | None:
        """Total x part."""
        if not self.totals:
            return None
        from wired.data.totals import sum_weights

        return sum_weights("totals", self.totals, self.parts(names))[1]

    def with_totals(self, parts: Floats, names: Sequence[str]) -> Floats:
        """The totals appended to the last axis. A total is missing where one of its parts is."""
        if (weights := self.weights(names)) is None:
            return parts
        sums = parts.reshape(-1, parts.shape[-1]) @ weights.T
        return np.concatenate([parts, sums.reshape(*parts.shape[:-1], -1)], axis=-1)

    def for_window(
        self,
        past: slice,
        horizon: int,
        dates: NDArray[np.datetime64] | None,
        names: Sequence[str],
        kept: Sequence[str],
    ) -> Inputs:
        """Of the series `kept` among `names`, for the rows `past` and the horizon after them."""
        present, end = set(kept), past.stop + horizon
        series = np.array([name in present for name in self.parts(names)])
        by_name = self.bounds if isinstance(self.bounds, dict) else None
        return replace(
            self,
            drivers=tuple(_cut(driver, slice(past.start, end), series) for driver in self.drivers),
            indicators=tuple(_cut(indicator, past, series) for indicator in self.indicators),
            bounds={n: b for n, b in by_name.items() if n in present} if by_name else self.bounds,
            totals={name: parts for name, parts in self.totals.items() if name in present},
            later_dates=dates[past.stop : end] if self.drivers and dates is not None else None,
        )
