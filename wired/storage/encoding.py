"""A forecast's values as a tree of JSON and a list of arrays, and back.

JSON's own values stand for themselves. Any other is an object {"kind": ..., ...}, whose kind is one
of those below or of `kinds.stored`. Decoding builds nothing else, and runs no constructor of ours.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wired.storage.dates import describe_dates, restore_dates
from wired.storage.kinds import kind_named, kind_of

_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")


def _sparse_matrix(data: Any, indices: Any, indptr: Any, shape: Any) -> sparse.csr_array:
    matrix = sparse.csr_array((data, indices, indptr), shape)
    # SciPy's compiled code would follow an index that is out of range.
    matrix.check_format(full_check=True)
    return matrix


def _generator(state: dict[str, Any]) -> np.random.Generator:
    if state["bit_generator"] not in _BIT_GENERATORS:
        raise ValueError(f"{state['bit_generator']} is no random generator")
    bits = getattr(np.random, state["bit_generator"])()
    bits.state = state
    return np.random.Generator(bits)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "float": lambda text: float(text),
    "tuple": lambda items: tuple(items),
    "mapping": lambda keys, values: dict(zip(keys, values, strict=True)),
    "table": lambda columns: pd.DataFrame(columns),
    "dates": restore_dates,
    "sparse matrix": _sparse_matrix,
    "generator": _generator,
}


def _described(value: Any) -> tuple[str, dict[str, Any]] | None:
    """The value's kind and fields, if it has a kind."""
    if kind := kind_of(value):
        return kind.name, {name: getattr(value, name) for name in kind.fields}
    if isinstance(value, float):
        return "float", {"text": str(value)}
    if type(value) is tuple:
        return "tuple", {"items": list(value)}
    if type(value) is dict:
        return "mapping", {"keys": list(value), "values": list(value.values())}
    if isinstance(value, pd.DatetimeIndex):
        return "dates", describe_dates(value)
    if isinstance(value, pd.DataFrame) and isinstance(value.index, pd.RangeIndex):
        columns = {n: c.to_numpy() if c.dtype.kind == "f" else c.tolist() for n, c in value.items()}
        return "table", {"columns": columns}
    if isinstance(value, sparse.csr_array):
        names = "data", "indices", "indptr", "shape"
        return "sparse matrix", {name: getattr(value, name) for name in names}
    if isinstance(value, np.random.Generator):
        state = value.bit_generator.state
        return (
            ("generator", {"state": state}) if state["bit_generator"] in _BIT_GENERATORS else None
        )
    return None


def encode(value: Any, substitute: Callable[[Any], Any]) -> tuple[Any, list[np.ndarray]]:
    """The tree and its arrays. `substitute` gives what to store for a value that has no kind."""
    arrays: dict[int, tuple[int, np.ndarray]] = {}

    def tree(value: Any) -> Any:
        if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
            value = value.item()
        if value is None or type(value) in (bool, int, str):
            return value
        if isinstance(value, float) and math.isfinite(value):
            return value
        if type(value) is list:
            return [tree(item) for item in value]
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            number, _ = arrays.setdefault(id(value), (len(arrays), value))
            return {"kind": "array", "number": number}
        if isinstance(value, Outside):
            return {"kind": "outside", "number": int(value)}
        if (described := _described(value)) is None:
            return tree(substitute(value))
        return {"kind": described[0], "fields": {n: tree(v) for n, v in described[1].items()}}

    return tree(value), [array for _, array in arrays.values()]


class Outside(int):
    """The position of a value that is kept beside the tree, as only a pickle can keep it."""


def decode(tree: Any, arrays: Sequence[np.ndarray], outside: Sequence[Any] = ()) -> Any:
    """A tree that `encode` did not make may raise any error."""
    if isinstance(tree, list):
        return [decode(item, arrays, outside) for item in tree]
    if not isinstance(tree, dict):
        return tree
    if tree["kind"] in ("array", "outside"):
        return (arrays if tree["kind"] == "array" else outside)[tree["number"]]
    fields = {name: decode(value, arrays, outside) for name, value in tree["fields"].items()}
    if tree["kind"] in _BUILDERS:
        return _BUILDERS[tree["kind"]](**fields)
    kind = kind_named(tree["kind"])
    fields = kind.defaults | fields
    if fields.keys() != set(kind.fields):
        raise ValueError(f"the {kind.name} must have the fields {', '.join(kind.fields)}")
    if issubclass(kind.cls, tuple):
        return kind.cls(**fields)
    value = object.__new__(kind.cls)
    vars(value).update(fields)
    return value
