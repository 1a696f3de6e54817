"""Match the drivers (covariates) in a file to the series that they belong to."""

import numpy as np
import pandas as pd

from wired.errors import InputError
from wired.reading.options import option, quote
from wired.reading.series import Series


def match_drivers(
    drivers: dict[str, list[Series]], targets: list[Series]
) -> dict[str, list[Series]]:
    """For each driver one series that all targets share, or one for each target.

    A price for each store goes with that store's sales. Temperatures of several towns, none of
    which a target names, are so many shared drivers.
    """
    matched = {}
    for name, candidates in drivers.items():
        levels = _telling_levels(candidates)
        by_labels = {tuple(one.labels[i] for i in levels): one for one in candidates}
        picks = [by_labels.get(tuple(one.labels[i] for i in levels)) for one in targets]
        if len(candidates) == 1:
            matched[name] = candidates
        elif len(by_labels) < len(candidates) or not any(picks):
            matched |= {one.name: [one] for one in candidates}
        elif None in picks:
            raise InputError(
                f"series {quote(targets[picks.index(None)].name)} has no {quote(name)} of its own, "
                f"as others do; leave it out with {option('columns')}"
            )
        else:
            matched[name] = [one for one in picks if one]
    return matched


def _telling_levels(series: list[Series]) -> list[int]:
    """The positions of the first labels that tell the series apart, after the column's name."""
    levels: list[int] = []
    distinct = 1
    for level in range(1, len(series[0].labels)):
        finer = len({tuple(one.labels[i] for i in (*levels, level)) for one in series})
        if finer > distinct:
            levels, distinct = [*levels, level], finer
    return levels


def driver_frame(
    values: pd.DataFrame, matched: dict[str, list[Series]], targets: list[Series]
) -> pd.DataFrame:
    """As `wired.forecast` takes drivers: wide if all are shared, else indexed by series and time.

    `values` has a column for each series in `matched`.
    """
    if all(len(sources) == 1 for sources in matched.values()):
        return pd.DataFrame({name: values[one.name] for name, (one,) in matched.items()})
    index = pd.MultiIndex.from_product(
        [[one.name for one in targets], values.index], names=["unique_id", "ds"]
    )
    shape = len(targets), len(values)
    columns = {
        name: np.broadcast_to(values[[one.name for one in sources]].to_numpy().T, shape).ravel()
        for name, sources in matched.items()
    }
    return pd.DataFrame(columns, index)
