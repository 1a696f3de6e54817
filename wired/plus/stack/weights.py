"""Weights for the experts, from their errors one to several steps ahead."""

import numpy as np

from wired._jit import kernel
from wired._types import Floats
from wired.plus.averages import TINY, weighted_mean
from wired.plus.stack.members import LEADS, Expert, History

JUDGED = np.array([1, 2, 4, LEADS]) - 1
# Each of these is in units of the best expert's loss on one row.
COMPLEXITY_PENALTY = 3.0
RIDGE = 6.0
# The panel's share in the loss that a series' weights minimise, for a wide panel.
POOLING = 0.7
HUBER = 1.5
# An expert is barred if, within the judged leads, it moves this many times the largest change.
WILD = 5.0 * LEADS


@kernel
def _lead_errors(errors: Floats, absorbed: Floats, responses: Floats) -> Floats:
    """Lead x expert x target row: a linear forecast misses by its response to each later error."""
    experts, rows = errors.shape
    missed = np.empty((LEADS, experts, rows))
    for k in range(experts):
        for t in range(rows):
            total = errors[k, t]
            for lead in range(LEADS):
                if 0 < lead <= t:
                    total += responses[k, lead] * absorbed[k, t - lead]
                missed[lead, k, t] = total
    return missed


@kernel
def _simplex_minimum(quadratic: Floats, linear: Floats) -> Floats:
    """Minimise w'Qw + l'w over weights that sum to one, by trading between pairs."""
    count = len(linear)
    weights = np.zeros(count)
    weights[0] = 1.0
    for _ in range(200):
        largest = 0.0
        for a in range(count):
            for b in range(a):
                if linear[a] == np.inf or linear[b] == np.inf:
                    continue
                slope = linear[a] - linear[b]
                for k in range(count):
                    slope += 2 * (quadratic[a, k] - quadratic[b, k]) * weights[k]
                curvature = 2 * (quadratic[a, a] + quadratic[b, b] - 2 * quadratic[a, b])
                trade = min(max(-slope / (curvature + TINY), -weights[a]), weights[b])
                weights[a] += trade
                weights[b] -= trade
                largest = max(largest, abs(trade))
        if largest < 1e-8:
            break
    return weights


def _error_products(
    experts: list[Expert], responses: Floats, history: History, series: int
) -> Floats:
    """Expert x expert mean products of errors, in units of the best expert's mean square."""
    missed = _lead_errors(
        np.array([expert.errors[series] for expert in experts]),
        np.array([expert.absorbed[series] for expert in experts]),
        responses.copy(),
    )
    missed = missed[JUDGED] / history.spread[series]
    usable = history.usable[series]
    # An error counts when its first and last steps are both usable. Row 0 never is.
    first_steps = np.maximum(np.arange(len(usable)) - JUDGED[:, None], 0)
    weights = (usable & usable[first_steps]) * history.recency
    sizes = weighted_mean(np.abs(missed), weights[:, None]) + 1e-6
    best = sizes.min(axis=1, keepdims=True)
    missed /= best[:, :, None]
    # Rows are weighed down by how far the better experts missed, which mimics an absolute loss.
    trust = (best / sizes) ** 8
    typical = np.einsum("lk,lkt->lt", trust / trust.sum(axis=1, keepdims=True), missed**2)
    weights /= np.sqrt(1 + typical / HUBER**2)
    products = ((missed * weights[:, None]) @ missed.transpose(0, 2, 1)).sum(axis=0)
    return products / max(products.diagonal().min(), 1e-3)


def stack(experts: list[Expert], history: History, pool: bool) -> Floats:
    """Series x expert weights: Mallows averaging (Hansen, 2007) of multi-step errors."""
    series = len(history.values)
    ahead = np.array([[expert.project(j, LEADS) for expert in experts] for j in range(series)])
    paths, responses = ahead[:, :, 0], ahead[:, :, 1]
    products = np.array([_error_products(experts, responses[j], history, j) for j in range(series)])
    rows = history.effective_rows
    costs = (
        COMPLEXITY_PENALTY * np.array([expert.complexity for expert in experts]).T / rows[:, None]
    )
    # On very few rows an expert can fit exactly and still take off.
    pace = np.abs(np.diff(history.values)).max(axis=1)[:, None, None]
    wild = (np.abs(paths) > WILD * pace + TINY) | (np.abs(responses) > WILD)
    costs[wild.any(axis=2)] = np.inf
    if pool:
        # A series that some expert misses wildly must not bar that expert for the others.
        say = 1 / np.maximum(products.diagonal(axis1=1, axis2=2).max(axis=1), 1.0)
        shared = np.tensordot(say / say.sum(), products, 1)
        products += POOLING * (1 - 1 / series) * (shared - products)
    # A ridge spreads the weight, but the random walk, which comes first, may take it all.
    products += RIDGE / rows[:, None, None] * np.diag(np.arange(len(experts)) > 0)
    return np.array([_simplex_minimum(q, c) for q, c in zip(products, costs, strict=True)])
