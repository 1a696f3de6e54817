"""Memory and time that each rule asks a cluster for: generous multiples of measured costs."""

from collections.abc import Callable
from typing import Any

from dgps.task import Task
from harness.design import Design
from harness.settings import Settings, runs_tasks

# Seconds for one case of four series and 512 draws, with the native ARIMA engine.
_CASE_SECONDS = {"cases": 0.01, "forecasts": 0.3, "scores": 0.1}
_EXTENDED_FACTOR = 15
_PMDARIMA_FACTOR = 100
# For one series of a window: a peer's fit, and the published method's at one lead.
_FIT_SECONDS, _LEAD_SECONDS = 2.0, 0.1
# Of the data and of the draws, held at one time.
_COPIES = 10
_BASE_MB = 1_000
_BASE_MINUTES = 10


def _study_needs(rule: str, settings: Settings, design: Design) -> tuple[float, float]:
    studies = [task.design for task in design.tasks]
    leads = [max(s["horizons"]) if s["whole_paths"] else len(s["horizons"]) for s in studies]
    per_number = [len(study["sources"]) * n for study, n in zip(studies, leads, strict=True)]
    factor = _EXTENDED_FACTOR if settings["mode"] == "extended" else 1
    series = max(study["series"] for study in studies)
    if rule in _CASE_SECONDS:
        draws = max(settings["forecast_draws"] / 512, 1)
        largest = min(settings["batch_size"], max(len(study["cases"]) for study in studies))
        seconds = _CASE_SECONDS[rule] * largest * max(per_number) * factor * max(series / 4, 1)
        seconds *= draws**2 if rule == "scores" else draws
        if rule == "forecasts":
            seconds *= max(settings["n_testing"] / 2, 1)
            seconds *= _PMDARIMA_FACTOR if settings["arima_engine"] == "pmdarima" else 1
            peers = sum(variant.group == "peer" for variant in design.variants)
            seconds += _FIT_SECONDS * peers * series * largest * max(per_number)
        megabytes = _BASE_MB + 2 * series
    else:
        cases = sum(n * len(study["cases"]) for n, study in zip(per_number, studies, strict=True))
        seconds, megabytes = 0.005 * cases * factor, _BASE_MB + 0.03 * cases * min(factor, 4)
    return seconds, megabytes


def _task_needs(rule: str, settings: Settings, task: Task) -> tuple[float, float]:
    """Enough for the slowest method, which fits every series anew at every lead."""
    design, windows = task.design, min(task.count, settings["batch_size"])
    cells = design["horizon"] * design["series"]
    megabytes = _BASE_MB + _COPIES * 8e-6 * design["rows"] * design["series"]
    if rule == "cases":
        return 0.0, megabytes
    seconds = windows * (_FIT_SECONDS * design["series"] + _LEAD_SECONDS * cells)
    return seconds, megabytes + _COPIES * 8e-6 * cells * settings["forecast_draws"]


def rule_resources(rule: str, settings: Settings, design: Design) -> dict[str, Callable[..., int]]:
    """They grow with each attempt."""
    tasks = {task.key: task for task in design.tasks}

    def needs(wildcards: Any) -> tuple[float, float]:
        if not runs_tasks(settings):
            return _study_needs(rule, settings, design)
        key = wildcards.get("task") or wildcards.get("batch", "").partition("-")[0]
        return _task_needs(rule, settings, tasks[key]) if key else (0.0, 2 * _BASE_MB)

    def memory(wildcards: Any, attempt: int) -> int:
        return round(needs(wildcards)[1]) * attempt

    def minutes(wildcards: Any, attempt: int) -> int:
        return round(_BASE_MINUTES + needs(wildcards)[0] / 60) * attempt

    return {"mem_mb": memory, "runtime": minutes}
