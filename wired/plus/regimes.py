"""A two-state switching covariance, which says which past rows resemble the coming ones."""

from dataclasses import dataclass

import numpy as np

from wired._jit import kernel
from wired._types import Floats

TAIL_DF = 8.0
ROUNDS = 12
PRIOR_ROWS = 4.0


@dataclass(frozen=True)
class Regimes:
    membership: Floats  # state x row
    transition: Floats  # from x to
    now: Floats
    fit: float  # log-likelihood, up to a constant


@kernel
def _forward_backward(density: Floats, transition: Floats, belief: Floats, flows: Floats) -> float:
    """Fill in state probabilities and expected switches; return the log-likelihood."""
    rows = density.shape[1]
    total, stressed = 0.0, 0.5
    for t in range(rows):
        evidence = (1 - stressed) * density[0, t] + stressed * density[1, t]
        belief[1, t] = stressed * density[1, t] / evidence
        belief[0, t] = 1 - belief[1, t]
        total += np.log(evidence)
        stressed = belief[0, t] * transition[0, 1] + belief[1, t] * transition[1, 1]
    for t in range(rows - 2, -1, -1):
        filtered = (belief[0, t], belief[1, t])
        belief[0, t] = belief[1, t] = 0.0
        for b in range(2):
            reach = filtered[0] * transition[0, b] + filtered[1] * transition[1, b]
            for a in range(2):
                flow = filtered[a] * transition[a, b] * belief[b, t + 1] / reach
                belief[a, t] += flow
                flows[a, b] += flow
    return total


def _log_density(shocks: Floats, membership: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """One EM step of a Student t for each state: log densities, and each row's next pull."""
    series = len(shocks)
    counts = membership.sum(axis=1)[:, None, None]
    scatter = (shocks * (membership * pull)[:, None]) @ shocks.T
    size = np.trace(scatter, axis1=1, axis2=2)[:, None, None] / (series * (counts + 1e-9)) + 1e-3
    scatter = (
        scatter + 0.01 * counts * size * np.eye(series) + PRIOR_ROWS / 4 * size * np.eye(series)
    ) / (counts + PRIOR_ROWS / 4)
    distance = (np.linalg.inv(scatter) @ shocks * shocks).sum(axis=1)
    density = np.linalg.slogdet(scatter)[1][:, None] + (TAIL_DF + series) * np.log1p(
        distance / TAIL_DF
    )
    return -density / 2, (TAIL_DF + series) / (TAIL_DF + distance)


def one_regime(shocks: Floats) -> Regimes:
    membership = np.ones((1, shocks.shape[1]))
    pull = membership
    for _ in range(4):
        density, pull = _log_density(shocks, membership, pull)
    return Regimes(membership, np.ones((1, 1)), np.ones(1), float(density.sum()))


def _refine(shocks: Floats, second: Floats, switch: float) -> Regimes:
    membership = np.array([1 - second, second])
    transition = np.array([[1 - switch, switch], [switch, 1 - switch]])
    pull = np.ones_like(membership)
    for _ in range(ROUNDS):
        density, pull = _log_density(shocks, membership, pull)
        top = density.max(axis=0)
        flows = np.array([[1.0, 0.05], [0.05, 1.0]])
        fit = _forward_backward(np.exp(density - top), transition, membership, flows) + top.sum()
        transition = flows / flows.sum(axis=1, keepdims=True)
    return Regimes(membership, transition, membership[:, -1].copy(), fit)


def two_regimes(shocks: Floats) -> Regimes:
    """The better of two starts: calm against wild rows, and early against late ones."""
    rows = shocks.shape[1]
    size = np.abs(shocks).mean(axis=0)
    wild = _refine(shocks, 0.05 + 0.9 * (size > 1.3 * size.mean()), 0.2)
    late = _refine(shocks, np.linspace(0, 1, rows) ** 2, 0.01)
    return max(wild, late, key=lambda regimes: regimes.fit)
