"""Tables and columns of polars, Arrow and the other libraries that narwhals knows, in pandas."""

from typing import Any

import numpy as np
import pandas as pd

_NATIVE = (pd.Series, pd.Index, pd.api.extensions.ExtensionArray, np.ndarray, list, tuple)


def foreign_frame(data: Any) -> pd.DataFrame | None:
    """None if `data` is no such table or column."""
    import narwhals
    import pyarrow

    data = pyarrow.chunked_array([data]) if isinstance(data, pyarrow.Array) else data
    found = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(found, narwhals.LazyFrame):
        found = found.collect()
    if isinstance(found, narwhals.Series):
        found = found.alias(found.name or "0").to_frame()
    if not isinstance(found, narwhals.DataFrame):
        return None
    # Neither Arrow nor pandas has 128-bit integers, so they travel as text.
    wide = [n for n, kind in found.schema.items() if kind in (narwhals.Int128, narwhals.UInt128)]
    if wide:
        found = found.with_columns(found[name].cast(narwhals.String) for name in wide)
    frame = found.to_pandas()
    for name in wide:
        numbers = [int(text) if isinstance(text, str) else None for text in frame[name]]
        frame[name] = pd.Series(numbers, frame.index)
    return frame


def as_pandas_column(values: Any) -> Any:
    """A foreign column with its time zone, which NumPy would drop. Anything else as it is."""
    frame = None if isinstance(values, _NATIVE) else foreign_frame(values)
    return frame.iloc[:, 0].array if frame is not None and frame.shape[1] == 1 else values
