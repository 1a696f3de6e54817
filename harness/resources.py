"""Memory and time that each rule asks a cluster for: generous multiples of measured costs."""

from collections.abc import Callable
from typing import Any

from harness.design import Design
from harness.settings import Settings

# Seconds for one case of four series and 512 draws, with the native ARIMA engine.
_CASE_SECONDS = {"cases": 0.01, "forecasts": 0.3, "scores": 0.1}
_EXTENDED_FACTOR = 15
_PMDARIMA_FACTOR = 100
_BASE_MB = 1_000
_BASE_MINUTES = 10


def rule_resources(rule: str, settings: Settings, design: Design) -> dict[str, Callable[..., int]]:
    studies = design.studies.values()
    per_number = [len(study["sources"]) * len(study["horizons"]) for study in studies]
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
        megabytes = _BASE_MB + 2 * series
    else:
        cases = sum(n * len(study["cases"]) for n, study in zip(per_number, studies, strict=True))
        seconds, megabytes = 0.005 * cases * factor, _BASE_MB + 0.03 * cases * min(factor, 4)

    def growing(amount: float) -> Callable[..., int]:
        def on_attempt(wildcards: Any, attempt: int) -> int:
            return round(amount) * attempt

        return on_attempt

    return {"mem_mb": growing(megabytes), "runtime": growing(_BASE_MINUTES + seconds / 60)}
