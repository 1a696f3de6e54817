"""Detect and fill in the zeros that sales data omit by having no row for a day without a sale."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.data.calendar import full_dates
from wired.data.drivers import Drivers
from wired.data.frames import as_levels
from wired.data.gaps import first_and_last
from wired.data.ragged import list_names
from wired.errors import DataWarning, InputError, warn
from wired.limits import MAX_ROWS, check_limit, check_panel_size

GAP_MEANINGS = ("missing", "zero")

_SERIES_CHECKED = 100
_VALUES_CHECKED = 400
# An outage or a closure is one long gap, whereas days without a sale are many short ones.
_FEWEST_GAPS = 5
# The shares of its dates that a series must lack, if its values are small counts or only lumpy.
_ABSENT_AMONG_COUNTS = 0.1
_ABSENT_AMONG_LUMPS = 0.4


def _full_index(index: pd.Index) -> pd.Index | None:
    """The index with the dates or steps that it lacks, or None if its dates lie on no grid."""
    if isinstance(index, pd.DatetimeIndex):
        return full_dates(index)
    ordered = index.is_monotonic_increasing and index.is_unique
    if index.dtype.kind not in "iu" or not ordered or len(index) < 2:
        return index
    step = int(np.gcd.reduce(np.diff(index.to_numpy(dtype=np.int64))))
    steps = range(index[0], index[-1] + 1, step)
    return pd.Index(steps, name=index.name) if len(steps) <= MAX_ROWS else None


def with_zeros(frame: pd.DataFrame, *covariates: Drivers | None) -> pd.DataFrame:
    """0 for each date that a series lacks, from its first value to the last of any series."""
    check_panel_size(*frame.shape)
    frame = pd.DataFrame(as_levels(frame), frame.index, frame.columns)
    filled = np.flatnonzero(frame.notna().to_numpy().any(axis=1))
    if not len(filled):
        return frame
    past, later = frame.iloc[: filled[-1] + 1], frame.iloc[filled[-1] + 1 :]
    if (index := _full_index(past.index)) is None:
        raise InputError(
            "gaps='zero' (--gaps zero) needs times on a regular grid; add the rows up by hour or "
            "by day first"
        )
    if len(index) > len(past):
        check_limit("rows", len(index), MAX_ROWS, "add the rows up over longer periods")
        check_panel_size(len(index), frame.shape[1])
        for given in filter(None, covariates):
            if (
                not isinstance(given.labels, pd.DatetimeIndex)
                and past.index[-1] not in given.labels
            ):
                raise InputError(
                    f"gaps='zero' adds rows, so the {given.role}s cannot be matched by position; "
                    "give them the data's dates or row labels"
                )
        past = past.reindex(index)
    past = past.fillna(0.0).where(past.notna().cummax())
    return pd.concat([past, later]) if len(later) else past


def _telling_share(values: Floats) -> float | None:
    """How much of its dates a series with these values must lack for the gaps to look like zeros.

    None if the values keep well away from zero, as prices and temperatures do.
    """
    sold = values[values > 0]
    if len(sold) < 0.95 * len(values):
        return None
    # Revenue from one article is a count too, in units of its price.
    units = sold / sold.min()
    counted = np.allclose(units, units.round()) and (sold.min() == 1 or units.max() > 1)
    if counted and np.mean(units < 1.5) >= 0.15:
        return _ABSENT_AMONG_COUNTS
    return _ABSENT_AMONG_LUMPS if np.abs(np.diff(sold)).mean() > 0.4 * sold.mean() else None


def _lacks_zeros(values: Floats, index: pd.Index) -> bool:
    """Whether a series' gaps look like omitted zeros.

    Gaps are counted on the series' own calendar, so weekends and the days between weekly values do
    not count.
    """
    rows = np.flatnonzero(~np.isnan(values))[-_VALUES_CHECKED:]
    if (share := _telling_share(values[rows])) is None:
        return False
    present = index[rows] if index.dtype.kind in "Miu" and index.is_unique else pd.Index(rows)
    if (full := _full_index(present)) is None:
        return False
    gaps = np.diff(full.get_indexer(present)) - 1
    gaps = np.sort(gaps[gaps > 0])
    # The longest few may be closures, whatever the others are.
    absent = gaps[: len(gaps) - _FEWEST_GAPS // 2].sum()
    return len(gaps) >= _FEWEST_GAPS and absent >= share * (absent + len(present))


def warn_of_absent_zeros(levels: Floats, index: pd.Index, names: Sequence[str]) -> None:
    """Warn of series that are never 0, yet come close to it and lack many scattered dates."""
    present = ~np.isnan(levels)
    if getattr(index, "freq", None) is not None and present.all():
        return
    counts, has_zeros = present.sum(axis=0), (levels == 0).any(axis=0)
    # Where the other series have their zeros written out, a gap means something else.
    if np.count_nonzero(levels == 0) > 0.02 * counts.sum():
        return
    first, last = first_and_last(present)
    sparsest = np.argsort(counts / (last - first + 1), kind="stable")
    checked = sparsest[(~has_zeros & (counts > _FEWEST_GAPS))[sparsest]][:_SERIES_CHECKED]
    if suspects := [names[j] for j in np.sort(checked) if _lacks_zeros(levels[:, j], index)]:
        warn(
            "many dates have no value, and no value is zero, in series such as "
            f"{list_names(suspects, 5)}. Those dates were taken as unknown, so if they are dates "
            "without a sale, the forecast is too high. To count them as zero, set gaps='zero' in "
            "wired.forecast (--gaps zero); if they are unknown, gaps='missing' turns this warning "
            "off",
            DataWarning,
        )
