"""A user's own forecaster, named `module:function`."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.random import Generator

from dgps.cases import History
from wired._types import Floats
from wired.errors import InputError

_HARNESS_ROOT = Path(__file__).resolve().parents[1]


def module_file(module: str, folder: Path) -> Path | None:
    """Where `module` lies under `folder`, if it does."""
    base = folder.joinpath(*module.split("."))
    return next((p for p in (base / "__init__.py", base.with_suffix(".py")) if p.is_file()), None)


def _import(module: str, folder: Path) -> ModuleType:
    # The user's own `scoring` or `reports` must win over the harness's, which is loaded by now.
    sys.path[:] = [entry for entry in sys.path if Path(entry) != _HARNESS_ROOT] + [str(folder)]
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


def user_draws(
    function: Callable[..., Any], history: History, horizon: int, draws: int, rng: Generator
) -> Floats:
    """Levels at `horizon`, draw x series, from whole paths or from that step alone."""
    import pandas as pd

    frame = pd.DataFrame(history.levels, history.dates, history.names, copy=True)
    levels = np.asarray(function(frame, horizon, draws, rng), dtype=float)
    step = (draws, len(history.names))
    if levels.shape not in (step, (horizon, *step)):
        raise ValueError(
            f"it must return levels of shape {step}, draws x series, or {(horizon, *step)}; "
            f"got {levels.shape}"
        )
    return levels if levels.ndim == 2 else levels[-1]
