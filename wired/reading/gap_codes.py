"""Detect numbers that stand for a missing value, such as -9999."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa

from wired._types import Floats
from wired.data.ragged import list_names
from wired.reading.cells import Positions
from wired.reading.numeric_dates import as_floats
from wired.reading.options import Options, option

_USUAL_CODES = (-99.99, -99.9, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_MOST_NOTES = 3
_NEIGHBOURS = 20


def given_codes(options: Options) -> Floats:
    """The numbers among the user's marks. 1,000 could be either of two, so it stays a text."""
    marks = [mark.strip() for mark in options.missing or () if not re.search(r",\d{3}$", mark)]
    return as_floats(pa.array(marks, pa.string())) if marks else np.empty(0)


def usual_code(values: Floats) -> float | None:
    """A code such as -999 is a gap only where it lies far below every other value."""
    code = float(np.fmin.reduce(values, initial=np.inf))
    if code not in _USUAL_CODES:
        return None
    others = values[values > code]
    is_value = len(others) and (
        others.min() < 0.7 * code or np.median(np.abs(others)) > -code > others.min()
    )
    return None if is_value else code


def note_suspects(frame: pd.DataFrame, options: Options) -> None:
    """Name the values that look like codes. They stay, since only the user can know."""
    if options.missing_codes == "keep":
        return
    suspects = defaultdict(list)
    for name, values in zip(frame, frame.to_numpy().T, strict=True):
        for code in _suspects(values[~np.isnan(values)]):
            suspects[code].append(name)
    for code in sorted(suspects, key=lambda code: -len(suspects[code]))[:_MOST_NOTES]:
        options.note(
            f"in {list_names(suspects[code])}, {code} recurs far from all other values; if it "
            f"stands for a missing value, set {option('missing', code)}"
        )


def _suspects(values: Floats) -> list[str]:
    """The round extremes that recur and stand apart. Zero is a true value too often to be one."""
    distinct, counts = np.unique(values, return_counts=True)
    suspects: list[str] = []
    for inward in (1, -1) if len(distinct) >= 6 else ():
        # A file may have two codes, as -9 for "not measured" and -8 for "withheld".
        for number in (2, 1):
            codes = distinct[::inward][:number].tolist()
            texts = [np.format_float_positional(code, trim="-") for code in codes]
            if all(code and code == round(code, 3) for code in codes) and _stand_apart(
                texts, distinct[::inward], counts[::inward]
            ):
                suspects += texts
                break
    return suspects


def _stand_apart(codes: list[str], distinct: Floats, counts: Positions) -> bool:
    """Whether the first of the `distinct` values, which run inward from one end, are `codes`."""
    number = len(codes)
    last, others, repeats = distinct[number - 1], distinct[number:], counts[:number].min()
    gap, only_negative = abs(last - others[0]), last < 0 <= others[0]
    # True values thin out toward their extremes, or pile up at a limit with no gap before it.
    piled = repeats >= max(5, 3 * np.median(counts[number:][:_NEIGHBOURS]))
    apart = only_negative or gap > 10 * np.median(abs(np.diff(others[:_NEIGHBOURS])))
    # A plateau piles up too, but a code is negative or repeats one digit, as 888 does.
    if piled and apart and all(re.fullmatch(r"-.*|(\d)(\.?\1)+", code) for code in codes):
        return True
    # With fewer repeats a value must be further off, though less so if it is a typical code.
    typical = only_negative or re.fullmatch(r"-?99+(\.9+)?", codes[0])
    spans = max(0.1, 5 / len(distinct)) if typical else 5
    return bool(number == 1 and repeats > 1 and gap > spans * abs(others[-2] - others[0]))
