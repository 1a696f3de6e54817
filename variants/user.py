"""A user's own forecaster, named `module:function`."""

import numpy as np

from variants.request import Paths, Request
from variants.user_modules import load_forecaster
from wired._types import Floats


def _call(request: Request, function: str, horizon: int) -> Floats:
    forecaster, history = load_forecaster(function, request.folder), request.history
    frame, step = request.frame(history.levels), (request.draws, len(history.names))
    levels = np.array(forecaster(frame, horizon, request.draws, request.rng(horizon)), dtype=float)
    if levels.shape not in (step, (horizon, *step)):
        raise ValueError(
            f"it must return levels of shape {(horizon, *step)}, horizon x draws x series, or "
            f"{step}; got {levels.shape}"
        )
    return levels


def forecast(request: Request, function: str) -> Paths:
    """A function that returns its last step alone is asked again for each earlier lead."""
    last = _call(request, function, request.horizon)
    if last.ndim == 3:
        return Paths(request.at_leads(last))
    earlier = (_call(request, function, lead) for lead in request.leads[:-1])
    return Paths(np.array([*(step if step.ndim == 2 else step[-1] for step in earlier), last]))
