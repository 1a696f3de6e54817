"""Measure how WIRED+'s loss falls with the size of its training, and store that in paper/."""

import json
from pathlib import Path
from typing import Any

from harness.paper_folder import SCALING
from training.recipe import SMALL
from training.scaling import measure_scaling
from wired.files import write_text


def run(settings: dict[str, Any], seed: str, *shards: str) -> None:
    records = measure_scaling([Path(shard) for shard in shards], SMALL, int(seed))
    write_text(json.dumps(records, indent=1) + "\n", SCALING)
    print(SCALING)
