"""The sizes with which the shipped weights are trained. Light to import: the Snakefile asks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Recipe:
    shards: int = 120  # the first is held out
    series: int = 5_000  # in a shard
    width: int = 256
    depth: int = 2
    steps: int = 10_000
    batch: int = 2_048
    learning_rate: float = 3e-3
    weight_decay: float = 1.0
    dropout: float = 0.2  # of the inputs


SHIPPED = Recipe()
# Each trial of `snakemake scaling` changes one size of this small recipe, by a factor of four.
SMALL = Recipe(shards=13, width=128, steps=1_000, batch=1_024)
_FACTOR = 4


def trials(base: Recipe) -> Iterator[tuple[str, Recipe]]:
    yield "none", base
    for factor in (1 / _FACTOR, _FACTOR):
        yield "data", replace(base, shards=1 + max(round((base.shards - 1) * factor), 1))
        yield "width", replace(base, width=round(base.width * factor))
        yield "steps", replace(base, steps=round(base.steps * factor))
