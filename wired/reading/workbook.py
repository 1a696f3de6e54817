"""The sheet of an xlsx workbook that holds the data, as a grid."""

import datetime
import io
import warnings
from typing import Any

from wired.data.ragged import list_names
from wired.errors import InputError
from wired.reading.cells import NUMBER
from wired.reading.grid import Grid, GridBuilder
from wired.reading.options import Options, option, quote
from wired.reading.words import clean_name

# A sheet of notes or contents has fewer numbers than this.
_SURELY_DATA = 300


def read_workbook(data: bytes, options: Options) -> Grid:
    import openpyxl

    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, never values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _read_chosen(book.worksheets, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises.
        raise InputError(
            f"the workbook is damaged ({type(error).__name__}); save it again as xlsx or CSV"
        ) from error


def _read_chosen(sheets: list[Any], options: Options) -> Grid:
    titles = [clean_name(sheet.title) for sheet in sheets]
    if options.sheet is not None:
        return _read_sheet(sheets[_position(options.sheet, titles)], options)
    visible = [i for i, sheet in enumerate(sheets) if sheet.sheet_state == "visible"]
    grids, numbers = {}, {}
    for position in visible or range(len(sheets)):
        grids[position] = _read_sheet(sheets[position], options)
        numbers[position] = int((grids[position].kinds == NUMBER).sum())
        if numbers[position] >= _SURELY_DATA:
            break
    chosen = next(i for i in grids if 4 * numbers[i] >= max(numbers.values()))
    if others := [quote(title) for i, title in enumerate(titles) if i != chosen]:
        options.note(
            f"read sheet {quote(titles[chosen])} and left out {list_names(others)}; "
            f"choose another with {option('sheet')}"
        )
    return grids[chosen]


def _position(wanted: str, titles: list[str]) -> int:
    numbers = [str(number) for number in range(1, len(titles) + 1)]
    for spellings in ([title.casefold() for title in titles], numbers):
        if clean_name(wanted).casefold() in spellings:
            return spellings.index(clean_name(wanted).casefold())
    raise InputError(
        f"there is no sheet {quote(wanted)}; {option('sheet')} can be {list_names(titles)}"
    )


def _read_sheet(sheet: Any, options: Options) -> Grid:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    builder = GridBuilder()
    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        values = list(cells)
        while values and values[-1] is None:
            values.pop()
        if values:
            typed = [type(value) in (int, float) for value in values]
            builder.add(line, [_as_text(value) for value in values], typed)
    return builder.finish(options)


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # A workbook stores days as floats, which leaves times a hair off the second.
        nearest = (value + datetime.timedelta(milliseconds=5)).replace(microsecond=0)
        return str(nearest if abs(nearest - value).total_seconds() < 0.005 else value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
