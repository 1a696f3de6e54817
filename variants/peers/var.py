"""A vector autoregression, simulated with resampled rows of its residuals."""

import numpy as np

from variants.peers.autoregression import (
    ROWS_A_COEFFICIENT,
    Stationary,
    fit_autoregression,
    resample,
    shared_rows,
)
from variants.peers.peer import CannotRun
from variants.peers.request import Request
from wired._types import Floats

_MOST_SERIES = 100


def forecast(request: Request) -> Floats:
    count = request.levels.shape[1]
    if count > _MOST_SERIES:
        raise CannotRun(f"a VAR takes at most {_MOST_SERIES} series, and there are {count:,}")
    series = [Stationary.of(stretch) for stretch in request.stretches(request.period)]
    groups = _groups(series)
    models = [fit_autoregression([series[i] for i in group], request.period) for group in groups]
    residuals = [own for model in models for own in model.observed_residuals()]
    late = [model.late for model in models for _ in model.members]
    shocks = iter(resample(request, residuals, late))
    paths = np.empty((count, request.horizon, request.draws))
    for group, model in zip(groups, models, strict=True):
        paths[group] = model.simulate(np.array([next(shocks) for _ in group]))
    return np.moveaxis(paths, 0, 2)


def _groups(series: list[Stationary]) -> list[list[int]]:
    """The system, and on its own each series that would cost the system half of its rows."""
    modelled = [i for i, each in enumerate(series) if each.stretch.can_be_modelled]
    modelled.sort(key=lambda i: -len(series[i].values))
    system = modelled[:1]
    for i in modelled[1:]:
        if 2 * shared_rows([series[j] for j in (*system, i)]) >= len(series[system[0]].values):
            system.append(i)
    needed = ROWS_A_COEFFICIENT * (len(system) + 1) + 1
    if len(system) > 1 and (rows := shared_rows([series[i] for i in system])) < needed:
        raise CannotRun(f"a VAR of {len(system)} series needs {needed} shared rows, and has {rows}")
    alone = [[i] for i in range(len(series)) if i not in system]
    return [system, *alone] if system else alone
