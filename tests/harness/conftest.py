import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness.plan import Plan
from harness.stages import cases, collect, collect_tasks, evaluate, forecasts, scores
from scoring.results import Results
from scoring.task_results import TaskResults
from wired._warm import warm_cache

ROOT = Path(__file__).parents[2]
PROJECT = "config dgps docs harness paper profiles reports scoring training variants wired"


class Clone:
    """A copy of the project whose source and paper/ a test may change."""

    def __init__(self, root):
        self.root = root
        for name in ("README.md", "Snakefile"):
            shutil.copy2(ROOT / name, root)
        # Compiled kernels come along, so that the copy does not compile them again.
        warm_cache()
        in_flux = shutil.ignore_patterns("*.pyc*", "*.tmp.*", "_build")
        for name in PROJECT.split():
            shutil.copytree(ROOT / name, root / name, ignore=in_flux)

    def command(self, *flags, **config):
        settings = [f"{key}={value}" for key, value in config.items()]
        return [sys.executable, "-m", "snakemake", *flags, *["--config"] * bool(config), *settings]

    def run(self, *flags, check=True, **config):
        done = subprocess.run(
            self.command(*flags, **config),
            cwd=self.root,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert not (check and done.returncode), done.stdout
        return done

    def jobs(self, *flags, **config):
        """The logs of the jobs that a run starts, such as `scores-stocks-1-2`."""
        listing = self.run(*flags, "--printshellcmds", **config).stdout
        return set(re.findall(r"log: logs/(\S+)\.log", listing))

    def read(self, folder, *patterns):
        base = self.root / folder
        files = [file for pattern in patterns for file in base.glob(pattern) if file.is_file()]
        return {str(file.relative_to(base)): file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return Clone(tmp_path_factory.mktemp("a clone"))


@pytest.fixture
def study_here(tmp_path):
    """Runs a study of `tmp_path`'s files up to its stored results, with no process to start."""

    def run(**overrides):
        plan = Plan(overrides, tmp_path)
        plan.prepare()
        work = plan.outdir / "work"
        stamps = {file.stem: json.loads(file.read_text()) for file in work.glob("settings/*")}
        for scored in plan.score_files:
            task, first, last = Path(scored).stem.split("-")
            files = work / "cases.npz", work / "forecasts.npz"
            cases.run(stamps[task], first, last, files[0])
            forecasts.run(stamps["forecasts"], *files)
            scores.run(stamps["scores"], *files, plan.outdir / scored)
        collect.run(stamps["collect"], plan.outdir)
        return Results.read(plan.outdir)

    return run


@pytest.fixture
def tasks_here(tmp_path):
    """Likewise for `tmp_path`'s tasks.yaml."""

    def run(**overrides):
        plan = Plan({"tasks": "tasks.yaml", **overrides}, tmp_path)
        plan.prepare()
        out = plan.outdir
        stamps = {file.stem: json.loads(file.read_text()) for file in out.glob("work/settings/*")}
        for file in plan.case_files:
            task, first, last = Path(file).stem.split("-")
            cases.run(stamps[task], first, last, out / file)
        for file, case_file in stamps["collect"]["batches"].items():
            evaluate.run(stamps[file.split(".")[1]], out / case_file, out / file)
        collect_tasks.run(stamps["collect"], out)
        return TaskResults.read(out)

    return run


@pytest.fixture
def restamped(tmp_path, monkeypatch):
    """The stages whose stamps differ once a source file has changed, or a setting has."""

    def stages(base, file="none", **setting):
        before, read = Plan(base, tmp_path).targets, Path.read_bytes
        monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * path.match(file))
        after = Plan(base | setting, tmp_path).targets
        return {Path(target).name.partition(".")[0] for target in set(after) - set(before)}

    return stages
