"""Read a driver's column of text as a categorical variable."""

import re

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.reading.cells import Positions
from wired.reading.keys import label_codes, note_near_twins
from wired.reading.options import Options, quote
from wired.reading.table import ReadTable

# Other marks of a missing number, such as "none", "x" and "-", are ordinary categories.
_BLANK = re.compile(r"|#?n[./]?a[.n]?|<na>|null|\?", re.IGNORECASE)
# From this share on, blanks mean that nothing happened, as in a column that names the holidays.
_COMMON_SHARE = 0.2


def read_categories(
    table: ReadTable, column: int, rows: Positions, times: pd.Index, options: Options
) -> tuple[Floats, list[str]]:
    """For each of `rows`, at `times`, its category's position or NaN; and the categories."""
    codes, labels = label_codes(table, column)
    codes, marks = codes[rows], {mark.strip().casefold() for mark in options.missing or ()}
    unknown = np.array([label.casefold() in marks for label in labels])[codes]
    blank = np.array([bool(_BLANK.fullmatch(label)) for label in labels])[codes] & ~unknown
    # Blanks at the end do not count: they may be a future that was not filled in.
    if not blank.all() and blank[times <= times[~blank].max()].mean() >= _COMMON_SHARE:
        options.note(f"in {quote(table.name(column))}, took blank cells as the category 'none'")
        labels = labels if "none" in labels else [*labels, "none"]
        codes[blank] = labels.index("none")
    else:
        unknown |= blank
    note_near_twins(labels, "categories", options)
    return np.where(unknown, np.nan, codes), labels
