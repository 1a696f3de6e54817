"""Finding and importing the module of a user's forecaster."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from wired.errors import InputError


def _holds_a_harness(folder: Path) -> bool:
    return (folder / "harness" / "job.py").is_file()


def module_file(module: str, folder: Path) -> Path | None:
    """Where `module` lies under `folder`, if it does."""
    base = folder.joinpath(*module.split("."))
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


def _import(module: str, folder: Path) -> ModuleType:
    # The user's own `scoring` or `reports` must win over a harness's, which may be loaded by now.
    sys.path[:] = [*(entry for entry in sys.path if not _holds_a_harness(Path(entry))), str(folder)]
    if module_file("scoring", folder) and not _holds_a_harness(folder):
        sys.modules.pop("scoring", None)
    file = module_file(module, folder)
    if file is None or module.partition(".")[0] not in sys.modules:
        return importlib.import_module(module)
    spec = importlib.util.spec_from_file_location(f"_user_{module.replace('.', '_')}", file)
    assert spec and spec.loader
    loaded = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    return loaded


@cache
def load_forecaster(name: str, folder: Path) -> Callable[..., Any]:
    module, _, function = name.partition(":")
    try:
        return getattr(_import(module, folder), function)
    except Exception as error:  # a user's module may raise anything
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"the forecaster {name} cannot be loaded ({problem})") from error
