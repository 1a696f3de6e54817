"""Open a file, detecting its format from its content and not from its name."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wired.data.ragged import list_names
from wired.errors import DataWarning, InputError, warn
from wired.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_limit
from wired.reading.decoding import decode
from wired.reading.delimited import read_delimited
from wired.reading.grid import CellGrid
from wired.reading.options import Options, option, quote
from wired.reading.tsf import is_tsf, read_tsf
from wired.reading.words import clean_name
from wired.reading.workbook import read_workbook

_REMEDY = "keep fewer rows or columns"
_ZIP, _GZIP, _PARQUET, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"


@contextmanager
def reading(path: str | os.PathLike[str], options: Options) -> Iterator[Path]:
    """Yield the file, and put its name before any error and, if there is none, before the notes."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file; got {type(path).__name__}")
    file = Path(os.path.expanduser(path))  # noqa: PTH111  (Path's own raises for "~$book.xlsx")
    try:
        yield file
    except InputError as error:
        raise InputError(f"{clean_name(str(file))}: {error}") from error.__cause__
    for note in options.notes:
        warn(f"{clean_name(file.name)}: {note}", DataWarning)


def load_grid(path: Path, options: Options) -> CellGrid:
    data = _read_bytes(path)
    try:
        data, workbook = _unpack(data)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError("the workbook or archive is damaged; download it again") from error
    if workbook is not None or data.startswith(_XLS):
        return read_workbook(data, workbook or "xls", options)
    if options.sheet is not None:
        raise InputError(f"this is not a workbook; leave out {option('sheet')}")
    if data.startswith(b"%PDF"):
        raise InputError("this is a PDF; save the table as xlsx or CSV")
    if data.startswith(_PARQUET) and (data.endswith(_PARQUET) or b"\0" in data[:1000]):
        # Imported here so that other files are read without loading Arrow's Parquet code.
        from wired.reading.parquet import read_parquet

        return read_parquet(data, options)
    text = decode(data, options)
    return read_tsf(text, options) if is_tsf(text) else read_delimited(text, options)


def _read_bytes(path: Path) -> bytes:
    try:
        check_limit("bytes in the file", path.stat().st_size, MAX_FILE_BYTES, _REMEDY)
        with path.open("rb") as stream:
            return _read_within_limit(stream)
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror}") from None


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    """Read no more than the limit, since pipes and archives do not report their true size."""
    pieces, size = [], 0
    while piece := stream.read(2**22):
        pieces.append(piece)
        size += len(piece)
        check_limit("bytes in the file", size, MAX_FILE_BYTES, _REMEDY)
    return b"".join(pieces)


def _unpack(data: bytes) -> tuple[bytes, str | None]:
    """The table's own bytes, and their format if that is xlsx or ods."""
    if data.startswith(_GZIP):
        return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data))), None
    if not data.startswith(_ZIP):
        return data, None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_limit("bytes when unpacked", size, MAX_UNPACKED_BYTES, _REMEDY)
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        if "xl/workbook.bin" in names:
            raise InputError("this is an xlsb workbook; save the table as xlsx or CSV")
        if "content.xml" in names:
            return data, "ods"
        if "[Content_Types].xml" in names:
            return data, "xlsx"
        files = [name for name in names if not name.endswith("/")]
        if len(files) != 1 or files[0].lower().endswith((".xlsx", ".ods")):
            raise InputError(f"unpack this archive and choose from {list_names(map(quote, files))}")
        check_limit("bytes when unpacked", size, MAX_FILE_BYTES, _REMEDY)
        return archive.read(files[0]), None
