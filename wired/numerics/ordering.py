"""Sorting and choosing the best in ways that do not depend on the processor.

Values that are equal in exact arithmetic differ in their last bits, by the instruction set and the
linear algebra library, and NumPy's default sort leaves equal values in an order of its own on each
processor. Here, values within a tolerance of each other count as equal, and the earlier one wins.
"""

import numpy as np

from wired._types import Ints


def ranking(values: np.ndarray, tolerance: float = 1e-6) -> Ints:
    """The positions that sort finite `values` along the last axis, as `numpy.argsort` gives them.

    A run of values whose gaps are at most `tolerance` keeps the order that it has in `values`.
    """
    order = np.argsort(values, kind="quicksort")  # its order of ties is undone below
    ordered = np.take_along_axis(values, order, axis=-1)
    runs = (np.diff(ordered, prepend=ordered[..., :1]) > tolerance).cumsum(axis=-1)
    within_runs = np.argsort(runs * values.shape[-1] + order, kind="stable")
    return np.take_along_axis(order, within_runs, axis=-1)


def first_largest(values: np.ndarray, axis: int = -1, tolerance: float = 1e-6) -> Ints:
    """The position of the first value along `axis` that is within `tolerance` of the largest."""
    return (values >= values.max(axis=axis, keepdims=True) - tolerance).argmax(axis=axis)
