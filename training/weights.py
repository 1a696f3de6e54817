"""Train on shards of examples, and store the weights with a record of how they were made."""

import hashlib
import json
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from training.examples import Examples, simulate_examples
from training.fingerprint import constants, feature_means
from training.losses import quantile_losses
from training.optimise import Parameters, initial_parameters, optimise
from training.recipe import Recipe
from wired.files import replace_together
from wired.plus.weighting.features.layout import LINEAR
from wired.plus.weighting.network import run_network

# Seed, shard and series of a few examples, on which a test checks that the weights fit the code.
PROBE = (1, 0, 150)


def mean_loss(knots: np.ndarray, examples: Examples) -> float:
    """The geometric mean, which a few wild outcomes do not decide."""
    features, halfway = examples.features.astype(np.float32), np.full((len(knots), 1), 0.5)
    losses = np.asarray(quantile_losses(knots, features, examples.outcomes, halfway), float)
    return float(np.exp(np.log(losses + 0.1).mean()) - 0.1)


def _single(parameters: Parameters) -> Parameters:
    return {name: np.asarray(value, np.float32) for name, value in parameters.items()}


def network_loss(parameters: Parameters, examples: Examples) -> float:
    return mean_loss(
        run_network(_single(parameters), examples.features.astype(np.float32)).knots, examples
    )


def read_shards(files: Sequence[Path]) -> tuple[np.ndarray, np.ndarray]:
    """Features and outcomes, without holding the features twice."""
    outcomes = [np.load(file)["outcomes"] for file in files]
    ends = np.cumsum([len(part) for part in outcomes])
    features = np.empty((ends[-1], np.load(files[0])["features"].shape[1]), np.float16)
    for file, part in zip(files, np.split(features, ends[:-1]), strict=True):
        part[:] = np.load(file)["features"]
    return features, np.concatenate(outcomes)


def _digest(recipe: Recipe, seed: int) -> str:
    """A checkpoint serves only the recipe, the seed and the code that wrote it."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(repr((recipe, seed, sources)).encode()).hexdigest()[:16]


def train_weights(files: Sequence[Path], recipe: Recipe, seed: int, destination: Path) -> None:
    """Train on the shards, of which the first is held out. The record goes beside the weights."""
    start, held_out = time.perf_counter(), Examples(**np.load(files[0]))
    features, outcomes = read_shards(files[1:])
    rng = np.random.default_rng(seed)

    def report(step: int, parameters: Parameters) -> None:
        loss = network_loss(parameters, held_out)
        print(f"step {step} of {recipe.steps}: held-out loss {loss:.4f}", file=sys.stderr)

    initial = initial_parameters(rng, features, recipe)
    checkpoint = files[0].with_name(f"checkpoint-{_digest(recipe, seed)}.npz")
    trained = optimise(initial, features, outcomes, recipe, rng, report, checkpoint)
    stored = {name: value.astype(np.float16) for name, value in trained.items()}
    probe = simulate_examples(*PROBE)
    with replace_together([destination, destination.with_suffix(".json")]) as (weights, record):
        np.savez(weights, allow_pickle=False, **stored)
        made = {
            "command": f"snakemake train --config seed={seed}",
            "data": "simulated by dgps.simulator, and nothing else",
            "recipe": asdict(recipe),
            "examples": len(features),
            "parameters": sum(value.size for value in stored.values()),
            "held_out_loss": network_loss(stored, held_out),
            "held_out_loss_of_the_stack": mean_loss(held_out.features[:, LINEAR], held_out),
            "probe_loss": network_loss(stored, probe),
            "optimising_seconds": round(time.perf_counter() - start),
            "versions": {name: version(name) for name in ("numpy", "numba", "jax", "optax")},
            "sha256": hashlib.sha256(weights.read_bytes()).hexdigest(),
            "constants": constants(),
            "probe_features": feature_means(probe),
        }
        record.write_text(json.dumps(made, indent=1) + "\n", encoding="utf-8")
    checkpoint.unlink()
