"""Forecasts that users pickled with a release open in every later one, with the same numbers."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PICKLES = sorted((Path(__file__).parents[1] / "data").glob("release-*/*.pickle"))


@pytest.mark.parametrize("file", PICKLES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_stored_forecast_gives_the_numbers_that_it_gave(file):
    fit = pickle.loads(file.read_bytes())
    # Saving it again must lose nothing either.
    fit = pickle.loads(pickle.dumps(fit))
    found = {
        "quantiles": fit.quantiles([0.1, 0.5, 0.9]).iloc[:, -3:],
        "seeded": fit.sample(5, seed=7),
        "stream": fit.sample(5),
        "moves": fit.sample(5, "move", seed=7),
        "correlation": fit.correlation(1),
        "weights": fit.weights,
    }
    with np.load(file.with_suffix(".npz")) as stored:
        for name, values in found.items():
            np.testing.assert_allclose(values, stored[name], rtol=1e-7, atol=1e-9, err_msg=name)
    assert [axes.get_title("left") for axes in fit.plot().axes] == list(fit.series)


def test_they_open_before_wired_is_imported():
    script = "import pickle, sys\nfor f in sys.argv[1:]: print(pickle.load(open(f, 'rb')).horizon)"
    done = subprocess.run([sys.executable, "-c", script, *PICKLES], capture_output=True, text=True)
    assert len(done.stdout.split()) == len(PICKLES) > 0, done.stderr
