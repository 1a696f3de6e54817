"""Check and align indicators: series that are known only up to the origin (past covariates).

They are given as drivers are, and are held in the same form, without any row after the origin.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wired.data.calendar import format_date
from wired.data.drivers import INDICATOR, Drivers
from wired.data.ragged import list_names
from wired.errors import DataWarning, warn

# An indicator and a series must have this many rows in common for a lead to be looked for.
FEWEST_SHARED_ROWS = 20


def _with_values(indicators: Drivers, rows: Any) -> list[str]:
    return [each.name for each in indicators.columns if not np.isnan(each.values[rows]).all()]


def up_to_origin(
    indicators: Drivers, names: Sequence[str], totals: Collection[str], labels: pd.Index, rows: int
) -> Drivers:
    """The indicators of the series `names` on the first `rows` of the data's `labels`."""
    aligned = indicators.of_series(names, totals).from_rows(labels, rows)
    later = np.arange(len(aligned.labels)) >= rows
    if isinstance(aligned.labels, pd.DatetimeIndex):
        between = later & (aligned.labels < labels[rows - 1])
        later &= ~between
        if 2 * between.sum() > rows and (finer := _with_values(aligned, between)):
            warn(
                f"the {INDICATOR}s {list_names(finer)} have many dates that the data lack, and "
                "only the data's dates are used; sum or average them over the data's periods",
                DataWarning,
            )
    if beyond := _with_values(aligned, later):
        warn(
            f"the values of the {INDICATOR}s {list_names(beyond)} after "
            f"{format_date(labels[rows - 1])}, where the series end, are not used. If such values "
            f"are known in advance, pass them as `drivers`",
            DataWarning,
        )
    past = aligned.first_rows(rows)
    counts = {each.name: (~np.isnan(each.values)).sum(axis=0).max() for each in past.columns}
    if short := [name for name, count in counts.items() if count <= FEWEST_SHARED_ROWS]:
        warn(
            f"{INDICATOR}s need more than {FEWEST_SHARED_ROWS} values on the data's rows, so "
            f"these are not used: {list_names(short)}",
            DataWarning,
        )
    return past
