"""The files of examples that `snakemake train` needs."""

from importlib.util import find_spec

from harness.fingerprint import source_digest
from harness.settings import ROOT
from training.recipe import SHIPPED
from wired.errors import InputError


def training_shards(seed: int) -> list[str]:
    """Named after the seed and the source, so that a change of either simulates them again."""
    if not (ROOT / "wired").is_dir():
        raise InputError("training replaces the package's weights, so run it in a clone")
    if not (find_spec("jax") and find_spec("optax")):
        raise InputError("training needs JAX; install the extra: pip install -e '.[train]'")
    digest = source_digest("training.examples", [ROOT])[:16]
    folder = f"work/examples/{seed}-{SHIPPED.series}-{digest}"
    return [f"{folder}/{shard}.npz" for shard in range(SHIPPED.shards)]
