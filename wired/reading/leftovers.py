"""Tell the user which rows of a file were not read."""

from wired.reading.cells import Positions
from wired.reading.grid import CellGrid
from wired.reading.options import Options, count, quote


def note_rows(grid: CellGrid, rows: Positions, why: str, options: Options) -> None:
    if len(rows):
        text = quote(" ".join(cell for cell in grid.row(rows[0]) if cell))
        what = count(len(rows), "column" if grid.turned else "row")
        start = "from " * (len(rows) > 1)
        options.note(f"left out {what} {why} ({start}{grid.place(rows[0])}: {text})")
