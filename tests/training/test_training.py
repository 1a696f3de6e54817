"""A tiny network is trained here. The shipped one must still fit the code."""

import hashlib
import json
import shutil
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from dgps.simulator.frequencies import FREQUENCIES
from training.examples import simulate_examples
from training.fingerprint import ROOT, changed_constants, changed_features
from training.optimise import initial_parameters, optimise
from training.recipe import SHIPPED, Recipe
from training.scaling import measure_scaling
from training.weights import PROBE, network_loss, train_weights
from wired.plus.weighting.network import WEIGHTS_FILE, load_parameters, run_network

TINY = Recipe(width=16, depth=1, steps=60, batch=128, learning_rate=0.01)


@pytest.fixture(scope="module")
def probe():
    return simulate_examples(*PROBE)


@pytest.fixture(scope="module")
def shipped():
    return json.loads(WEIGHTS_FILE.with_suffix(".json").read_text())


@pytest.mark.slow
def test_a_tiny_network_learns_and_records_how(probe, tmp_path, capsys):
    np.savez(tmp_path / "shard.npz", **vars(probe))
    train_weights([tmp_path / "shard.npz"] * 2, TINY, 0, tmp_path / "tiny.npz")
    losses = [
        float(line.split()[-1]) for line in capsys.readouterr().err.splitlines() if "loss" in line
    ]
    record = json.loads((tmp_path / "tiny.json").read_text())
    assert losses[-1] < 0.98 * losses[0]
    assert record["recipe"]["width"] == 16
    stored = load_parameters(tmp_path / "tiny.npz")
    assert network_loss(stored, probe) == pytest.approx(losses[-1], rel=0.01)


@pytest.mark.slow
def test_an_interrupted_run_goes_on_from_its_checkpoint(probe, tmp_path):
    recipe, steps = replace(TINY, steps=8), []

    def run(report, checkpoint):
        rng = np.random.default_rng(0)
        start = initial_parameters(rng, probe.features, recipe)
        return optimise(start, probe.features, probe.outcomes, recipe, rng, report, checkpoint)

    def keep_halfway(step, _):
        if step == 4:
            shutil.copy(tmp_path / "whole.npz", tmp_path / "halfway.npz")

    whole = run(keep_halfway, tmp_path / "whole.npz")
    resumed = run(lambda step, _: steps.append(step), tmp_path / "halfway.npz")
    assert steps == [6, 8]
    np.testing.assert_allclose(resumed["input"], whole["input"], atol=1e-6)


@pytest.mark.slow
def test_each_trial_of_scaling_changes_one_size(probe, tmp_path, monkeypatch):
    monkeypatch.setattr("training.scaling.optimise", lambda start, *_: start)
    np.savez(tmp_path / "shard.npz", **vars(probe))
    base, *others = measure_scaling([tmp_path / "shard.npz"] * 17, replace(TINY, shards=5), 0)
    sizes = ("examples", "width", "seen")
    ratios = [[trial[size] / base[size] for size in sizes] for trial in others]
    assert ratios == [[f if j == k else 1 for j in range(3)] for f in (0.25, 4) for k in range(3)]


def test_training_and_inference_compute_the_same_function(probe):
    features, parameters = probe.features.astype(np.float32), load_parameters()
    trained = jax.jit(lambda inputs: run_network(parameters, inputs, jnp))(features)
    for ours, theirs in zip(run_network(parameters, features), trained, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=2e-3, atol=2e-3)


def test_quantiles_never_cross(probe):
    knots = run_network(load_parameters(), probe.features.astype(np.float32)).knots
    assert np.diff(knots).min() > -1e-3


def test_the_shipped_weights_are_the_recorded_ones_and_small(shipped):
    assert hashlib.sha256(WEIGHTS_FILE.read_bytes()).hexdigest() == shipped["sha256"]
    assert shipped["recipe"] == vars(SHIPPED)
    assert WEIGHTS_FILE.stat().st_size < 5e6


@pytest.mark.pins_numbers
def test_the_shipped_weights_fit_todays_features_and_simulator(probe, shipped):
    message = "the features or the simulator changed; run `snakemake train`"
    assert network_loss(load_parameters(), probe) == pytest.approx(
        shipped["probe_loss"], rel=2e-3
    ), message
    assert not changed_features(shipped, probe), message
    assert not changed_constants(shipped), f"{message}, or see training/fingerprint.py"
    assert shipped["held_out_loss"] < 0.95 * shipped["held_out_loss_of_the_stack"]


def test_a_changed_cap_or_share_or_feature_makes_the_weights_stale(
    probe, shipped, tmp_path, monkeypatch
):
    for folder in ("dgps/simulator", "training", "wired"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    assert not changed_constants(shipped, tmp_path)
    traits = tmp_path / "wired/plus/weighting/features/traits.py"
    traits.write_text(traits.read_text().replace("288", "289"))
    assert "289" in changed_constants(shipped, tmp_path)
    monkeypatch.setitem(FREQUENCIES["yearly"].kinds, "machine", 0)
    assert any(name.startswith("yearly") for name in changed_constants(shipped))
    features = probe.features.copy()
    features[:, -2] += 0.1
    assert changed_features(shipped, replace(probe, features=features)) == [features.shape[1] - 2]


def test_a_shard_depends_on_its_seed_and_number_alone():
    first, again, other = (simulate_examples(3, shard, 1) for shard in (0, 0, 1))
    assert first.features.tobytes() == again.features.tobytes() != other.features.tobytes()
