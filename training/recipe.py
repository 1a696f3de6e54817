"""The sizes with which the shipped weights are trained. Light to import: the Snakefile asks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    shards: int = 72  # the first is held out
    series: int = 5_000  # in a shard
    width: int = 256
    depth: int = 2
    steps: int = 16_000
    batch: int = 1_024
    learning_rate: float = 3e-3
    weight_decay: float = 1.0


SHIPPED = Recipe()
