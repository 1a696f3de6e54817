"""Python examples and `wired` commands in the docs run; slow studies are planned, not run."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from harness.plan import Plan
from wired.cli import main, workflow

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), ROOT / "config/README.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(program):
    lines = (line for page in PAGES for text in blocks(page, "sh") for line in text.splitlines())
    words = dict.fromkeys(tuple(shlex.split(line, comments=True)) for line in lines)
    return [pytest.param(w[1:], id=" ".join(w)) for w in words if w[:1] == (program,)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Holds the files that the docs speak of."""
    prices = pd.read_csv(ROOT / "dgps/eustockmarkets.csv", index_col="t").tail(300)
    prices.index = pd.bdate_range("2023-01-02", periods=300, name="date")
    prices.to_csv(tmp_path / "prices.csv")
    (tmp_path / "my_models.py").write_text(blocks(ROOT / "docs/extending.md", "python")[1])
    (tmp_path / "tasks.yaml").write_text(blocks(ROOT / "docs/tasks.md", "yaml")[0])
    (tmp_path / "dgps").mkdir()
    shutil.copy(ROOT / "dgps/eustockmarkets.csv", tmp_path / "dgps")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, folder):
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), {})


@pytest.mark.parametrize("arguments", commands("wired"))
def test_wired_commands_run(arguments, folder, monkeypatch):
    def plan_only(config, flags, unlock):
        (Plan(config, folder).outdir / "verdict.txt").touch()
        return 0

    if "forecasters=my_models:recent_steps" not in arguments:
        monkeypatch.setattr(workflow, "run_workflow", plan_only)
    else:  # the peers would take minutes
        arguments = [*arguments, "methods=[WIRED+]"]
    assert main(arguments) == 0
    for scores in folder.glob("*/scores.csv"):
        assert "my_models:recent_steps" in scores.read_text()


@pytest.mark.parametrize("arguments", commands("snakemake"))
def test_snakemake_commands_plan(arguments, folder):
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), *arguments, "-n"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("arguments", commands("make"))
def test_make_targets_exist(arguments):
    assert subprocess.run(["make", "-n", *arguments], cwd=ROOT, capture_output=True).returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: str(p.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
