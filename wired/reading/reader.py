"""`read_panel`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from wired.errors import InputError
from wired.ragged import trim_ragged


def read_panel(
    path: str | Path, columns: str | Sequence[str] | None = None, **options: Any
) -> pd.DataFrame:
    """Read a wide CSV file whose first column holds dates or row numbers."""
    try:
        frame = pd.read_csv(path, index_col=0)
        if not pd.api.types.is_numeric_dtype(frame.index):
            frame.index = pd.to_datetime(frame.index, format="ISO8601")
        frame = frame[[columns] if isinstance(columns, str) else list(columns or frame.columns)]
        return trim_ragged(frame.astype(float).sort_index(), drop=columns is None)
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
