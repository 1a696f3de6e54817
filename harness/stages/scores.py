"""Score the stored draws of a study's batch."""

import json
from pathlib import Path
from typing import Any

from dgps.cases import Case
from harness.archive import Record, read_records
from harness.case_files import read_cases
from scoring.result_format import METRICS
from scoring.scores import SCORES, Scored
from wired.files import write_text


def _rows(case: Case, horizon: int, forecast: Record, seed: int) -> dict[str, list[Any]]:
    outcomes = case.outcomes[[case.leads.index(horizon)]]
    uniforms = case.id.stream(seed, horizon, "ties").random(outcomes.shape)
    key = {"study": case.id.study, "source": case.id.source, "horizon": horizon}
    key["case"] = case.id.number
    rows: dict[str, list[Any]] = {"scores": [], "pit": [], "not_run": forecast["not_run"]}
    for label, draws in zip(forecast["labels"], forecast["draws"], strict=True):
        scored = Scored(draws[None], outcomes, case.history.levels[-1], case.scale)
        scores = {name: SCORES[name].of(scored).value for name in METRICS}
        rows["scores"].append(key | {"variant": label} | scores)
        rows["pit"].append([*key.values(), label, *scored.pit_counts(uniforms)])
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
    batch: dict[str, list[Any]] = {}
    steps = ((case, horizon) for case in read_cases(Path(cases)) for horizon in case.leads)
    for (case, horizon), forecast in zip(steps, records, strict=True):
        for name, rows in _rows(case, horizon, forecast, settings["seed"]).items():
            batch.setdefault(name, []).extend(rows)
    write_text(json.dumps(batch), output)
