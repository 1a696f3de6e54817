"""The library's warnings about data, as notes for a run's manifest."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wired.errors import WiredWarning


@contextmanager
def data_notes(file: Path) -> Iterator[list[str]]:
    """The list is filled when the block ends."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=WiredWarning) as caught:
        yield notes
    # The manifest may be shared, so it names the file and not the folder.
    ours = (w for w in caught or () if issubclass(w.category, WiredWarning))
    notes += [str(w.message).replace(str(file), file.name) for w in ours]
