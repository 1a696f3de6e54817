"""Two regimes of the shocks' covariance, which say which past rows resemble the coming ones.

This is a Markov-switching model (Hamilton, 1989) with Student's t errors, fitted by EM. It pays
where calm and stressed spells differ in their correlations, as in markets.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats
from wired.numerics.compiled import kernel

# Covariance matrices are estimated only for panels of this many series or fewer.
NARROW_PANEL = 20
# The errors' degrees of freedom. Heavy tails keep one outlier from becoming a regime.
TAIL_DF = 8.0
# EM stops after this many rounds, or when the log-likelihood gains less than the tolerance.
ROUNDS = 12
TOLERANCE = 0.1


@dataclass(frozen=True)
class Regimes:
    membership: Floats  # state x row
    transition: Floats  # from x to
    fit: float  # log-likelihood, up to a constant

    def ahead(self, horizon: int) -> Floats:
        """Step x state probabilities."""
        states = [self.membership[:, -1]]
        for _ in range(horizon):
            states.append(states[-1] @ self.transition)
        return np.array(states[1:])


@kernel
def _forward_backward(density: Floats, transition: Floats, belief: Floats, flows: Floats) -> float:
    """From log densities, fill in state probabilities and switches; return the log-likelihood."""
    rows = density.shape[1]
    total, stressed = 0.0, 0.5
    for t in range(rows):
        ratio = np.exp(min(density[1, t] - density[0, t], 600.0))
        likelihood = 1 - stressed + stressed * ratio
        belief[1, t] = stressed * ratio / likelihood
        belief[0, t] = 1 - belief[1, t]
        total += density[0, t] + np.log(likelihood)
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


@kernel
def _log_density(shocks: Floats, membership: Floats, pull: Floats, density: Floats) -> None:
    """One EM step of a centred Student t: fill in `density`, and update each row's `pull`."""
    series, rows = shocks.shape
    scatter, count, size = np.zeros((series, series)), 1.0, 1e-3
    for t in range(rows):
        pull[t] *= membership[t]
        count += membership[t]
    for a in range(series):
        for b in range(a + 1):
            total = 0.0
            for t in range(rows):
                total += pull[t] * shocks[a, t] * shocks[b, t]
            scatter[a, b] = total / count
        size += scatter[a, a] / series
    # Factor the scatter in place (Cholesky) and whiten the shocks, one series at a time.
    white, distance, log_volume = np.zeros((series, rows)), np.zeros(rows), 0.0
    for a in range(series):
        scatter[a, a] += size * (0.01 + 1 / count)  # keeps duplicated series from being singular
        for b in range(a + 1):
            entry = scatter[a, b]
            for k in range(b):
                entry -= scatter[a, k] * scatter[b, k]
            scatter[a, b] = entry = entry / scatter[b, b] if b < a else np.sqrt(entry)
            if b < a:
                for t in range(rows):
                    white[a, t] -= entry * white[b, t]
        root = scatter[a, a]
        log_volume += np.log(root)
        for t in range(rows):
            white[a, t] = (shocks[a, t] + white[a, t]) / root
            distance[t] += white[a, t] ** 2
    for t in range(rows):
        pull[t] = (TAIL_DF + series) / (TAIL_DF + distance[t])
        density[t] = (TAIL_DF + series) / 2 * np.log(pull[t]) - log_volume


def constant_regime(rows: int) -> Regimes:
    return Regimes(np.ones((1, rows)), np.ones((1, 1)), np.nan)


def single_regime_fit(shocks: Floats) -> float:
    """The log-likelihood to set against that of `two_regimes`."""
    membership, pull, density = np.ones((3, shocks.shape[1]))
    for _ in range(4):
        _log_density(shocks, membership, pull, density)
    return float(density.sum())


def _refine(shocks: Floats, second: Floats, switch: float) -> Regimes:
    """Run EM from a guess at the second state's rows and at the probability of switching."""
    membership = np.array([1 - second, second])
    transition = np.array([[1 - switch, switch], [switch, 1 - switch]])
    pull, density = np.ones((2, *membership.shape))
    fit = -np.inf
    for _ in range(ROUNDS):
        for state in range(2):
            _log_density(shocks, membership[state], pull[state], density[state])
        flows = np.array([[1.0, 0.05], [0.05, 1.0]])  # a weak prior that states persist
        previous, fit = fit, _forward_backward(density, transition, membership, flows)
        transition = flows / flows.sum(axis=1, keepdims=True)
        if fit - previous < TOLERANCE:
            break
    return Regimes(membership, transition, fit)


def two_regimes(shocks: Floats) -> Regimes:
    """The better of two starts: calm against wild rows, and early against late ones."""
    rows = shocks.shape[1]
    size = np.abs(shocks).mean(axis=0)
    wild = _refine(shocks, 0.05 + 0.9 * (size > 1.3 * size.mean()), 0.2)
    late = _refine(shocks, np.linspace(0, 1, rows) ** 2, 0.01)
    return max(wild, late, key=lambda regimes: regimes.fit)
