"""The study through Snakemake: complete, repeatable, never stale, and safe to interrupt."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from training.recipe import SHIPPED

OUT = "results/quick"
STAGES = ["cases", "forecasts", "scores", "collect", "reports"]
STORED = ("scores.csv", "weights.csv", "pit.csv", "*.json")
TINY = {"replicates": 2, "origins": 2, "horizons": 3, "real_horizons": 20}


@pytest.fixture(scope="module")
def quick(clone):
    paper = clone.read("paper", "**/*")
    clone.output = clone.run(mode="quick").stdout
    assert clone.read("paper", "**/*") == paper
    return clone


@contextmanager
def edited(path, addition="\n# changed\n"):
    original, times = path.read_bytes(), path.stat()
    path.write_bytes(original + addition.encode())
    try:
        yield
    finally:
        path.write_bytes(original)
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


def stages(jobs):
    return [stage for stage in STAGES if any(job.startswith(stage) for job in jobs)]


def test_quick_mode_covers_every_process_the_real_data_and_every_variant(quick):
    scores = pd.read_csv(quick.root / OUT / "scores.csv")
    assert " ".join(scores.columns) == (
        "study source horizon case variant crps energy variogram coverage width"
    )
    variants = scores.groupby(["study", "source"])["variant"].nunique()
    assert (variants["synthetic"].tolist(), variants["real"].tolist()) == ([11] * 4, [10])
    means = scores[scores["study"] == "synthetic"].groupby("variant")["variogram"].mean()
    assert means["Oracle"] < means["WIRED-full"] < means["Independent marginals"]


def test_a_run_shows_its_progress_and_its_verdict_in_one_screen(quick):
    assert (quick.root / OUT / "verdict.txt").read_text() in quick.output
    assert "study: 8/16 jobs" in quick.output
    assert len(quick.output.splitlines()) < 24


def test_the_kernels_are_compiled_before_any_job_starts(quick):
    logs = sorted((quick.root / OUT).glob("logs/*.log"), key=lambda log: log.stat().st_mtime_ns)
    assert logs[0].name == "warm.log"


@pytest.mark.slow
def test_a_second_run_does_nothing_and_repeats_the_verdict(quick):
    output = quick.run(mode="quick").stdout
    assert "Nothing to be done" in output
    assert (quick.root / OUT / "verdict.txt").read_text() in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "first"),
    [
        ("dgps/eustockmarkets.csv", "cases"),
        ("scoring/rules.py", "scores"),
        ("reports/templates/table.tex.j2", "reports"),
    ],
)
def test_a_changed_file_reruns_its_stage_and_the_later_ones(quick, file, first):
    with edited(quick.root / file):
        assert stages(quick.jobs("--dry-run")) == STAGES[STAGES.index(first) :]


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"file": "dgps/processes.py"}, "synthetic"),
        ({"file": "wired/published/experts.py"}, "forecasts"),
        ({"file": "wired/arima/_likelihood.py"}, "forecasts"),
        ({"file": "wired/plus/pipeline.py"}, "forecasts"),
        ({"seed": 1}, "synthetic"),
        ({"n_testing": 3}, "forecasts"),
    ],
)
def test_a_change_restamps_its_stage_and_no_earlier_one(restamped, change, first):
    found = restamped({}, **change)
    assert found & {"stocks", "synthetic", first} == {first}


@pytest.mark.slow
def test_a_killed_run_resumes_and_any_batching_or_core_count_gives_the_same_bytes(quick):
    config = {"outdir": "killed", "batch_size": 4}
    command = quick.command("--cores", "1", **config)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=quick.root, start_new_session=True, **quiet) as process:
        while len(list(quick.root.glob("killed/logs/forecasts-*"))) < 2:
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
    (finished,) = quick.root.glob("killed/work/forecasts/[!.]*.npz")
    quick.run("--unlock", **config)
    assert f"forecasts-{finished.stem}" not in quick.jobs("scores.csv", "--cores", "1", **config)
    assert quick.read("killed", *STORED) == quick.read(OUT, *STORED)
    assert not list(quick.root.glob("killed/**/.partial-*"))


@pytest.mark.slow
def test_fewer_replicates_and_another_variant_change_no_row(quick, tmp_path, study_here, restamped):
    (tmp_path / "walking.py").write_text(
        "def walk(history, horizon, draws, rng):\n"
        "    return history.to_numpy()[-1] + rng.normal(size=(draws, history.shape[1]))\n"
    )
    config = TINY | {"outdir": "other", "forecasters": "walking:walk"}
    study_here(**config)
    folders = tmp_path / "other", quick.root / OUT
    few, many = (set((folder / "scores.csv").read_text().split("\n")) for folder in folders)
    assert {row.split(",")[4] for row in few - many} == {"walking:walk"}
    assert restamped(config, "walking.py") & {"stocks", "synthetic", "forecasts"} == {"forecasts"}


def test_a_bad_setting_gives_one_line(clone):
    done = clone.run(check=False, mode="fast")
    assert done.returncode
    assert done.stdout.splitlines()[-1].startswith("error: mode must be one of quick, paper")
    assert "Traceback" not in done.stdout


@pytest.mark.pins_numbers
def test_published_variants_score_as_in_the_first_release(quick):
    key = ["study", "source", "horizon", "case", "variant"]
    pinned = pd.read_csv(Path(__file__).parents[1] / "data/release-0.1.0/scores.csv", index_col=key)
    found = pd.read_csv(quick.root / OUT / "scores.csv", index_col=key)
    pd.testing.assert_frame_equal(found.loc[pinned.index], pinned, rtol=1e-6)


@pytest.mark.slow
def test_training_plans_a_job_for_each_shard_of_its_seed(clone):
    before = set(clone.root.iterdir())
    jobs = clone.jobs("train", "--dry-run", seed=7, outdir="2024_01")
    assert set(clone.root.iterdir()) == before, "a dry run creates no folder"
    assert len(jobs) == SHIPPED.shards + 1
    assert all(job == "train" or job.startswith("examples-7-") for job in jobs)
