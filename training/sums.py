"""Fit how long errors last, against sums over the horizon, once the quantiles are trained.

An outcome counts by its normal score z under the forecast, so that only the dependence is judged.
Below a threshold, as for a month without a sale, the score is the mean of those that lead there.
"""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy.stats import norm

from training.examples import PathExamples, joined
from training.losses import normal_scores
from training.optimise import Parameters, standardisation
from training.recipe import Recipe
from wired._types import Floats
from wired.distributions.knots import KNOT_SCORES, KNOTS
from wired.plus.weighting.network import Array, run_network, thresholds
from wired.plus.weighting.persistence import (
    LONGEST_READ,
    PERSISTENCE_OUTPUTS,
    persistence_inputs,
    run_persistence,
)

# The sums that are scored run between these shares of the horizon.
_WINDOWS = np.array([(0, 1), (0, 1), (0, 0.5), (0.5, 1), (0, 0.15), (0.85, 1)])
# The changes from the step at each of these shares to the next are scored too. Sums alone cannot
# tell an error that lasts from one that all steps share.
_CHANGES = np.array([0, 0.4])
_WIDTH, _BATCH, _LEARNING_RATE, _WEIGHT_DECAY = 48, 256, 4e-3, 0.08


@dataclass(frozen=True)
class Sums:
    """Arrays start with the series, and steps are padded with zeros."""

    inputs: np.ndarray
    responses: np.ndarray  # lag: the linear combination's
    loadings: np.ndarray  # window x step: the covariance of the outcome with its normal score
    noise: np.ndarray  # window: the variance of the sum that no dependence touches
    sizes: np.ndarray  # window: the root mean square of the sums that came


def _of_series(examples: PathExamples, knots: Floats, rows: slice) -> Sums:
    features, knots = examples.features[rows].astype(np.float32), knots[rows]
    limits, units, steps = thresholds(features), examples.units[rows, None], len(knots)
    edge = normal_scores(knots, limits, np)
    below, density = norm.cdf(edge), norm.pdf(edge)
    scores = normal_scores(knots, examples.outcomes[rows], np)
    scores = np.where(examples.outcomes[rows] < limits, -density / below, scores)
    variances = (1 - below + density * (edge + density / below))[:, 0]
    slopes = units * np.maximum(knots, limits) @ (np.gradient(KNOTS) * KNOT_SCORES)
    slopes = np.maximum(slopes, 0) + 1e-3 * units[:, 0]
    first, last = np.floor(_WINDOWS[:, :1] * steps), np.ceil(_WINDOWS[:, 1:] * steps)
    loadings = slopes * ((np.arange(steps) >= first) & (np.arange(steps) < last))
    since = np.arange(steps) - np.floor(_CHANGES[:, None] * (steps - 1))
    loadings = np.vstack([loadings, slopes * ((since == 0) * -1.0 + (since == 1))])
    loadings /= np.sqrt(loadings**2 @ (1 / variances))[:, None]
    padding, responses = (0, LONGEST_READ - steps), examples.responses[None, rows]
    found = (
        persistence_inputs(features[None], (units * knots)[None], responses)[0],
        np.pad(responses[0], padding),
        np.pad(loadings, ((0, 0), padding)),
        loadings**2 @ (1 / variances - 1),
        np.sqrt(((loadings / variances @ scores) ** 2).mean(axis=1)),
    )
    return Sums(*(values[None].astype(np.float32) for values in found))


def sums_of(examples: PathExamples, parameters: Parameters) -> Sums:
    blocks = np.array_split(examples.features, len(examples.features) // 4_000 + 1)
    knots = np.vstack([run_network(parameters, block.astype(np.float32)).knots for block in blocks])
    edges = np.append(np.flatnonzero(examples.steps == 0), len(knots))
    return joined([_of_series(examples, knots, rows) for rows in map(slice, edges[:-1], edges[1:])])


def sum_variances(response: Array, common: Array, loadings: Array) -> Array:
    """Series x window: of sum_h b_h z_h, where z_h is sum_i r_{h-i} e_i + c s_h e over its spread.

    s_h is the standard deviation of the first term, and b are the `loadings`.
    """
    size, weights = 2 * response.shape[1], loadings / jnp.sqrt(jnp.cumsum(response**2, 1))[:, None]
    spectrum = jnp.fft.rfft(weights, size) * jnp.conj(jnp.fft.rfft(response, size))[:, None]
    of_shocks = jnp.fft.irfft(spectrum)[..., : size // 2]
    return ((of_shocks**2).sum(axis=2) + (common * loadings.sum(axis=2)) ** 2) / (1 + common**2)


def _deviance(response: Array, common: Array, sums: dict[str, Array]) -> Array:
    """The mean of log s + r / s, for sums of standard deviation s and root mean square r.

    Unlike the normal deviance, it lets no few wild series widen the intervals of all the others.
    """
    variances = sum_variances(response, common, sums["loadings"]) + sums["noise"] + 0.01
    return (jnp.log(variances) / 2 + sums["sizes"] / jnp.sqrt(variances)).mean()


def sum_loss(parameters: Parameters, sums: dict[str, Array]) -> Array:
    found = run_persistence(parameters, sums["inputs"], jnp)
    return _deviance(found.response(sums["responses"], jnp), found.common, sums)


def linear_sum_loss(sums: Sums) -> float:
    """The same with the linear combination's response."""
    return float(_deviance(sums.responses, 0.0, vars(sums)))


def fit_persistence(sums: Sums, recipe: Recipe, rng: np.random.Generator) -> Parameters:
    count, steps = sums.inputs.shape[1], recipe.persistence_steps
    fixed = {f"persistence {name}": value for name, value in standardisation(sums.inputs).items()}
    parameters = {
        "persistence input": jnp.array(rng.normal(0, 0.5 / np.sqrt(count), (count, _WIDTH))),
        "persistence bias": jnp.zeros(_WIDTH),
        "persistence output": jnp.zeros((_WIDTH, PERSISTENCE_OUTPUTS)),
    }
    schedule = optax.cosine_decay_schedule(_LEARNING_RATE, steps)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=_WEIGHT_DECAY)
    )

    @jax.jit
    def step(parameters: Parameters, state: Array, batch: dict[str, Array]) -> tuple[Array, Array]:
        gradients = jax.grad(lambda trained: sum_loss(trained | fixed, batch))(parameters)
        updates, state = optimiser.update(gradients, state, parameters)
        return optax.apply_updates(parameters, updates), state

    state = optimiser.init(parameters)
    for batch in rng.integers(len(sums.inputs), size=(steps, _BATCH)):
        parameters, state = step(parameters, state, {k: v[batch] for k, v in vars(sums).items()})
    return {name: np.asarray(value) for name, value in (parameters | fixed).items()}
