"""A sheet of cells as text, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wired.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_limit
from wired.reading.cells import DATE, NUMBER, TEXT, Mask, Positions, classify
from wired.reading.options import Options

# A long file spends cells on dates and names too.
_MOST_CELLS = 2 * MAX_CELLS
_CHUNK = 5_000
_LOOK_ALIKES = str.maketrans("０１２３４５６７８９．－＋\xa0\u202f\u2009", "0123456789.-+   ")
_LOOK_ALIKES |= str.maketrans("", "", "\ufeff\u200b\u200e\u200f")  # type: ignore[arg-type]


def check_cell_count(cells: int) -> None:
    check_limit("cells in the file", cells, _MOST_CELLS, "keep fewer rows or columns")


@dataclass(frozen=True)
class CellGrid:
    """`cells` points into `texts`, so that cutting or turning a grid copies no text.

    `text_kinds` has each text's kind, and `typed` marks those that the file stored as numbers.
    `lines` numbers the rows as the user sees them; `fields` counts what each held before padding.
    """

    texts: pa.Array
    text_kinds: NDArray[np.int8]
    typed: Mask
    cells: NDArray[np.int32]
    lines: Positions
    fields: Positions
    separator: str | None = None
    zone: str | None = None
    first_row_is_header: bool = False
    turned: bool = False

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        return self.text_kinds[self.cells]

    @cached_property
    def column_kinds(self) -> NDArray[np.int8]:
        """The commonest of NUMBER, DATE and TEXT in each column, or 0 (EMPTY) if it has none."""
        counts = [(self.kinds == kind).sum(axis=0) for kind in (DATE, NUMBER, TEXT)]
        commonest = np.array([DATE, NUMBER, TEXT], dtype=np.int8)[np.argmax(counts, axis=0)]
        return commonest * np.any(counts, axis=0)

    def column(self, position: int) -> pa.Array:
        return self.texts.take(self.cells[:, position])

    def row(self, position: int) -> list[str]:
        return self.texts.take(self.cells[position]).to_pylist()

    def text(self, row: int, column: int) -> str:
        return self.texts[int(self.cells[row, column])].as_py()

    def place(self, row: int) -> str:
        return f"{'column' if self.turned else 'row'} {self.lines[row]}"

    def with_column(self, position: int, texts: pa.Array) -> "CellGrid":
        cells = self.cells.copy()
        cells[:, position] = len(self.texts) + np.arange(len(texts))
        return replace(
            self,
            texts=pa.concat_arrays([self.texts, texts]),
            text_kinds=np.append(self.text_kinds, classify(texts)),
            typed=np.append(self.typed, np.zeros(len(texts), dtype=bool)),
            cells=cells,
        )

    def take(self, rows: Positions | Mask) -> "CellGrid":
        return replace(
            self, cells=self.cells[rows], lines=self.lines[rows], fields=self.fields[rows]
        )


def make_grid(texts: pa.Array, typed: Mask, cells: NDArray[np.int32], options: Options) -> CellGrid:
    texts = pc.utf8_trim_whitespace(texts)
    kinds = classify(texts, options.missing or ())
    rows, width = cells.shape
    return CellGrid(texts, kinds, typed, cells, np.arange(1, rows + 1), np.full(rows, width))


class GridBuilder:
    """Packs rows as they come, because Python strings would take ten times the memory."""

    def __init__(self) -> None:
        self._chunks: list[pa.Array] = []
        self._bytes = 0
        self._pending = [""]
        self._typed = bytearray(1)
        self._lines: list[int] = []
        self._fields: list[int] = []

    def add(self, line: int, row: Sequence[str], typed: Sequence[bool] | None = None) -> None:
        self._lines.append(line)
        self._fields.append(len(row))
        self._pending += row
        self._typed += bytes(len(row) if typed is None else typed)
        if len(self._pending) > _CHUNK:
            self._pack()

    def _pack(self) -> None:
        texts = [cell if cell.isascii() else cell.translate(_LOOK_ALIKES) for cell in self._pending]
        self._chunks.append(pa.array(texts, pa.large_string()))
        self._pending = []
        check_cell_count(len(self._typed))
        # A small workbook can repeat one long text without end.
        self._bytes += self._chunks[-1].buffers()[-1].size
        check_limit("bytes of text", self._bytes, MAX_UNPACKED_BYTES, "keep fewer rows or columns")

    def finish(self, options: Options) -> CellGrid:
        self._pack()
        fields = np.array(self._fields, dtype=np.intp)
        width = int(fields.max(initial=0))
        check_cell_count(len(fields) * width)
        cells = np.zeros((len(fields), width), dtype=np.int32)
        cells[np.arange(width) < fields[:, None]] = np.arange(1, len(self._typed), dtype=np.int32)
        texts, self._chunks = pa.concat_arrays(self._chunks), []
        grid = make_grid(texts, np.frombuffer(self._typed, dtype=bool), cells, options)
        return replace(grid, lines=np.array(self._lines, dtype=np.intp), fields=fields)
