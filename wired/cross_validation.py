"""A rolling backtest of `wired.forecast`, as one table."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from wired._checks import check_choice, check_within
from wired._repeated_warnings import warnings_said_once
from wired._types import Floats, Ints
from wired.api import forecast
from wired.data.calendar import format_date
from wired.data.frames import series_name, wide_frame
from wired.data.grid import ALIGNMENTS
from wired.data.panel import Panel, as_panel
from wired.data.ragged import list_names
from wired.data.windows import window_offsets
from wired.errors import DataWarning, InputError

_LABELS = {"plus": "WIRED+", "paper": "WIRED", "bootstrap": "Bootstrap"}


def cross_validate(
    data: Any,
    horizon: int = 6,
    windows: int = 5,
    step: int | None = None,
    level: float | Sequence[float] | None = (80,),
    **options: Any,
) -> pd.DataFrame:
    """Forecast from several past cutoffs, and set each forecast beside what happened.

    Parameters
    ----------
    data : data frame, array or dict of series
        As for `wired.forecast`.
    horizon : int
        The rows in a window.
    windows : int
        How many. The last one ends with the data, or under `align="ends"` with each series.
    step : int, optional
        Rows from one cutoff to the next; by default the horizon.
    level : float, sequence of float or None
        Central intervals, in percent.
    **options
        Passed to `wired.forecast`, which is called for each window on the rows up to its cutoff.

    Returns
    -------
    pandas.DataFrame
        A row for each series, cutoff and date that has a value: `unique_id`, `ds`, `cutoff`,
        `y`, the median `WIRED+`, and bounds such as `WIRED+-lo-80` and `WIRED+-hi-80`.
    """
    offsets = window_offsets(horizon, windows, horizon if step is None else step)
    method, align = options.setdefault("method", "plus"), options.setdefault("align", "dates")
    check_choice("method", method, _LABELS)
    check_choice("align", align, ALIGNMENTS)
    probabilities = _probabilities(_LABELS[method], level)
    frame = wide_frame(data)
    panel = as_panel(frame, options.pop("dates", None))
    labels = frame.index if panel.dates is None else panel.dates
    rows = _latest_rows(panel, offsets[0] + 1, align)
    parts = []
    with warnings_said_once():
        for offset in offsets:
            cutoffs, targets = rows[:, -offset - 1], rows[:, -offset:][:, :horizon]
            series = _series_with_a_past(panel, cutoffs, offset)
            cutoffs, targets = cutoffs[series], targets[series]
            try:
                found = _forecast_rows(
                    panel, series, cutoffs, targets, list(probabilities.values()), options
                )
            except InputError as error:
                cutoff = format_date(labels[cutoffs.max()])
                raise InputError(f"in the window with cutoff {cutoff}: {error}") from None
            columns = {
                "unique_id": series.repeat(horizon),
                "ds": labels[targets.ravel()],
                "cutoff": labels[cutoffs.repeat(horizon)],
                "y": panel.levels[targets, series[:, None]].ravel(),
            }
            parts.append(pd.DataFrame(columns | dict(zip(probabilities, found.T, strict=True))))
    table = pd.concat(parts).dropna(subset="y")
    table = table.sort_values("unique_id", kind="stable", ignore_index=True)
    return table.assign(unique_id=_identifiers(data, panel.names)[table["unique_id"]])


def _probabilities(label: str, level: Any) -> dict[str, float]:
    """By column, in statsforecast's order."""
    given = np.ravel(np.array([] if level is None else level, dtype=object))
    levels = sorted({check_within("level, in percent,", each, "[1, 100)") for each in given})
    lower = {f"{label}-lo-{each:g}": (100 - each) / 200 for each in reversed(levels)}
    return {label: 0.5} | lower | {f"{label}-hi-{each:g}": (100 + each) / 200 for each in levels}


def _identifiers(data: Any, names: tuple[str, ...]) -> pd.Index:
    """The series' names, in the type that a long frame gave them, so that the two can be joined."""
    is_long = isinstance(data, pd.DataFrame) and "unique_id" in data
    given = {series_name(key): key for key in data["unique_id"].unique()} if is_long else {}
    return pd.Index([given.get(name, name) for name in names], tupleize_cols=False)


def _latest_rows(panel: Panel, count: int, align: str) -> Ints:
    """Series x `count`: the rows that windows are counted in. Those before the first are < 0."""
    if count > len(panel.levels):
        raise InputError(
            f"the windows hold back {count - 1:,} rows, and the data have {len(panel.levels):,}; "
            "lower windows, step or horizon"
        )
    ends = panel.last_rows if align == "ends" else np.full(len(panel.names), len(panel.levels) - 1)
    rows = ends[:, None] + np.arange(1 - count, 1)
    if align == "ends" and panel.dates is not None:
        for latest, observed in zip(rows, panel.observed.T, strict=True):
            own = np.flatnonzero(observed)[-max(count, 10) :]
            # The rows between belong to other series' calendars, such as weeks from another day.
            if len(own) > 1 and np.median(np.diff(own)) > 1:
                latest[:] = np.append(np.full(count, -1), own)[-count:]
    return rows


def _series_with_a_past(panel: Panel, cutoffs: Ints, offset: int) -> Ints:
    begun = panel.observed.argmax(axis=0) <= cutoffs
    if not begun.any():
        raise InputError(
            f"no series has a value before the {offset:,} rows that the windows hold back; "
            "lower windows, step or horizon"
        )
    if not begun.all():
        listed = list_names(panel.names[j] for j in np.flatnonzero(~begun))
        message = f"series {listed} left out of the windows that start before its first value"
        warnings.warn(message, DataWarning, stacklevel=2)
    return np.flatnonzero(begun)


def _forecast_rows(
    panel: Panel,
    series: Ints,
    cutoffs: Ints,
    targets: Ints,
    probabilities: list[float],
    options: dict[str, Any],
) -> Floats:
    """Quantiles, cell x probability, of the `targets` (series x row) from rows up to `cutoffs`."""
    past = panel.levels[: cutoffs.max() + 1, series]
    past[np.arange(len(past))[:, None] > cutoffs] = np.nan
    past = past[: np.flatnonzero(~np.isnan(past).all(axis=1))[-1] + 1]
    origins = _origins(past, options)
    dates = None if panel.dates is None else panel.dates[: len(past)]
    history = pd.DataFrame(past, dates, [panel.names[j] for j in series])

    def quantiles(steps: int) -> pd.DataFrame:
        return forecast(history, steps, **options).quantiles(probabilities)

    if panel.dates is None:
        leads = targets - origins[:, None] - 1
        table = quantiles(int(leads.max()) + 1)
    else:
        # Steps follow the calendar, and rows can skip some of its dates, so match them by date.
        wanted, start = (_instants(panel.dates[rows.ravel()]) for rows in (targets, origins))
        wanted, steps, short = wanted.reshape(targets.shape), 0, targets.shape[1]
        while short > 0:
            steps += short
            table = quantiles(steps)
            offered = _instants(table["date"]).reshape(len(series), steps)
            pace = (offered[:, -1] - start) / steps
            short = int(np.ceil((wanted[:, -1] - offered[:, -1]) / pace).max())
        pairs = zip(wanted, offered, strict=True)
        leads = np.array([((own[1:] + own[:-1]) // 2).searchsorted(at) for at, own in pairs])
    values = table.iloc[:, -len(probabilities) :].to_numpy()
    return values[(leads + len(table) // len(series) * np.arange(len(series))[:, None]).ravel()]


def _origins(past: Floats, options: dict[str, Any]) -> Ints:
    """For each series, the row that its forecast follows. Gaps can put it before the cutoff."""
    observed = ~np.isnan(past)
    if options["method"] != "plus":
        observed[:] = observed.all(axis=1, keepdims=True)
    elif options["align"] == "dates":
        observed[-1] = True
    return len(past) - 1 - observed[::-1].argmax(axis=0)


def _instants(dates: Any) -> Ints:
    return pd.DatetimeIndex(dates).as_unit("us").asi8
