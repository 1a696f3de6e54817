"""Convert a column of any library or type to pandas dates, keeping their local clock time."""

from collections import defaultdict
from datetime import timezone
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from wired.data.foreign import as_pandas_column
from wired.errors import DataWarning, InputError, warn

# A time of day, and then its offset from UTC.
_OFFSET = r"(\d[T ]\d\d[\d:.,]*) ?(?:Z|[-+]\d\d(?::?\d\d){0,2})$"
# Zones are compared at this many changes of the clocks, and on this many days after the data.
_CHANGES_CHECKED = 20
_DAYS_AHEAD = 730


def as_dates(values: Any) -> pd.DatetimeIndex | None:
    """Dates, periods or ISO 8601 text as dates; None for anything else."""
    index = pd.Index(as_pandas_column(values))
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index))
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(pd.to_datetime(index.astype(object)))
    is_text = index.inferred_type == "string" and index.str.match(r"\d{4}-\d\d").all()
    if not is_text and index.inferred_type not in ("date", "datetime"):
        return None
    try:
        instants = pd.to_datetime(index.astype(object), format="ISO8601", utc=True)
        texts = index.astype(str).astype(object).where(instants.notna(), "NaT").str.strip()
        bare = texts.str.replace(_OFFSET, r"\1", regex=True)
        has_offset = np.asarray(bare != texts)
        if not has_offset.any():
            return instants.tz_localize(None)
        local = pd.to_datetime(bare, format="ISO8601")
    except ValueError:
        return None
    if (lacking := ~has_offset & instants.notna()).any():
        raise InputError(
            f"the date {texts[has_offset][0]} has an offset from UTC and {texts[lacking][0]} has "
            "none; give one to all dates or to none"
        )
    return in_local_time(instants, local)


def in_local_time(instants: pd.DatetimeIndex, local: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The `instants` in a time zone whose clocks showed the `local` times at them."""
    offsets = pd.Series(local - instants.tz_localize(None), instants).dropna().sort_index()
    latest = timezone(offsets.iloc[-1].to_pytimedelta())
    if offsets.nunique() == 1:
        return instants.tz_convert(latest)
    for name in _zones_with(offsets):
        try:
            zoned = instants.tz_convert(name)
        except KeyError:  # pandas 2 has its own list of zones.
            continue
        if zoned.tz_localize(None).equals(local):
            return zoned
    if local.equals(local.normalize()):
        return local
    warn(
        "the dates have offsets from UTC that fit no one time zone, so all were converted to the "
        f"latest, {latest}; convert them yourself if daily patterns follow another clock",
        DataWarning,
    )
    return instants.tz_convert(latest)


@cache
def _all_zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in sorted(available_timezones() - {"localtime"})]


def _zones_with(offsets: pd.Series) -> list[str]:
    """The zones that changed their clocks when these `offsets`, indexed by instant, change.

    They may part ways later, so those come first whose next changes most of them share. Among
    those, a name such as CET comes before any one city's.
    """
    changes = np.flatnonzero(np.diff(offsets.to_numpy()))[-_CHANGES_CHECKED:]
    checked = offsets.iloc[np.concatenate([changes, changes + 1, [0, -1]])]
    moments = list(zip(checked.index.floor("s").to_pydatetime(), checked, strict=True))
    ahead = pd.date_range(moments[-1][0], periods=_DAYS_AHEAD).to_pydatetime()
    alike = defaultdict(list)
    for zone in _all_zones():
        if all(moment.astimezone(zone).utcoffset() == offset for moment, offset in moments):
            alike[tuple(moment.astimezone(zone).utcoffset() for moment in ahead)].append(zone.key)
    return [
        name
        for names in sorted(alike.values(), key=len, reverse=True)
        for name in sorted(names, key=lambda name: not name.isupper())
    ]


def in_zone_of(dates: pd.Index, others: pd.Index) -> pd.Index:
    """Dates with a bare offset, such as +01:00, in the zone of `others` if that has the offset.

    Drivers can run past a change of the clocks that the history has not yet seen.
    """
    offset, zone = getattr(dates, "tz", None), getattr(others, "tz", None)
    if zone is None or not isinstance(offset, timezone) or not offset.utcoffset(None):
        return dates
    zoned = dates.tz_convert(zone)
    return zoned if zoned.tz_localize(None).equals(dates.tz_localize(None)) else dates
