"""How the held-out loss falls with the number of examples, the width and the steps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from training.examples import Examples
from training.optimise import initial_parameters, optimise
from training.recipe import Recipe, trials
from training.weights import mean_loss, network_loss, read_shards
from wired.plus.weighting.features.layout import LINEAR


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
