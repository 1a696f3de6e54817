"""The sizes with which the shipped weights are trained. Light to import: the Snakefile asks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    shards: int = 120  # the first is held out
    path_shards: int = 12  # of whole horizons; likewise
    series: int = 5_000  # in a shard
    width: int = 256
    depth: int = 2
    steps: int = 10_000
    batch: int = 2_048
    learning_rate: float = 3e-3
    weight_decay: float = 1.0
    dropout: float = 0.2  # of the inputs
    persistence_steps: int = 2_500


SHIPPED = Recipe()
