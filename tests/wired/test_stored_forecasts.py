"""Forecasts that users pickled with a release open in every later one, and say what they said."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

pytestmark = pytest.mark.pins_numbers

PICKLES = sorted((Path(__file__).parents[1] / "data").glob("release-*/*.pickle"))
SECOND = [file for file in PICKLES if file.parent.name == "release-0.2.0"]
# The draws of 0.2.0's WIRED+ depended on the processor, so only their distribution is promised.
BY_DISTRIBUTION = [file for file in SECOND if file.stem.startswith("plus")]
BY_DRAWS = [file for file in PICKLES if file not in BY_DISTRIBUTION]
# These have no quantiles but those of an ensemble of draws.
SIMULATED = ("given", "sum", "total", "ties")
DRAWS = 10_000


def each(files):
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}/{f.stem}")


def opened(file):
    """Storing it again must lose nothing either."""
    return pickle.loads(pickle.dumps(pickle.loads(file.read_bytes())))


def assert_as_stored(file, **found):
    with np.load(file.with_suffix(".npz")) as stored:
        for name, values in found.items():
            np.testing.assert_allclose(values, stored[name], rtol=1e-7, atol=1e-9, err_msg=name)


@each(BY_DRAWS)
def test_it_gives_the_draws_that_it_gave(file):
    fit = opened(file)
    assert_as_stored(
        file,
        quantiles=fit.quantiles([0.1, 0.5, 0.9]).iloc[:, -3:],
        seeded=fit.sample(5, seed=7),
        stream=fit.sample(5),
        moves=fit.sample(5, "move", seed=7),
        correlation=fit.correlation(1),
        weights=fit.weights,
    )


@each(BY_DISTRIBUTION)
def test_it_keeps_its_marginals_and_its_joint_distribution(file):
    fit = opened(file)
    quantiles = fit.quantiles([0.1, 0.5, 0.9]).iloc[:, -3:].to_numpy()
    assert_as_stored(file, weights=fit.weights)
    if not any(word in file.stem for word in SIMULATED):
        assert_as_stored(file, quantiles=quantiles)
    cells = fit.sample(DRAWS, seed=2).transpose(1, 0, 2).reshape(DRAWS, -1)
    with np.load(file.parent / "distributions" / f"{file.stem}.npz") as stored:
        deciles, correlations = stored["deciles"], stored["rank_correlations"]
    by_cell = quantiles.reshape(len(fit.series), fit.horizon, 3).T.reshape(3, -1)
    for values, levels in ((deciles, np.arange(1, 10) / 10), (by_cell, [0.1, 0.5, 0.9])):
        for value, level in zip(values, levels, strict=True):
            rounding = 1e-9 * np.abs(value)
            assert ((cells < value - rounding).mean(axis=0) < level + 0.03).all()
            assert ((cells <= value + rounding).mean(axis=0) > level - 0.03).all()
    moving = deciles[0] < deciles[-1]
    found = np.corrcoef(rankdata(cells[:, moving], axis=0).T)
    np.testing.assert_allclose(found, correlations[moving][:, moving], atol=0.05)


@each(SECOND)
def test_it_keeps_its_dates_effects_and_notes(file):
    fit = opened(file)
    stored = json.loads((file.parent / "tables" / f"{file.stem}.json").read_text())
    assert json.loads(json.dumps(fit.meta)) == stored["meta"]
    assert fit.quantiles([0.5]).drop(columns="q0.5").astype(str).to_dict("list") == stored["rows"]
    effects = pd.DataFrame(**stored["effects"]).fillna(np.nan)
    assert fit.effects.iloc[:, :3].to_numpy().tolist() == effects.iloc[:, :3].to_numpy().tolist()
    np.testing.assert_allclose(*(x.iloc[:, 3:].to_numpy(float) for x in (fit.effects, effects)))


@pytest.mark.slow
@each(PICKLES)
def test_it_can_be_charted(file):
    fit = opened(file)
    (axes,) = fit.plot(fit.series[-1:]).axes
    assert axes.get_title("left") == fit.series[-1]
    assert f"<td>{fit.series[0]}</td>" in fit._repr_html_()


@pytest.mark.slow
def test_they_open_before_wired_is_imported():
    script = "import pickle, sys\nfor f in sys.argv[1:]: print(pickle.load(open(f, 'rb')).horizon)"
    done = subprocess.run([sys.executable, "-c", script, *PICKLES], capture_output=True, text=True)
    assert len(done.stdout.split()) == len(PICKLES) > 0, done.stderr
