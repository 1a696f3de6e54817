"""What the weights were trained for, so that a test can tell when they have gone stale.

The features of a few simulated series show a change that affects many series. A changed cap, or a
changed share of a rare kind, may affect none of those few. So the fingerprint also counts the
numbers in the source of the simulator and the features, wherever in it they stand.

`python -m training.fingerprint` records the numbers anew. That is for a refactoring which adds or
removes one without changing any example; after any other change, train again.
"""

import ast
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from dgps.simulator.frequencies import FREQUENCIES
from training.examples import Examples
from wired.files import write_text
from wired.plus.weighting.network import WEIGHTS_FILE, squashed

ROOT = Path(__file__).resolve().parents[1]
RECORD = WEIGHTS_FILE.with_suffix(".json")
_SOURCES = (
    "dgps/simulator/**/*.py",
    "training/examples.py",
    *(f"wired/plus/{folder}/*.py" for folder in ("experts", "linear", "weighting/features")),
    *(f"wired/plus/{name}.py" for name in ("candidates", "gaps", "repairs", "seasons")),
    "wired/plus/weighting/backtest.py",
    *(f"wired/data/{name}.py" for name in ("history", "outliers", "seasons")),
    "wired/distributions/knots.py",
    *(f"wired/numerics/{name}.py" for name in ("averages", "regression")),
)
# These mostly count axes and positions, which any refactoring changes.
_STRUCTURAL = (0, 1, 2)


def _numbers(source: bytes) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        value = node.value if isinstance(node, ast.Constant) else None
        if type(value) is float or (type(value) is int and value not in _STRUCTURAL):
            yield repr(value)


def constants(root: Path = ROOT) -> dict[str, int]:
    """How often each number stands in the source, and each frequency that is simulated."""
    files = [file for pattern in _SOURCES for file in root.glob(pattern)]
    found = Counter(number for file in files for number in _numbers(file.read_bytes()))
    found.update(f"{name}: {asdict(frequency)}" for name, frequency in FREQUENCIES.items())
    return dict(sorted(found.items()))


def feature_means(examples: Examples) -> list[float]:
    return squashed(examples.features.astype(float)).mean(axis=0).round(4).tolist()


def changed_constants(record: dict[str, Any], root: Path = ROOT) -> list[str]:
    then, now = record["constants"], constants(root)
    return [name for name in then | now if then.get(name) != now.get(name)]


def changed_features(record: dict[str, Any], probe: Examples) -> list[int]:
    """Their positions. The tolerance allows for another processor's rounding."""
    then, now = np.array(record["probe_features"]), np.array(feature_means(probe))
    if len(then) != len(now):
        return list(range(len(now)))
    return np.flatnonzero(np.abs(now - then) > 3e-3).tolist()


if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    print("recorded anew:", ", ".join(changed_constants(record)) or "nothing")
    write_text(json.dumps(record | {"constants": constants()}, indent=1) + "\n", RECORD)
