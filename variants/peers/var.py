"""A vector autoregression, simulated with resampled rows of its residuals."""

import numpy as np

from variants.peers.autoregression import (
    ROWS_A_COEFFICIENT,
    fit_autoregression,
    shared_rows,
)
from variants.peers.peer import CannotRun
from variants.peers.request import PeerRequest
from variants.peers.shocks import resampled_shocks
from variants.peers.stationary import Stationary
from wired._types import Floats

_MOST_SERIES = 100


def forecast(request: PeerRequest) -> Floats:
    count = request.levels.shape[1]
    if count > _MOST_SERIES:
        raise CannotRun(f"a VAR takes at most {_MOST_SERIES} series, and there are {count:,}")
    series = [Stationary.of(stretch) for stretch in request.stretches(request.period)]
    groups = _groups(series)
    models = [fit_autoregression([series[i] for i in group], request.period) for group in groups]
    residuals = [own for model in models for own in model.observed_residuals()]
    late = [model.late for model in models for _ in model.members]
    shocks = iter(resampled_shocks(residuals, late, request.horizon, request.draws, request.rng))
    paths = np.empty((count, request.horizon, request.draws))
    for group, model in zip(groups, models, strict=True):
        paths[group] = model.simulate(np.array([next(shocks) for _ in group]))
    return np.moveaxis(paths, 0, 2)


def _groups(series: list[Stationary]) -> list[list[int]]:
    """The systems to fit. Longest first, a series joins one unless that halves its rows."""
    modelled = [i for i, each in enumerate(series) if each.stretch.can_be_modelled]
    systems: list[list[int]] = []

    def rows(system: list[int]) -> int:
        return shared_rows([series[i] for i in system])

    for i in sorted(modelled, key=lambda i: -rows([i])):
        if system := next((s for s in systems if 2 * rows([*s, i]) >= rows(s[:1])), None):
            system.append(i)
        else:
            systems.append([i])
    largest = max(systems, key=len, default=[])
    if largest and rows(largest) < (needed := ROWS_A_COEFFICIENT * (len(largest) + 1)):
        raise CannotRun(
            f"a VAR of {len(largest)} series needs {needed} shared rows, and has {rows(largest)}"
        )
    return systems + [[i] for i in range(len(series)) if i not in modelled]
