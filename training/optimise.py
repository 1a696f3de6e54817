"""Fit the network to examples with JAX."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from optax.contrib import MuonDimensionNumbers

from training.losses import example_losses
from training.recipe import Recipe
from wired.files import atomic_path
from wired.plus.weighting.network import OUTPUTS, Array, run_network, squashed

Parameters = dict[str, Array]

_STANDARDISATION = ("means", "precisions")


def standardisation(inputs: np.ndarray) -> Parameters:
    """Of example x input values. An input that hardly varies is not blown up."""
    found = inputs.mean(axis=0), 1 / np.hypot(inputs.std(axis=0), 0.3)
    return dict(zip(_STANDARDISATION, found, strict=True))


def initial_parameters(
    rng: np.random.Generator, features: np.ndarray, recipe: Recipe
) -> Parameters:
    """Inputs are standardised on a sample of the `features`."""
    inputs = squashed(features[:: len(features) // 20_000 + 1].astype(float))
    width, depth = recipe.width, recipe.depth

    def matrix(scale: float, *shape: int) -> np.ndarray:
        return rng.normal(0, scale / np.sqrt(shape[-2]), shape)

    parameters = {
        **standardisation(inputs),
        "input": matrix(1.0, inputs.shape[1], width),
        "input bias": np.zeros(width),
        "layers": matrix(0.5, depth, width, width),
        "biases": np.zeros((depth, width)),
        "output": matrix(0.02, width, OUTPUTS),
        "output bias": np.zeros(OUTPUTS),
        "sharpness": np.array(4.0),
    }
    return {name: value.astype(np.float32) for name, value in parameters.items()}


def _objective(
    parameters: Parameters, features: Array, outcomes: Array, shares: Array, kept: Array
) -> Array:
    """`kept` is example x feature, and zero for the inputs that are dropped out."""
    features = features.astype(jnp.float32)
    fixed = {name: jax.lax.stop_gradient(parameters[name]) for name in _STANDARDISATION}
    fixed["precisions"] = fixed["precisions"] * kept / kept.mean()
    knots = run_network(parameters | fixed, features, jnp).knots
    return example_losses(knots, features, outcomes, shares).mean()


def optimise(
    parameters: Parameters,
    features: np.ndarray,
    outcomes: np.ndarray,
    recipe: Recipe,
    rng: np.random.Generator,
    report: Callable[[int, Parameters], None],
    checkpoint: Path | None = None,
) -> Parameters:
    """Muon for the hidden layers and Adam for the rest.

    After each quarter of the steps, `report` is called and the state is saved in `checkpoint`. A
    run that finds that file goes on from it, with the result of an unbroken one.
    """
    steps = recipe.steps
    schedule = optax.warmup_cosine_decay_schedule(0, recipe.learning_rate, steps // 50 + 1, steps)
    matrices = {"input": MuonDimensionNumbers(0, 1), "layers": MuonDimensionNumbers(1, 2)}
    muon = optax.contrib.muon(
        schedule,
        ns_steps=4,
        weight_decay=recipe.weight_decay,
        adam_b2=0.99,
        muon_weight_dimension_numbers={name: matrices.get(name) for name in parameters},
        consistent_rms=0.2,
    )
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), muon)

    def step(parameters: Parameters, state: Any, *batch: Array) -> tuple[Parameters, Any]:
        gradients = jax.grad(_objective)(parameters, *batch)
        updates, state = optimiser.update(gradients, state, parameters)
        return optax.apply_updates(parameters, updates), state

    compiled = jax.jit(step, donate_argnums=(0, 1))
    parameters = jax.tree.map(jnp.array, parameters)
    state, order = optimiser.init(parameters), rng.permutation(len(features))
    # Dropout keeps the network from recognising a panel, whose examples have much in common.
    masks = rng.random((20_000, features.shape[1])) >= recipe.dropout
    first = 0
    if checkpoint and checkpoint.exists():
        with np.load(checkpoint) as saved:
            first, *leaves = saved.values()
        parameters, state = jax.tree.unflatten(jax.tree.structure((parameters, state)), leaves)
    for done in range(1, steps + 1):
        shares, masked = (
            rng.random((recipe.batch, 1), np.float32),
            rng.choice(len(masks), recipe.batch),
        )
        if done <= first:
            continue
        batch = order.take(np.arange(recipe.batch) + done * recipe.batch, mode="wrap")
        examples = features[batch], outcomes[batch], shares, masks[masked]
        parameters, state = compiled(parameters, state, *examples)
        if done % max(steps // 4, 1) == 0:
            if checkpoint:
                with atomic_path(checkpoint) as temporary:
                    np.savez(temporary, done, *jax.tree.leaves((parameters, state)))
            report(done, parameters)
    return {name: np.asarray(value) for name, value in parameters.items()}
