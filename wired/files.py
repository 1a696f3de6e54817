"""Writing files whole or not at all, and keeping names in them as text."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs a cell that starts like this. Leading apostrophes count too, so that
# removing one apostrophe always restores the text.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
PARTIAL_PREFIX = ".partial-"


@contextmanager
def replace_together(paths: Iterable[Path | str]) -> Iterator[list[Path]]:
    """Yield temporary paths with the same suffixes. They replace `paths` once all are written."""
    targets = [Path(path) for path in paths]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
    temporaries = [t.with_name(PARTIAL_PREFIX + uuid.uuid4().hex[:12] + t.suffix) for t in targets]
    try:
        yield temporaries
        for temporary in temporaries:
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
        for temporary, target in zip(temporaries, targets, strict=True):
            temporary.replace(target)
    finally:
        for temporary in temporaries:
            temporary.unlink(missing_ok=True)


@contextmanager
def atomic_path(path: Path | str) -> Iterator[Path]:
    with replace_together([path]) as (temporary,):
        yield temporary


def write_text(text: str, path: Path | str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def guard_cell(cell: object) -> object:
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(frame: "pd.DataFrame", path: Path | str, float_format: str | None = None) -> None:
    """UTF-8 without the index. Text that a spreadsheet would run gets a leading apostrophe."""
    guarded = frame.rename(columns=guard_cell)
    text = [str(name) for name in guarded.columns]
    for position, dtype in enumerate(guarded.dtypes):
        if dtype.kind in "OU":
            column = guarded.iloc[:, position]
            cells = {cell: guard_cell(cell) for cell in column.unique()}
            guarded.isetitem(position, column.map(cells))
            text += map(str, cells)
    # Excel takes a file without a byte-order mark for the local code page.
    encoding = "utf-8" if all(cell.isascii() for cell in text) else "utf-8-sig"
    with atomic_path(path) as temporary:
        guarded.to_csv(
            temporary,
            index=False,
            encoding=encoding,
            lineterminator="\n",
            float_format=float_format,
        )
