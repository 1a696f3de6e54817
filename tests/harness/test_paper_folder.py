import shutil
from pathlib import Path

import pytest

from harness.plan import Plan
from harness.settings import ROOT
from harness.stages import publish, tables
from reports.contents import TaskContents
from scoring.result_format import TASK_FILES, read_manifest


def test_only_the_shipped_paper_settings_publish(clone):
    assert {"warm", "publish"} <= {j.partition("-")[0] for j in clone.jobs("-n", mode="paper")}
    runs = {"mode": "paper"}, {"mode": "paper", "seed": 7}, {"mode": "extended"}
    plans = (Plan(settings, ROOT, dry_run=True) for settings in runs)
    assert ["work/published" in plan.targets for plan in plans] == [True, False, False]


def test_a_failed_paper_run_leaves_paper_as_it_was(clone):
    before, stage = clone.read("paper", "**/*"), clone.root / "harness/stages/forecasts.py"
    stage.write_text("raise RuntimeError('broken')")
    done = clone.run(check=False, mode="paper")
    assert done.returncode
    assert all(text in done.stdout for text in ("RuntimeError: broken", "Error in rule forecasts"))
    assert clone.read("paper", "**/*") == before


def test_publishing_is_all_or_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(publish.RUN_FOLDERS, "paper", tmp_path / "paper")
    (tmp_path / "scores.csv").write_text("new")
    with pytest.raises(FileNotFoundError):
        publish.run({}, "paper", "scores.csv", "weights.csv")
    assert not list(tmp_path.glob("paper/results/*"))
    publish.run({}, "paper", "scores.csv")
    assert (tmp_path / "paper/results/scores.csv").read_text() == "new"


def test_tables_regenerates_the_committed_tables_without_fitting(clone):
    committed = clone.read("paper", "**/tables/*")
    figures = set(clone.read("paper", "**/figures/*"))
    for folder in [*clone.root.glob("paper/**/tables"), *clone.root.glob("paper/**/figures")]:
        shutil.rmtree(folder)
    assert clone.jobs("tables") == set()
    assert clone.read("paper", "**/tables/*") == committed
    assert set(clone.read("paper", "**/figures/*")) == figures


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_manuscript_compiles(clone):
    (clone.root / "paper/manuscript.pdf").unlink(missing_ok=True)
    clone.run("pdf")
    assert (clone.root / "paper/manuscript.pdf").read_bytes().startswith(b"%PDF")


def test_a_published_suite_is_rendered_with_the_other_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "data/format-4")
    monkeypatch.setattr(
        tables, "RUN_FOLDERS", {"suite": tmp_path / "suite", "paper": tmp_path / "p"}
    )
    monkeypatch.setitem(publish.RUN_FOLDERS, "suite", tmp_path / "suite")
    publish.run({}, "suite", *TASK_FILES)
    tables.run({}, "1")
    files = TaskContents(read_manifest(Path())).files
    assert all((tmp_path / "suite" / name).is_file() for name in files)
