"""A user's own forecaster, named `module:function`."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dgps.inputs import KINDS
from variants.input_arguments import input_arguments
from variants.request import Paths, Request
from variants.user_modules import load_forecaster
from wired._types import Floats

_POSITIONAL = 4


def _asked_for(forecaster: Callable[..., Any]) -> dict[str, bool]:
    """The inputs that it names after its four arguments, and whether each has no default."""
    try:
        parameters = list(inspect.signature(forecaster).parameters.values())
    except ValueError:  # compiled functions may have no signature
        return {}
    return {
        p.name: p.default is p.empty
        for place, p in enumerate(parameters)
        if p.name in KINDS
        and (
            p.kind is p.KEYWORD_ONLY or (p.kind is p.POSITIONAL_OR_KEYWORD and place >= _POSITIONAL)
        )
    }


def _call(request: Request, forecaster: Callable[..., Any], horizon: int) -> Floats:
    history, asked = request.history, _asked_for(forecaster)
    frame, step = request.frame(history.levels), (request.draws, len(history.names))
    inputs = {kind: None for kind, required in asked.items() if required}
    if asked:
        labels: pd.Index = pd.RangeIndex(len(frame) + horizon)
        if isinstance(frame.index, pd.DatetimeIndex):
            labels = request.all_dates.tz_localize(None)[: len(labels)]
        known = input_arguments(history, labels, moved=history.cutoffs is not None)
        inputs |= {kind: value for kind, value in known.items() if kind in asked}
    drawn = forecaster(frame, horizon, request.draws, request.rng(horizon), **inputs)
    levels = np.array(drawn, dtype=float)
    if levels.shape not in (step, (horizon, *step)):
        raise ValueError(
            f"it must return levels of shape {(horizon, *step)}, horizon x draws x series, or "
            f"{step}; got {levels.shape}"
        )
    return levels


def forecast(request: Request, function: str) -> Paths:
    """A function that returns its last step alone is asked again for each earlier lead."""
    forecaster = load_forecaster(function, request.folder)
    used = [kind for kind in request.history.inputs.kinds if kind in _asked_for(forecaster)]
    last = _call(request, forecaster, request.horizon)
    if last.ndim == 3:
        return Paths(request.at_leads(last), used=used)
    earlier = (_call(request, forecaster, lead) for lead in request.leads[:-1])
    steps = [step if step.ndim == 2 else step[-1] for step in earlier]
    return Paths(np.array([*steps, last]), used=used)
