"""Show a warning once, even if every window of a backtest raises it."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_NUMBER = re.compile(r"\b\d+(?:[-,.: ]\d+)*\b")


@contextmanager
def warnings_said_once() -> Iterator[None]:
    """Hold warnings back. Of those that differ only in counts and dates, repeat the first."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    finally:
        alike: dict[tuple[type[Warning], str], list[str]] = {}
        for warning in caught:
            text = str(warning.message)
            alike.setdefault((warning.category, _NUMBER.sub("", text)), []).append(text)
        for (category, _), texts in alike.items():
            others = len(set(texts)) - 1
            more = f" (and {others:,} more like it)" if others else ""
            warnings.warn(texts[0] + more, category, stacklevel=4)
