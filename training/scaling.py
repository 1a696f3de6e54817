"""How the held-out loss falls with the number of examples, the width and the steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from training.examples import Examples
from training.optimise import initial_parameters, optimise
from training.recipe import Recipe
from training.weights import mean_loss, network_loss, read_shards
from wired.plus.weighting.features.layout import LINEAR

# Each trial changes one size of this small recipe, by a factor of four.
SMALL = Recipe(shards=13, width=128, steps=1_000, batch=1_024)
_FACTOR = 4


def trials(base: Recipe) -> Iterator[tuple[str, Recipe]]:
    yield "none", base
    for factor in (1 / _FACTOR, _FACTOR):
        yield "data", replace(base, shards=1 + max(round((base.shards - 1) * factor), 1))
        yield "width", replace(base, width=round(base.width * factor))
        yield "steps", replace(base, steps=round(base.steps * factor))


def measure_scaling(files: Sequence[Path], base: Recipe, seed: int) -> list[dict[str, object]]:
    """A record of each trial. Its loss is over the linear combination's, on the first file."""
    held_out, records = Examples(**np.load(files[0])), []
    linear = mean_loss(held_out.features[:, LINEAR], held_out)
    for changed, recipe in trials(base):
        features, outcomes = read_shards(files[1 : recipe.shards])
        rng = np.random.default_rng(seed)
        initial = initial_parameters(rng, features, recipe)
        trained = optimise(initial, features, outcomes, recipe, rng, lambda *_: None)
        records.append(
            {
                "changed": changed,
                "examples": len(features),
                "width": recipe.width,
                "seen": recipe.steps * recipe.batch,
                "loss": network_loss(trained, held_out) / linear,
            }
        )
    return records
