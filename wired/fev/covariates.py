"""Convert the covariates of a fev window into the drivers and indicators of `wired.forecast`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from wired._types import Ints
from wired.data.ragged import list_names
from wired.errors import DataWarning, warn
from wired.limits import MAX_CATEGORIES, MAX_INDICATORS


def warn_unused(columns: Sequence[str], kind: str) -> None:
    if columns:
        message = f"WIRED+ does not use the {kind}: {list_names(columns)}"
        warn(message, DataWarning)


@dataclass(frozen=True)
class Covariates:
    """Item i has the rows from `edges[i]` to before `edges[i + 1]`: its past, and any future."""

    table: pd.DataFrame  # indexed by time
    edges: Ints

    @classmethod
    def of(
        cls, past: pa.Table, future: pa.Table, time: str, columns: Sequence[str]
    ) -> "Covariates | None":
        if not columns:
            return None
        lengths = [
            part[time].combine_chunks().value_lengths().to_numpy() for part in (past, future)
        ]
        items = np.concatenate([np.repeat(np.arange(len(sizes)), sizes) for sizes in lengths])
        order = np.argsort(items, kind="stable")
        items, ahead = items[order], order >= lengths[0].sum()

        def joined(column: str) -> pd.Series:
            parts = (part[column].combine_chunks().flatten().to_pandas() for part in (past, future))
            return pd.concat(parts).iloc[order].reset_index(drop=True)

        usable = {name: _completed(name, joined(name), items, ahead) for name in columns}
        table = pd.DataFrame({name: cells for name, cells in usable.items() if cells is not None})
        counts = table.select_dtypes("category").nunique().sort_values(kind="stable")
        if surplus := list(counts.index[counts.cumsum() > MAX_CATEGORIES]):
            warn_unused(surplus, f"covariates beyond {MAX_CATEGORIES} categories in all")
            table = table.drop(columns=surplus)
        if table.empty:
            return None
        edges = np.append(0, np.cumsum(lengths[0] + lengths[1]))
        return cls(table.set_axis(pd.DatetimeIndex(joined(time))), edges)

    @classmethod
    def of_past(cls, past: pa.Table, time: str, columns: Sequence[str]) -> "Covariates | None":
        """Those that are numbers, which are the only ones that can be indicators."""
        cells = {name: past[name].combine_chunks().flatten().to_pandas() for name in columns}
        numeric = [name for name in columns if cells[name].dtype.kind in "biuf"]
        warn_unused(
            [x for x in columns if x not in numeric], "past-only covariates of text or dates"
        )
        warn_unused(numeric[MAX_INDICATORS:], f"past-only covariates beyond {MAX_INDICATORS}")
        if not numeric:
            return None
        table = pd.DataFrame({name: cells[name] for name in numeric[:MAX_INDICATORS]}, dtype=float)
        times = past[time].combine_chunks()
        table = table.where(np.isfinite(table)).set_axis(
            pd.DatetimeIndex(times.flatten().to_pandas())
        )
        return cls(table, np.append(0, np.cumsum(times.value_lengths().to_numpy())))

    def frame(self, items: Sequence[int], names: Sequence[str]) -> pd.DataFrame:
        """For the series `names` of these `items`. Those of one item are shared."""
        if len(set(items)) == 1:
            return self.table.iloc[self.edges[items[0]] : self.edges[items[0] + 1]]
        rows = [np.arange(self.edges[item], self.edges[item + 1]) for item in items]
        table = self.table.iloc[np.concatenate(rows)]
        owners = pd.Categorical(names).repeat([len(item_rows) for item_rows in rows])
        index = pd.MultiIndex.from_arrays([owners, table.index], names=["unique_id", "ds"])
        return table.set_axis(index)


def _completed(name: str, values: pd.Series, items: Ints, ahead: np.ndarray) -> pd.Series | None:
    """Fill every future row of a covariate, since a benchmark needs a forecast for each window."""
    if values.dtype.kind in "biuf":
        values = values.astype(float).replace([np.inf, -np.inf], np.nan)
    elif values.dtype.kind in "mM":
        warn_unused([name], "covariates of dates")
        return None
    else:
        values = values.astype("category")
    missing = values.isna().to_numpy()
    if missing[~ahead].all():
        warn_unused([name], "covariates with no past values")
        return None
    if missing[ahead].any():
        message = f"covariate {name} lacks future values, so each item's last value was repeated"
        warn(message, DataWarning)
        # An item that never had one gets the commonest.
        carried = values.groupby(items).ffill().fillna(values[~ahead].mode().iloc[0])
        values = values.where(~ahead, carried)
    return values
