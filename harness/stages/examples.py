"""Simulate one shard of training examples."""

from typing import Any

import numpy as np

from training.examples import simulate_examples, simulate_paths
from training.recipe import SHIPPED
from wired.files import atomic_path


def run(settings: dict[str, Any], seed: str, shard: str, output: str) -> None:
    kind, number = shard.split("-")
    simulate = simulate_paths if kind == "paths" else simulate_examples
    examples = simulate(int(seed), int(number), SHIPPED.series)
    with atomic_path(output) as temporary:
        np.savez(temporary, allow_pickle=False, **vars(examples))
