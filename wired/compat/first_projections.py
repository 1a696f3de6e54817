"""The projections that a WIRED+ pickle of 0.1.0 names.

Each gives two rows of `horizon` steps: the path without further errors, and its response to a
unit error. They run today's recursions, which the stored pickles' test holds to the old numbers.
"""

import numpy as np

from wired._types import Floats
from wired.plus.stack.regressions import project_regressions
from wired.plus.stack.smoothers import project_smoother

_UNDAMPED_STEPS = 8
_PROBE = 1000


def random_walk(series: int, horizon: int) -> Floats:
    return np.array([np.zeros(horizon), np.ones(horizon)])


def smoother(
    values: Floats, parameters: Floats, periods: tuple[int, int], series: int, horizon: int
) -> Floats:
    return project_smoother(
        values[[series]], np.zeros(1, int), parameters[[series]], periods, horizon
    )[:, 0]


def regression(
    values: Floats, slopes: Floats, seasons: tuple[int, ...], series: int, horizon: int
) -> Floats:
    """With the lightest damping under which the response stops accelerating."""

    def project(damping: float, steps: int) -> Floats:
        dampings = np.where(np.arange(steps) < _UNDAMPED_STEPS, 1.0, damping)
        own = values[[series]], np.zeros(1, int), slopes[[series], None]
        return project_regressions(*own, seasons, dampings)[:, 0, 0]

    if horizon <= _UNDAMPED_STEPS:
        return project(1.0, horizon)
    steps = max(_PROBE, 4 * max(seasons, default=0))
    for damping in 1 - np.append(0, 0.5 ** np.arange(8, 0, -1)):
        with np.errstate(over="ignore", invalid="ignore"):
            pace = np.abs(np.diff(project(damping, steps)[1]))
        if pace[-steps // 4 :].max() < min(pace[-steps // 2 : -steps // 4].max() + 1e-6, 1.0):
            return project(damping, horizon)
    return project(0.0, horizon)
