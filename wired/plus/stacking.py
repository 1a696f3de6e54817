"""Weights for the experts, from their errors one to several steps ahead."""

import numpy as np

from wired._jit import kernel
from wired._types import Floats
from wired.plus.history import LEADS, TINY, Expert, History, Mask, masked_mean

JUDGED = (0, 1, 3, 7)
PENALTY = 3.0
POOLING = 0.5
SPREADING = 2.0
HUBER = 1.5
GROW = 0.0


@kernel
def _lead_errors(errors: Floats, absorbed: Floats, responses: Floats) -> Floats:
    """Lead x expert x target row: a linear forecast misses by its response to each later error."""
    experts, rows = errors.shape
    missed = np.empty((LEADS, experts, rows))
    for k in range(experts):
        for t in range(rows):
            total = errors[k, t]
            missed[0, k, t] = total
            for lead in range(1, LEADS):
                if t >= lead:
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


def lead_errors(experts: list[Expert], responses: Floats, series: int) -> Floats:
    errors = np.array([expert.errors[series] for expert in experts])
    absorbed = np.array([expert.absorbed[series] for expert in experts])
    return _lead_errors(errors, absorbed, responses[series])


def real_errors(usable: Mask) -> Mask:
    """Lead x target row: errors whose first and last steps are both usable."""
    real = np.zeros((LEADS, len(usable)), dtype=bool)
    for lead in range(min(LEADS, len(usable))):
        real[lead, lead:] = usable[lead:] & usable[: len(usable) - lead]
    return real


def stack(experts: list[Expert], responses: Floats, history: History, pool: bool) -> Floats:
    """Series x expert weights: Mallows averaging of robustly weighted, multi-step errors."""
    judged = list(JUDGED)
    series, count = len(history.values), len(experts)
    products = np.empty((series, count, count))
    rows = np.maximum(history.usable @ history.recency, 1.0)
    complexity = np.array([expert.complexity for expert in experts]).T
    for j in range(series):
        missed = lead_errors(experts, responses, j)[judged] / history.spread[j]
        weights = real_errors(history.usable[j])[judged] * history.recency
        sizes = masked_mean(np.abs(missed), weights[:, None]) + TINY
        best = sizes.min(axis=1, keepdims=True)
        missed /= best[:, :, None]
        # Rows are weighed by how far the better experts missed, which mimics an absolute loss.
        trust = (best / sizes) ** 8
        typical = np.einsum("lk,lkt->lt", trust / trust.sum(axis=1, keepdims=True), missed**2)
        weights = weights / np.sqrt(1 + typical / HUBER**2)
        product = (
            (missed * weights[:, None]).dot
            if False
            else (missed * weights[:, None]) @ missed.transpose(0, 2, 1)
        )
        product = product.sum(axis=0)
        products[j] = product / max(product.diagonal().min(), TINY)
    costs = PENALTY * complexity / rows[:, None]
    if pool and series > 1:
        # A series that some expert misses wildly must not bar that expert for the others.
        say = 1 / np.maximum(products.diagonal(axis1=1, axis2=2).max(axis=1), 1.0)
        share = POOLING * (1 - 1 / series) * np.minimum(say.mean() / say, 1.0)
        share = POOLING * (1 - 1 / series) * np.ones(series)
        products += share[:, None, None] * (np.tensordot(say / say.sum(), products, 1) - products)
    ridge = SPREADING / rows[:, None, None] * np.eye(count)
    ridge[:, 0, 0] *= GROW
    return np.array([_simplex_minimum(q, c) for q, c in zip(products + ridge, costs, strict=True)])
