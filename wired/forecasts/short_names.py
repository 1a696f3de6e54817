"""Shorten long names for a table or a chart, so that they can still be told apart."""

import re
from collections.abc import Iterable
from itertools import groupby


def short_names(names: Iterable[str], length: int) -> dict[str, str]:
    """Each name cut to about `length`: its start, and the words that tell it from the others."""
    # A very long word counts as several, so that it too can be cut.
    split = {name: re.findall(r"[\W_]?[^\W_]{1,12}|.", name, re.DOTALL) for name in names}

    def shortened(name: str) -> str:
        words = split[name]
        telling = {
            next(
                (i for i, (a, b) in enumerate(zip(words, other, strict=False)) if a != b),
                len(other),
            )
            for other in split.values()
        }
        for start in range(min(len(words), length), 0, -1):
            runs = groupby(enumerate(words), lambda at: at[0] < start or at[0] in telling)  # noqa: B023
            text = "".join(
                "".join(w for _, w in run).strip() if kept else "..." for kept, run in runs
            )
            if len(text) <= length:
                break
        return text

    return {name: name if len(name) <= length else shortened(name) for name in split}
