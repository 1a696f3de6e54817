"""The registry of the classes that a saved forecast may hold, each under a permanent name.

A file names a kind and its fields, never a module or a class, so code can move freely. Renaming or
adding a field changes the format: see `archive.FORMAT_VERSION`.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pkgutil import resolve_name
from typing import Any, NamedTuple, TypeVar

Class = TypeVar("Class", bound=type)


class Kind(NamedTuple):
    name: str
    cls: Any
    fields: tuple[str, ...]


_KINDS: dict[str, Kind] = {}
_OF_CLASS: dict[type, Kind] = {}
_NOT_YET_IMPORTED: dict[str, str] = {}


def stored(name: str, *attributes: str) -> Callable[[Class], Class]:
    """Registers a dataclass or a named tuple, or else a class with just these `attributes`."""

    def register(cls: Class) -> Class:
        declared = (
            [f.name for f in fields(cls)] if is_dataclass(cls) else getattr(cls, "_fields", ())
        )
        _KINDS[name] = _OF_CLASS[cls] = Kind(name, cls, attributes or tuple(declared))
        return cls

    return register


def stored_in(name: str, module: str) -> None:
    """Says which module registers a kind that is too rare to import at every start."""
    _NOT_YET_IMPORTED[name] = module


def kind_of(value: object) -> Kind | None:
    return _OF_CLASS.get(type(value))


def kind_named(name: str) -> Kind:
    if name in _NOT_YET_IMPORTED:
        resolve_name(_NOT_YET_IMPORTED[name])
    return _KINDS[name]
