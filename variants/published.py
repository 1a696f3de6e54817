"""The published method and the copula bootstrap."""

from dataclasses import asdict
from typing import Any

import numpy as np

from dgps.rows import first_rows
from variants.peers import CannotRun
from variants.request import Paths, Request
from variants.shared_fits import SharedFits, Weights
from wired import api
from wired.published.controls import rows_needed


def _mean_weights(weights: Weights) -> dict[str, float]:
    experts = dict.fromkeys(expert for series in weights for expert in series)
    return {name: sum(w.get(name, 0.0) for w in weights) / len(weights) for name in experts}


def _lead_by_lead(request: Request, method: str, options: dict[str, Any]) -> Paths:
    """As in the paper, where each lead has its own backtest and its own draws."""
    levels, weights, dropped = [], {}, {}
    for lead in request.leads:
        if lead not in request.shared:
            seed = int(request.stream(lead, "backtest").integers(2**63))
            request.shared[lead] = SharedFits(request.history.levels, lead, request.controls, seed)
        fits = request.shared[lead]
        drawn, by_series = fits.draw(method, options, request.draws, request.rng(lead))
        levels.append(drawn)
        weights[lead], dropped[lead] = _mean_weights(by_series), fits.failures()
    return Paths(np.array(levels), weights, dropped)


def _whole_paths(request: Request, method: str, options: dict[str, Any]) -> Paths:
    history, needed = request.history, rows_needed(request.horizon)
    shared = history.levels[first_rows(history.aligned).max() :]
    if len(shared) < needed:
        raise CannotRun(f"it needs {needed} rows, and the shortest series has {len(shared)}")
    controls = asdict(request.controls) if method == "paper" else {"mode": history.mode}
    fit = api.forecast(shared, request.horizon, method=method, **controls | options)
    return Paths(fit.sample(request.draws, seed=request.rng()))


def forecast(request: Request, method: str, **options: Any) -> Paths:
    return (_whole_paths if request.whole_paths else _lead_by_lead)(request, method, options)
