"""Unfold a table with a row a year and a column a month into one monthly series."""

import numpy as np
import pandas as pd

from wired.data.ragged import list_names
from wired.reading.options import Options, option
from wired.reading.words import MONTHS


def unfold_months(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    index = frame.index
    months = {name: MONTHS[key] for name in frame if (key := name.lower().rstrip(".")) in MONTHS}
    yearly = isinstance(index, pd.DatetimeIndex) and index.year.is_unique
    if options.columns or not yearly or sorted(months.values()) != list(range(1, 13)):
        return frame
    others = [name for name in frame if name not in months]
    options.note(
        "joined the columns of months into one monthly series"
        + f" and left out {list_names(others)}" * bool(others)
        + f"; to keep them apart, name them with {option('columns')}"
    )
    ticks = (index.year.to_numpy()[:, None] - 1970) * 12 + np.array(list(months.values())) - 1
    dates = pd.DatetimeIndex(ticks.ravel().astype("datetime64[M]").astype("datetime64[s]"))
    return pd.DataFrame({"value": frame[list(months)].to_numpy().ravel()}, dates).sort_index()
