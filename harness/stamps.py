"""What each stage depends on: its settings, its source, its data and its packages."""

import importlib.util
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import wired
from harness.design import Design
from harness.fingerprint import file_digest, source_digest
from harness.settings import ROOT, Settings
from reports.contents import PUBLISHED_MEANS, TEMPLATES
from variants.user import module_file
from wired.errors import InputError

_NUMERICAL = ("numpy", "scipy")
_PACKAGES = {
    "synthetic": ("numpy",),
    "stocks": ("numpy",),
    "own": ("numpy", "pandas"),
    "forecasts": (*_NUMERICAL, "numba", "pandas", "pmdarima"),
    "scores": ("numpy", "numba"),
    "collect": ("pandas",),
    "reports": (*_NUMERICAL, "pandas", "statsmodels", "arch", "matplotlib", "jinja2"),
}
_PACKAGE_ROOTS = [ROOT, Path(wired.__file__).resolve().parents[1]]
# These change where and how a run is done, and none of its results.
_LOGISTICS = ("outdir", "batch_size")


def _pick(settings: Settings, *keys: str) -> Settings:
    return {key: settings[key] for key in keys}


def _manifest(settings: Settings, design: Design, data_digest: str) -> dict[str, Any]:
    packages = sorted({name for names in _PACKAGES.values() for name in names})
    return {
        "seed": settings["seed"],
        "settings": {key: settings[key] for key in sorted(settings) if key not in _LOGISTICS},
        "versions": {"wired-forecast": wired.__version__} | {p: version(p) for p in packages},
        "data_hashes": {design.data_file.name: data_digest},
        "notes": design.notes,
        "studies": design.studies,
    }


def _forecaster_digest(module: str, start: Path) -> str:
    """Of the user's module, all that it imports from beside it, and the library."""
    folders = [start, *map(Path, sys.path)]
    home = next((folder for folder in folders if module_file(module, folder)), None)
    if home is None:
        if importlib.util.find_spec(module.partition(".")[0]):
            return ""  # installed through an import hook, which hides its files
        raise InputError(f"forecasters names the module {module}, which is not in {start}")
    # Following imports through site-packages would read half of it.
    within = module.partition(".")[0] if home != start else ""
    library = source_digest("wired.api", _PACKAGE_ROOTS)
    return source_digest(module, [home], within) + library


def stage_stamps(
    settings: Settings, design: Design, start: Path, score_files: list[str]
) -> dict[str, dict[str, Any]]:
    """A stage's job gets its stamp and no other settings, so none can be forgotten here."""
    real, data_digest = design.studies["real"], file_digest(design.data_file)
    modules = [name.partition(":")[0] for name in settings["forecasters"].values()]
    report_files = [*sorted(TEMPLATES.glob("*.j2")), PUBLISHED_MEANS]
    stamps: dict[str, dict[str, Any]] = {
        "forecasts": {
            **_pick(settings, "seed", "forecast_draws", "n_testing", "n_crps_mc", "q_grid_size"),
            **_pick(settings, "arima_engine", "forecasters"),
            "extended": settings["mode"] == "extended",
            "folder": str(start) if modules else "",
            "forecaster_sources": [_forecaster_digest(module, start) for module in modules],
        },
        "scores": _pick(settings, "seed"),
        "collect": {"batches": score_files, "manifest": _manifest(settings, design, data_digest)},
        "reports": {"files": [file_digest(path) for path in report_files]},
    }
    rolling = {"data_digest": data_digest, "origins": real["cases"], "horizons": real["horizons"]}
    if settings["data"] is not None:
        stamps["own"] = rolling | _pick(settings, "columns", "reader")
        stamps["own"]["data"] = str(design.data_file)
    else:
        stamps["stocks"] = rolling
        keys = ("seed", "dgps", "horizons", "train_length", "evaluation_draws")
        stamps["synthetic"] = _pick(settings, *keys)
    for stage, stamp in stamps.items():
        stamp["source"] = source_digest(f"harness.stages.{stage}", _PACKAGE_ROOTS)
        stamp["packages"] = {name: version(name) for name in _PACKAGES[stage]}
    return stamps
