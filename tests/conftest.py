import gc
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "data" / "reference"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests' networks are tiny, so optimising their code takes far longer than running it.
os.environ.setdefault("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")


@cache
def compile_kernels():
    # If this fails, the tests say why.
    subprocess.run([sys.executable, ROOT / "harness/job.py", "warm", "-"], capture_output=True)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodeready():
    """Compiles once while the workers collect. Otherwise each of them would compile."""
    compile_kernels()


def pytest_collection_modifyitems(items):
    """Forking is unsafe once other tests have started JAX's threads."""
    items.sort(key=lambda item: not item.get_closest_marker("forks"))


def pytest_collection_finish():
    # The garbage collector would scan the imported libraries again and again.
    gc.freeze()


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    """Loading a user's forecaster changes the path, which later tests' processes would inherit."""
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture(scope="session")
def reference():
    """Reads one of R's result files."""
    return lambda name: [json.loads(x) for x in (REFERENCE / name).read_text().splitlines()]


@pytest.fixture(scope="session")
def reference_panels():
    return {
        "regime_panel": pd.read_csv(REFERENCE / "regime_panel.csv", index_col="t"),
        "eustockmarkets": pd.read_csv(ROOT / "dgps" / "eustockmarkets.csv", index_col="t"),
    }


@pytest.fixture(scope="session")
def walks():
    """Makes correlated random walks around 100."""

    def make(rows=120, series=3, seed=0):
        rng = np.random.default_rng(seed)
        steps = 0.7 * rng.normal(size=(rows, series)) + 0.7 * rng.normal(size=(rows, 1))
        return pd.DataFrame(100 + steps.cumsum(axis=0), columns=[f"s{j}" for j in range(series)])

    return make
