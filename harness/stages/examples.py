"""Simulate one shard of training examples."""

from typing import Any

import numpy as np

from training.examples import simulate_examples
from training.recipe import SHIPPED
from wired.files import atomic_path


def run(settings: dict[str, Any], seed: str, shard: str, output: str) -> None:
    examples = simulate_examples(int(seed), int(shard), SHIPPED.series)
    with atomic_path(output) as temporary:
        np.savez(temporary, allow_pickle=False, **vars(examples))
