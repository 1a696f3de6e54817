import shutil
from types import SimpleNamespace

import pytest

from harness.paper_folder import stored_run
from harness.plan import Plan
from harness.settings import ROOT, resolve
from harness.stages import publish
from reports.doc_pages import BLOCK

PAGES = "README.md", "docs/*.md"


@pytest.mark.slow
def test_only_the_shipped_paper_settings_publish(clone):
    assert {"warm", "publish"} <= {j.partition("-")[0] for j in clone.jobs("-n", mode="paper")}
    runs = {"mode": "paper"}, {"mode": "paper", "seed": 7}, {"mode": "extended"}
    plans = (Plan(settings, ROOT, dry_run=True) for settings in runs)
    assert ["work/published" in plan.targets for plan in plans] == [True, False, False]


@pytest.mark.slow
def test_a_failed_paper_run_leaves_paper_as_it_was(clone):
    before, stage = clone.read("paper", "**/*"), clone.root / "harness/stages/forecasts.py"
    stage.write_text("raise RuntimeError('broken')")
    done = clone.run(check=False, mode="paper")
    assert done.returncode
    assert all(text in done.stdout for text in ("RuntimeError: broken", "Error in rule forecasts"))
    assert clone.read("paper", "**/*") == before


def test_publishing_alone_announces_no_report(tmp_path, capsys):
    Plan({"mode": "paper", "outdir": str(tmp_path)}, tmp_path).announce(
        [SimpleNamespace(name="publish")]
    )
    assert not capsys.readouterr().out


def test_publishing_is_all_or_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(publish.RUN_FOLDERS, "paper", tmp_path / "paper")
    (tmp_path / "scores.csv").write_text("new")
    with pytest.raises(FileNotFoundError):
        publish.run({}, "paper", "scores.csv", "weights.csv")
    assert not list(tmp_path.glob("paper/results/*"))
    publish.run({}, "paper", "scores.csv")
    assert (tmp_path / "paper/results/scores.csv").read_text() == "new"


@pytest.mark.slow
def test_tables_regenerates_the_committed_tables_and_pages_without_fitting(clone):
    committed = clone.read("paper", "**/tables/*")
    figures, pages = set(clone.read("paper", "**/figures/*")), clone.read(".", *PAGES)
    for name, text in pages.items():
        (clone.root / name).write_bytes(BLOCK.sub(r"\1\3", text.decode()).encode())
    assert clone.read(".", *PAGES) != pages
    for folder in [*clone.root.glob("paper/**/tables"), *clone.root.glob("paper/**/figures")]:
        shutil.rmtree(folder)
    assert clone.jobs("tables") == set()
    assert clone.read("paper", "**/tables/*") == committed
    assert set(clone.read("paper", "**/figures/*")) == figures
    assert clone.read(".", *PAGES) == pages, "a page is stale: run `snakemake tables`"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_manuscript_compiles(clone):
    (clone.root / "paper/manuscript.pdf").unlink(missing_ok=True)
    clone.run("pdf")
    assert (clone.root / "paper/manuscript.pdf").read_bytes().startswith(b"%PDF")


def test_a_stored_run_may_lie_anywhere_but_must_have_the_shipped_settings():
    shipped = {"tasks": "config/ablation.yaml", "mode": "extended"}
    assert (
        stored_run(resolve(shipped | {"outdir": "elsewhere", "data_folder": "data"})) == "ablation"
    )
    assert stored_run(resolve(shipped | {"seed": 7})) is None
    assert stored_run(resolve({"tasks": "config/ablation.yaml"})) is None
