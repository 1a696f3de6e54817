"""Train WIRED+'s weights on the shards, and put them in the package."""

from pathlib import Path
from typing import Any

from training.recipe import SHIPPED
from training.weights import train_weights
from wired.plus.weighting.network import WEIGHTS_FILE


def run(settings: dict[str, Any], seed: str, *shards: str) -> None:
    train_weights([Path(shard) for shard in shards], SHIPPED, int(seed), WEIGHTS_FILE)
    print(WEIGHTS_FILE)
