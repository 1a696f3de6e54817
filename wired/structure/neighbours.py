"""Find each series' most correlated neighbours, at a cost linear in the number of series."""

import numpy as np

from wired._types import Floats, Ints
from wired.numerics.ordering import first_largest

# A series is compared with at least this many on each side of it, in the order of their sizes.
_REACH = 768
# Correlations are computed for this many series at a time, which bounds the memory.
_BLOCK = 256


def by_size(levels: Floats, names: tuple[str, ...], series: Ints) -> Ints:
    """`series` from the smallest to the largest, whatever their order in the panel."""
    sizes = np.nanmean(np.abs(levels[:, series]), axis=0)
    return series[np.lexsort((np.array(names)[series], np.log(sizes + 1e-300).round(9)))]


def directions(changes: Floats) -> np.ndarray:
    """Row x series to series x row, centred and of length one, and zero where there is no value."""
    seen = ~np.isnan(changes)
    changes = np.where(seen, changes, 0.0)
    changes -= seen * (changes.sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    changes /= np.maximum(np.sqrt((changes**2).sum(axis=0)), 1e-300)
    return np.ascontiguousarray(changes.T, dtype=np.float32)


def most_alike(
    wanted: np.ndarray, offered: np.ndarray, count: int, earlier: bool
) -> tuple[Ints, Floats]:
    """For each row of `wanted`, the `count` other rows of `offered` of largest |product| with it.

    Gives their numbers and those sizes, row x count. `earlier` admits only earlier rows.
    """
    best, sizes = np.zeros((len(wanted), count), dtype=np.int64), np.zeros((len(wanted), count))
    for first in range(0, len(wanted), _BLOCK):
        block, start = slice(first, first + _BLOCK), max(first - _REACH, 0)
        products = wanted[block] @ offered[start : block.stop + _REACH * (not earlier)].T
        np.abs(products, out=products)
        rows = np.arange(len(products))
        if earlier:
            products[:, first - start :] *= rows[:, None] > rows
        products[rows, rows + first - start] = 0
        for rank in range(count):
            nearest = first_largest(products)
            best[block, rank], sizes[block, rank] = start + nearest, products[rows, nearest]
            products[rows, nearest] = 0
    return best, sizes
