"""Gaussian and t copula draws that form paths across horizons."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr, stdtr

from wired._types import Floats
from wired.published.controls import Controls


def _symmetric_root(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T


def copula_uniforms(
    correlations: Sequence[Floats], draws: int, controls: Controls, rng: np.random.Generator
) -> Iterator[Floats]:
    """Uniforms, draw x series, for horizons 1, 2, ... with these correlation matrices.

    Horizon h takes W[h] / sqrt(h) from one Gaussian random walk, so each horizon has its own
    copula exactly and a path's horizons move together. A t path shares one chi-square.
    """
    # Its own stream leaves the normals common to both copulas and to every `future`.
    mixing = np.random.default_rng(rng.integers(2**63)).chisquare(controls.t_df, (draws, 1))
    walk = np.zeros((draws, len(correlations[0])))
    for horizon, correlation in enumerate(correlations, 1):
        walk += rng.standard_normal(walk.shape)
        normals = walk @ _symmetric_root(correlation) / np.sqrt(horizon)
        if controls.copula == "t":
            uniforms = stdtr(controls.t_df, normals / np.sqrt(mixing / controls.t_df))
        else:
            uniforms = ndtr(normals)
        yield np.clip(uniforms, controls.u_eps, 1 - controls.u_eps)
