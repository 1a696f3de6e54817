"""Which tasks and variants a run has."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dgps import eustockmarkets
from dgps.task import Task
from harness.fingerprint import file_digest
from harness.notes import data_notes
from harness.settings import ROOT, Settings, runs_tasks
from variants.peers import BUILT_IN
from variants.table import BASELINE, TASK_METHODS, study_variants, task_variants
from variants.variant import Variant

SUITE = ROOT / "config" / "suite.yaml"


@dataclass(frozen=True)
class Design:
    """`notes` say where the run departs from what was asked."""

    tasks: list[Task]
    variants: list[Variant]
    notes: list[str]


def _study(sources: list[str], horizons: list[int], cases: Any, series: int) -> dict[str, Any]:
    return {"sources": sources, "horizons": horizons, "cases": list(cases), "series": series}


def _synthetic(settings: Settings) -> Task:
    keys, count = (
        ("seed", "dgps", "horizons", "train_length", "evaluation_draws"),
        settings["replicates"],
    )
    design = _study(settings["dgps"], settings["horizons"], range(1, count + 1), 4)
    recipe = {key: settings[key] for key in keys}
    return Task("synthetic", "synthetic", "dgps.synthetic", recipe, count, design)


def _real(
    key: str, maker: str, file: Path, design: dict[str, Any], notes: list[str], source: Settings
) -> Task:
    recipe = {"origins": design["cases"], "horizons": design["horizons"], **source}
    hashes = {file.name: file_digest(file)}
    return Task(key, "real", maker, recipe, len(design["cases"]), design, file, hashes, notes)


def _stocks(settings: Settings) -> Task:
    horizons = settings["real_horizons"]
    origins = eustockmarkets.origins(settings["origins"], max(horizons))
    design = _study([eustockmarkets.NAME], horizons, origins, 4)
    return _real("stocks", "dgps.eustockmarkets", eustockmarkets.FILE, design, [], {})


def _own(settings: Settings, file: Path, fixed_horizons: bool) -> Task:
    from dgps import own_data

    source = {"file": str(file), "columns": settings["columns"], "reader": settings["reader"]}
    with data_notes(file) as notes:
        panel = own_data.load(**source)
    horizons = settings["horizons"]
    if not fixed_horizons:
        horizons = own_data.fitting_horizons(len(panel.levels), horizons)
        if horizons != settings["horizons"]:
            notes.append(f"{len(panel.levels)} rows leave room for horizons {horizons} only")
    origins = own_data.choose_origins(panel, horizons, settings["origins"])
    design = _study([panel.source], horizons, origins, len(panel.names))
    return _real("own", "dgps.own_data", file, design, notes, source)


def design_run(settings: Settings, start: Path, fixed_horizons: bool) -> Design:
    """Relative paths start from `start`. Unless fixed, horizons shrink to fit the user's data."""
    extended, forecasters = settings["mode"] == "extended", settings["forecasters"]
    methods, notes = [str(label) for label in settings["methods"] or ()], []
    if runs_tasks(settings):
        from harness.task_design import design_tasks

        variants = task_variants(extended, methods or TASK_METHODS, forecasters)
        if methods and BASELINE.label not in methods:
            notes.append(f"{BASELINE.label} runs too, because skill is measured against it")
        file = start / Path(settings["tasks"] or SUITE).expanduser()
        tasks = design_tasks(file, settings["forecast_draws"])
    else:
        if methods:
            notes.append("a study always runs the paper's nine variants and WIRED+ beside methods")
        if settings["data"] is None:
            variants = study_variants(extended, methods, forecasters)
            tasks = [_synthetic(settings), _stocks(settings)]
        else:
            variants = study_variants(extended, methods or list(BUILT_IN), forecasters)
            tasks = [_own(settings, start / Path(settings["data"]).expanduser(), fixed_horizons)]
    return Design(tasks, variants, [*(note for task in tasks for note in task.notes), *notes])
