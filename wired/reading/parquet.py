"""Read a Parquet file into a grid of cells."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wired.errors import InputError
from wired.limits import MAX_UNPACKED_BYTES, check_limit
from wired.reading.grid import CellGrid, check_cell_count, make_grid
from wired.reading.options import Options, quote

_REMEDY = "keep fewer rows or columns"


def read_parquet(data: bytes, options: Options) -> CellGrid:
    try:
        return _as_grid(_load(data), options)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError("the Parquet file is damaged; write it again") from error


def _load(data: bytes) -> pa.Table:
    metadata = pq.read_metadata(pa.BufferReader(data))
    check_cell_count(metadata.num_rows * metadata.num_columns)
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
    check_cell_count(sum(chunk.num_values for chunk in chunks))
    unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
    check_limit("bytes when unpacked", unpacked, MAX_UNPACKED_BYTES, _REMEDY)
    # Text stays packed as a dictionary until its full size is known.
    text = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=sorted(text)).read()
    size = sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks)
    check_limit("bytes when unpacked", size, MAX_UNPACKED_BYTES, _REMEDY)
    return table


def _text_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type) or pa.types.is_primitive(chunk.type.value_type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _as_grid(table: pa.Table, options: Options) -> CellGrid:
    names, pieces, typed, zone = [], [], [], None
    # pandas writes its index last, and everything else has the index first.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    for j in sorted(range(table.num_columns), key=lambda j: table.field(j).name not in index):
        name, column = table.field(j).name, table.column(j).combine_chunks()
        column = _periods_as_dates(table.field(j), column)
        if pa.types.is_nested(column.type):
            options.note(f"left out column {quote(name)}, which holds lists or records")
            continue
        zone = zone or getattr(column.type, "tz", None)
        names.append(_plain_name(name))
        pieces += [pa.array(names[-1:], pa.large_string()), _as_text(column).fill_null("")]
        typed.append(pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))
    if not names:
        raise InputError("the Parquet file has no columns of numbers")
    rows = table.num_rows + 1
    cells = np.arange(rows * len(names), dtype=np.int32).reshape(len(names), rows).T
    grid = make_grid(pa.concat_arrays(pieces), np.repeat(typed, rows), cells, options)
    return replace(grid, lines=np.arange(rows), zone=zone, first_row_is_header=True)


def _as_text(column: pa.Array) -> pa.Array:
    """To spell a zoned time, even in UTC, Arrow needs a time-zone database that Windows lacks."""
    if not getattr(column.type, "tz", None):
        return column.cast(pa.large_string())
    utc = column.view(pa.timestamp(column.type.unit)).cast(pa.large_string())
    return pc.binary_join_element_wise(utc, pa.scalar("Z", utc.type), pa.scalar("", utc.type))


def _plain_name(name: str) -> str:
    """pandas writes a nameless index as __index_level_0__, and two header rows as a tuple."""
    if levels := re.fullmatch(r"\('(.*)', '(.*)'\)", name):
        return " ".join(levels.groups())
    return re.sub(r"^__index_level_\d+__$", "", name)


def _periods_as_dates(field: pa.Field, column: pa.Array) -> pa.Array:
    """Periods are stored as counts. Arrow knows their type only once pandas has written one."""
    metadata = field.metadata or {}
    if getattr(column.type, "extension_name", None) == "pandas.period":
        frequency, column = column.type.freq, column.storage
    elif metadata.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    else:
        return column
    counts = column.fill_null(pd.NaT.value).to_numpy()
    return pa.array(pd.PeriodIndex.from_ordinals(counts, freq=frequency).to_timestamp())
