"""Estimate a copula's correlations from Kendall's tau, Spearman's rho or Pearson's r.

A constant column counts as uncorrelated with the others.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wired._types import Floats
from wired.numerics.compiled import kernel


def unit_diagonal(moments: Floats) -> Floats:
    scale = np.sqrt(np.diag(moments))
    scale = np.where(scale > 0, scale, np.inf)
    correlation = np.clip(moments / np.outer(scale, scale), -1.0, 1.0)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def pearson(rows: Floats) -> Floats:
    centred = np.where(np.ptp(rows, axis=0) > 0, rows - rows.mean(axis=0), 0.0)
    return unit_diagonal(centred.T @ centred)


def _counts_below(rows: Floats, side: Literal["left", "right"]) -> NDArray[np.int64]:
    """Series x row: how many values of the series are below (left) or not above (right) each."""
    return np.array([np.sort(x).searchsorted(x, side=side) for x in rows.T])


@kernel
def _concordance(ranks: NDArray[np.int64], orders: NDArray[np.int64]) -> Floats:
    """Concordant less discordant pairs for all pairs of series, counted in Fenwick trees."""
    series, n = ranks.shape
    out = np.empty((series, series))
    tree, copies = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    for a in range(series):
        for b in range(a + 1):
            for i in range(n + 1):
                tree[i] = copies[i] = 0
            total = entered = 0
            for i in range(n):
                # Rows enter once `a` has moved past them, so ties in `a` count for nothing.
                while ranks[a, orders[a, entered]] < ranks[a, orders[a, i]]:
                    node = ranks[b, orders[a, entered]] + 1
                    copies[node] += 1
                    while node <= n:
                        tree[node] += 1
                        node += node & -node
                    entered += 1
                node = ranks[b, orders[a, i]]
                total += copies[node + 1] - entered
                while node > 0:
                    total += 2 * tree[node]
                    node -= node & -node
            out[a, b] = out[b, a] = total
    return out


def kendall_tau(rows: Floats) -> Floats:
    """Tau-b: a series' concordance with itself is its number of untied pairs."""
    ranks = _counts_below(rows, "left")
    return unit_diagonal(_concordance(ranks, np.argsort(ranks, axis=1, kind="stable")))


def latent_correlation(rows: Floats, metric: str) -> Floats:
    if metric == "kendall":
        return np.sin(np.pi * kendall_tau(rows) / 2)
    if metric == "spearman":
        midranks = (_counts_below(rows, "left") + _counts_below(rows, "right")) / 2
        return 2 * np.sin(np.pi * pearson(midranks.T) / 6)
    return pearson(rows)
