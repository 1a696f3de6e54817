"""Score a batch of stored draws."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from dgps.cases import Case
from harness.archive import Record, read_records
from harness.case_files import read_cases
from scoring.scores import pit_counts, score_all
from wired.files import write_text


def _rows(case: Case, horizon: int, forecast: Record, seed: int) -> dict[str, list[Any]]:
    outcomes = case.outcomes[case.horizons.index(horizon)]
    observed = ~np.isnan(outcomes).any(axis=0)
    outcomes = outcomes[:, observed]
    uniforms = case.id.stream(seed, horizon, "ties").random(outcomes.shape)
    key = {"study": case.id.study, "source": case.id.source, "horizon": horizon}
    key["case"] = case.id.number
    rows: dict[str, list[Any]] = {"scores": [], "pit": []}
    for label, draws in zip(forecast["labels"], forecast["draws"][..., observed], strict=True):
        counts = pit_counts(draws, outcomes, uniforms).tolist()
        rows["scores"].append(key | {"variant": label} | score_all(draws, outcomes))
        rows["pit"].append([*key.values(), label, *counts])
    rows["weights"] = [
        key | {"variant": label, "expert": expert, "weight": weight}
        for label, weights in forecast["weights"].items()
        for expert, weight in weights.items()
    ]
    rows["dropped"] = [key | drop for drop in forecast["dropped"]]
    rows["examples"] = [key | forecast["example"]] if forecast["example"] else []
    rows["modes"] = [[case.id.study, case.history.mode]]
    return rows


def run(settings: dict[str, Any], cases: str, forecasts: str, output: str) -> None:
    records = read_records(Path(forecasts))
    batch = next(records)
    steps = ((case, horizon) for case in read_cases(Path(cases)) for horizon in case.horizons)
    for (case, horizon), forecast in zip(steps, records, strict=True):
        for name, rows in _rows(case, horizon, forecast, settings["seed"]).items():
            batch.setdefault(name, []).extend(rows)
    write_text(json.dumps(batch), output)
