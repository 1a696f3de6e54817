"""The copula's correlation matrix: estimated, adapted to recent history, shrunk and repaired."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from wired._types import Floats
from wired.published.controls import Controls
from wired.published.dependence.metrics import latent_correlation, unit_diagonal

_FEWEST_REGIME_ROWS = 6


@dataclass(frozen=True)
class Dependence:
    """`adaptation` is the one used: a regime estimate with too few rows is a rolling one."""

    correlation: Floats
    adaptation: str
    stress_weight: float | None = None


def repair(matrix: Floats) -> Floats:
    """Floor the eigenvalues and restore the unit diagonal."""
    values, vectors = np.linalg.eigh(matrix)
    floored = (vectors * np.maximum(values, max(1e-10, 1e-8 * values[-1]))) @ vectors.T
    return unit_diagonal((floored + floored.T) / 2)


def _ewma(moves: Floats, newest_weight: float) -> Floats:
    weights = (1 - newest_weight) ** np.arange(len(moves) - 1.0, -1, -1)
    return unit_diagonal((moves * weights[:, None]).T @ moves)


def _stress_scores(moves: Floats, controls: Controls) -> Floats:
    if controls.standardize_stress:
        spread = moves.std(axis=0)
        moves = moves / np.where(spread > 0, spread, np.inf)
    if controls.stress_fun == "rms":
        sizes = np.sqrt(np.mean(moves**2, axis=1))
    else:
        sizes = np.abs(moves).mean(axis=1)
    scores = sliding_window_view(sizes, controls.stress_smooth).mean(axis=1)
    return scores / (scores.std() or 1.0) if controls.standardize_stress else scores


def _rolling(moves: Floats, controls: Controls) -> Dependence:
    recent = moves[-controls.roll_window :]
    return Dependence(latent_correlation(recent, controls.dep_metric), "rolling")


def _regime(moves: Floats, controls: Controls) -> Dependence:
    # As in R, rows without a full window are left out of the rolling fallback too.
    rows = moves[controls.stress_smooth - 1 :]
    if len(rows) < _FEWEST_REGIME_ROWS:
        return _rolling(moves, controls)
    scores = _stress_scores(moves, controls)
    calm_top, stress_floor = np.quantile(
        scores, [controls.calm_q, controls.stress_q], method="median_unbiased"
    )
    # A threshold often equals one of the scores but for rounding.
    calm, stress = scores <= calm_top * (1 + 1e-12), scores >= stress_floor * (1 - 1e-12)
    if min(calm.sum(), stress.sum()) < _FEWEST_REGIME_ROWS:
        return _rolling(rows, controls)
    weight = float(expit(controls.stress_blend_k * (scores[-1] - (calm_top + stress_floor) / 2)))
    blend = (1 - weight) * latent_correlation(rows[calm], controls.dep_metric)
    blend += weight * latent_correlation(rows[stress], controls.dep_metric)
    return Dependence(blend, "regime", weight)


def _adapt(moves: Floats, controls: Controls) -> Dependence:
    if controls.corr_adapt == "static":
        return Dependence(latent_correlation(moves, controls.dep_metric), "static")
    if controls.corr_adapt == "ewma":
        return Dependence(_ewma(moves, controls.ewma_lambda), "ewma")
    return (_regime if controls.corr_adapt == "regime" else _rolling)(moves, controls)


def estimate_dependence(moves: Floats, controls: Controls) -> Dependence:
    """From aligned moves, row x series."""
    raw = _adapt(moves, controls)
    alpha = controls.shrink_alpha
    shrunk = (1 - alpha) * raw.correlation + alpha * np.eye(moves.shape[1])
    return Dependence(repair(shrunk), raw.adaptation, raw.stress_weight)
