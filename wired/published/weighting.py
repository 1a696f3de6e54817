"""Forecast combination: weight the experts by their backtest CRPS, and combine their forecasts."""

import numpy as np

from wired._types import Floats
from wired.distributions import Distribution, Mixture, quantile_average
from wired.errors import InputError
from wired.published.backtest import Backtest
from wired.published.controls import Controls

_SCORE_WINDOW = 10
_STACKING_PROBABILITIES = np.concatenate([[1e-4], np.linspace(0.01, 0.99, 33), [1 - 1e-4]])


def extrapolate_scores(origins: Floats, scores: Floats, target: float) -> Floats:
    """Each row of `scores` carried to `target` by a Theil-Sen line through its last ten."""
    if len(origins) <= 2:
        return scores[:, -1]
    origins, scores = origins[-_SCORE_WINDOW:], scores[:, -_SCORE_WINDOW:]
    early, late = np.triu_indices(len(origins), 1)
    slopes = (scores[:, late] - scores[:, early]) / (origins[late] - origins[early])
    return np.median(scores, axis=1) + np.median(slopes, axis=1) * (target - np.median(origins))


def softmax_weights(
    predicted: Floats, temperature: float | None = None, factor: float = 1.0
) -> Floats:
    """exp(-score / temperature), normalised; the default temperature is the scores' sd."""
    if np.ptp(predicted) <= 1e-12 * np.abs(predicted).max():
        return np.full(len(predicted), 1 / len(predicted))
    scale = factor * (temperature or predicted.std(ddof=1))
    weights = np.exp((predicted.min() - predicted) / scale)
    return weights / weights.sum()


def _crps_quadratic_form(forecasts: list[Distribution], outcome: float) -> Floats:
    """A such that w'Aw is the CRPS of the mixture with weights w, by the midpoint rule."""
    quantiles = [forecast._ppf(_STACKING_PROBABILITIES) for forecast in forecasts]
    edges = np.unique(np.concatenate([[outcome], *quantiles]))
    middles = (edges[1:] + edges[:-1]) / 2
    errors = np.array([forecast._cdf(middles) - (middles >= outcome) for forecast in forecasts])
    return (errors * np.diff(edges)) @ errors.T


def stacking_weights(backtest: Backtest, prior: float) -> Floats:
    """Minimise total CRPS, in units of equal weights' mean CRPS, plus prior |w - equal|^2."""
    # Imported here because it is slow to load, and only stacking needs it.
    from scipy.optimize import nnls

    count = len(backtest.records)
    form = np.zeros((count, count))
    for i, outcome in enumerate(backtest.outcomes):
        forecasts = [record.past_forecasts[i] for record in backtest.records.values()]
        form += _crps_quadratic_form(forecasts, outcome)
    form *= len(backtest.outcomes) / (form.mean() or 1.0)
    # On the simplex |w - equal|^2 is w'w less a constant, and the minimiser of w'Qw is the
    # normalised minimiser of v'Qv / 2 - sum(v) over v >= 0.
    root = np.linalg.cholesky(form + (prior + 1e-10 * form.max()) * np.eye(count))
    solution, _ = nnls(root.T, np.linalg.solve(root, np.ones(count)))
    return solution / solution.sum()


def expert_weights(backtest: Backtest, controls: Controls) -> dict[str, float]:
    names = list(backtest.records)
    equal = np.full(len(names), 1 / len(names))
    if controls.weighting == "equal" or not len(backtest.origins):
        weights = equal
    elif controls.weighting == "stacking":
        weights = stacking_weights(backtest, controls.stacking_prior)
    else:
        scores = np.array([record.scores for record in backtest.records.values()])
        if controls.skill == "mean":
            predicted = scores.mean(axis=1)
        else:
            predicted = extrapolate_scores(backtest.origins.astype(float), scores, backtest.rows)
        weights = softmax_weights(predicted, controls.temperature, controls.temperature_factor)
    weights = (1 - controls.equal_shrink) * weights + controls.equal_shrink * equal
    if controls.bootstrap_shrink:
        if "bootstrap" not in names:
            raise InputError("bootstrap_shrink needs 'bootstrap' among the experts")
        weights *= 1 - controls.bootstrap_shrink
        weights[names.index("bootstrap")] += controls.bootstrap_shrink
    return dict(zip(names, weights.tolist(), strict=True))


def combine(backtest: Backtest, weights: dict[str, float], controls: Controls) -> Distribution:
    forecasts = [backtest.records[name].forecast for name in weights]
    if len(forecasts) == 1:
        return forecasts[0]
    shares = np.array(list(weights.values()))
    if controls.combine == "quantile":
        return quantile_average(forecasts, shares)
    return Mixture(forecasts, shares, controls.q_grid_size)
