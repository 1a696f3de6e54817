"""Forecast and score a batch of a task's windows with one variant."""

import json
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from dgps.cases import Case
from harness.case_files import read_cases
from harness.scored_case import scored_case
from scoring.scores import SCORES
from variants.peers import CannotRun
from variants.request import Request
from variants.run import Forecaster, Timed
from variants.variant import Variant
from wired.files import write_text


def _window(case: Case, timed: Timed) -> dict[str, Any]:
    scored = scored_case(case, timed.paths.levels)
    by_lead = [np.nansum(scored.covered, axis=(1, 2)), np.isfinite(scored.covered).sum(axis=(1, 2))]
    return {
        "window": case.id.number,
        "seconds": timed.seconds,
        "used": timed.paths.used,
        "scores": {name: score.of(scored) for name, score in SCORES.items()},
        "coverage": np.transpose(by_lead).tolist(),
    }


def run(settings: dict[str, Any], cases: str, output: str) -> None:
    """A variant that cannot run a window has the reason stored, and the run goes on."""
    (variant,) = settings["variants"]
    forecaster = Forecaster(Variant(**variant))
    batch: dict[str, Any] = {"variant": variant["label"], "windows": [], "not_run": None}
    batch["scores"] = {name: {"label": s.label, "loss": s.loss} for name, s in SCORES.items()}
    for case in read_cases(Path(cases)):
        batch["task"], request = case.id.source, Request.of(case, settings)
        if not batch["windows"]:
            forecaster.warm_up(request)
        try:
            batch["windows"].append(_window(case, forecaster(request)))
        except CannotRun as error:
            if error.__cause__:
                traceback.print_exception(error.__cause__)
            batch["not_run"] = [case.id.number, " ".join(str(error).split())]
            break
    write_text(json.dumps(batch), output)
