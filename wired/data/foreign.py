"""Convert tables and columns of polars, Arrow and similar libraries to pandas, through narwhals."""

from typing import Any

import numpy as np
import pandas as pd

_NATIVE = (pd.Series, pd.Index, pd.api.extensions.ExtensionArray, np.ndarray, list, tuple)


def foreign_frame(data: Any) -> pd.DataFrame | None:
    """Another library's table or column as a pandas frame, or None if `data` is neither."""
    # Imported here so that a forecast of pandas or NumPy data starts without them.
    import narwhals
    import pyarrow

    data = pyarrow.chunked_array([data]) if isinstance(data, pyarrow.Array) else data
    table = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if isinstance(table, narwhals.Series):
        table = table.alias(table.name or "0").to_frame()
    if not isinstance(table, narwhals.DataFrame):
        return None
    # Neither Arrow nor pandas has 128-bit integers, so they travel as text.
    wide = [n for n, kind in table.schema.items() if kind in (narwhals.Int128, narwhals.UInt128)]
    if wide:
        table = table.with_columns(table[name].cast(narwhals.String) for name in wide)
    frame = table.to_pandas()
    for name in wide:
        numbers = [int(text) if isinstance(text, str) else None for text in frame[name]]
        frame[name] = pd.Series(numbers, frame.index)
    return frame


def as_pandas_column(values: Any) -> Any:
    """A foreign column with its time zone, which NumPy would drop. Anything else as it is."""
    frame = None if isinstance(values, _NATIVE) else foreign_frame(values)
    return frame.iloc[:, 0].array if frame is not None and frame.shape[1] == 1 else values
