"""Write files whole or not at all, and keep spreadsheets from running names as formulas."""

import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs a cell that starts like this. Leading apostrophes count too, so that
# removing one apostrophe always restores the text.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
PARTIAL_PREFIX = ".partial-"


@contextmanager
def replace_together(
    paths: Iterable[Path | str], outdated: Iterable[Path] = ()
) -> Iterator[list[Path]]:
    """Yield temporary paths with the same suffixes. They replace `paths` once all are written.

    The `outdated` files are removed in the same step. A failure leaves every file as it was.
    """
    targets = [Path(path) for path in paths]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
    temporaries = [_hidden_beside(target) for target in targets]
    try:
        yield temporaries
        for temporary in temporaries:
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
        _swap(dict(zip(temporaries, targets, strict=True)), list(outdated))
    finally:
        for temporary in temporaries:
            temporary.unlink(missing_ok=True)


def _hidden_beside(path: Path) -> Path:
    return path.with_name(PARTIAL_PREFIX + uuid.uuid4().hex[:12] + path.suffix)


def _swap(new: dict[Path, Path], outdated: list[Path]) -> None:
    """Move the new files into place, and undo every move if one fails.

    Windows will not move a file that Excel has open, so all the old files are moved aside before
    any new one is moved in.

    One file alone is replaced in a single step, and is never absent.
    """
    old = [*new.values(), *outdated] if len(new) > 1 else outdated
    aside = {path: _hidden_beside(path) for path in old if path.is_file() or path.is_symlink()}
    done = []
    try:
        for source, destination in (aside | new).items():
            with _naming_the_lock(new.get(source, source)):
                source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
    for hidden in aside.values():
        with suppress(OSError):
            hidden.unlink()


@contextmanager
def _naming_the_lock(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise PermissionError(
            f"{path} cannot be replaced ({error.strerror}), so no file was changed; "
            "close it if it is open in a program such as Excel"
        ) from error


def check_replaceable(path: Path) -> None:
    """Raise an error if the file is locked. The test, moving it onto itself, changes nothing."""
    if path.is_file():
        with _naming_the_lock(path):
            path.replace(path)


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


def write_csv(
    frame: "pd.DataFrame",
    path: Path | str,
    float_format: str | Callable[[float], str] | None = None,
) -> None:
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
