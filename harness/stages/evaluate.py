"""Forecast and score a batch of a task's windows with one variant."""

import traceback
from pathlib import Path
from typing import Any

import numpy as np

from dgps.cases import Case
from harness.archive import Record, write_records
from harness.case_files import read_cases
from harness.scored_case import scored_case
from scoring.result_format import CHART_PROBABILITIES
from scoring.scores import PROBABILITIES, SCORES
from variants.peers import CannotRun
from variants.request import Request
from variants.run import Forecaster, Timed
from variants.variant import Variant


def _window(case: Case, timed: Timed) -> Record:
    scored = scored_case(case, timed.paths.levels)
    by_lead = [np.nansum(scored.covered, axis=(1, 2)), np.isfinite(scored.covered).sum(axis=(1, 2))]
    return {
        "window": case.id.number,
        "seconds": timed.seconds,
        "used": timed.paths.used,
        "scores": {name: score.of(scored) for name, score in SCORES.items()},
        "coverage": np.transpose(by_lead).tolist(),
        # Only the collector can tell which series are the worst, so it gets them all.
        "series": case.history.names,
        "series_losses": scored.by_series(scored.quantile_loss),
        "quantiles": scored.quantiles[np.isin(PROBABILITIES, CHART_PROBABILITIES), :, 0],
    }


def run(settings: dict[str, Any], cases: str, output: str) -> None:
    """Writes a record that describes the batch, and then one for each window.

    A variant that cannot run a window has the reason stored, and the run goes on.
    """
    (variant,) = settings["variants"]
    forecaster = Forecaster(Variant(**variant))
    batch: dict[str, Any] = {"variant": variant["label"], "not_run": None}
    windows: list[Record] = []
    batch["scores"] = {name: {"label": s.label, "loss": s.loss} for name, s in SCORES.items()}
    for case in read_cases(Path(cases)):
        batch["task"], request = case.id.source, Request.of(case, settings)
        if not windows:
            forecaster.warm_up(request)
        try:
            windows.append(_window(case, forecaster(request)))
        except CannotRun as error:
            if error.__cause__:
                traceback.print_exception(error.__cause__)
            batch["not_run"] = [case.id.number, " ".join(str(error).split())]
            break
    write_records([batch, *windows], Path(output))
