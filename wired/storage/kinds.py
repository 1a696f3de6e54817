"""The registry of the classes that a saved forecast may hold, each under a permanent name.

A file names a kind and its fields, never a module or a class, so code can move freely. Renaming or
adding a field changes the format: see `archive.FORMAT_VERSION`.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NamedTuple, TypeVar

Class = TypeVar("Class", bound=type)


class Kind(NamedTuple):
    name: str
    cls: Any
    fields: tuple[str, ...]

    @property
    def defaults(self) -> dict[str, None]:
        """The optional fields, which a file from before they were added lacks."""
        return {name: None for name in self.fields if getattr(self.cls, name, ...) is None}


_KINDS: dict[str, Kind] = {}
_OF_CLASS: dict[type, Kind] = {}
_PACKAGES: list[str] = []


def stored(name: str, *attributes: str) -> Callable[[Class], Class]:
    """Registers a dataclass or a named tuple, or else a class with just these `attributes`."""

    def register(cls: Class) -> Class:
        declared = (
            [f.name for f in fields(cls)] if is_dataclass(cls) else getattr(cls, "_fields", ())
        )
        _KINDS[name] = _OF_CLASS[cls] = Kind(name, cls, attributes or tuple(declared))
        return cls

    return register


def stored_in(package: str) -> None:
    """Names a package with stored kinds. A file may need them before anything has imported them."""
    _PACKAGES.append(package)


def kind_of(value: object) -> Kind | None:
    return _OF_CLASS.get(type(value))


def kind_named(name: str) -> Kind:
    for package in reversed(_PACKAGES):  # those of old releases come last
        if name not in _KINDS:
            for module in iter_modules(import_module(package).__path__):
                import_module(f"{package}.{module.name}")
    return _KINDS[name]
