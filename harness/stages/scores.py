"""Score the stored draws of a study's batch."""

import json
from pathlib import Path
from typing import Any

from dgps.cases import Case
from harness.archive import Record, read_records
from harness.case_files import read_cases
from harness.scored_case import scored_case
from scoring.scores import SCORES, bias
from wired.files import write_text


def _rows(case: Case, leads: slice, forecast: Record, settings: dict[str, Any]) -> dict[str, Any]:
    horizon, metrics = case.leads[leads][-1], settings["metrics"][case.id.study]
    uniforms = case.id.stream(settings["seed"], horizon, "ties").random(case.outcomes[leads].shape)
    key = {"study": case.id.study, "source": case.id.source, "horizon": horizon}
    key["case"] = case.id.number
    rows: dict[str, list[Any]] = {"scores": [], "pit": [], "tail": []}
    for name in ("not_run", "used"):
        rows[name] = [[case.id.study, *entry] for entry in forecast[name]]
    for label, draws in zip(forecast["labels"], forecast["draws"], strict=True):
        scored = scored_case(case, draws, leads)
        scores = {name: SCORES[name].of(scored).value for name in metrics}
        rows["scores"].append(key | {"variant": label} | scores)
        rows["pit"].append([*key.values(), label, *scored.pit_counts(uniforms)])
        losses = scored.by_series(scored.crps).tolist()
        rows["tail"].append([*key.values(), label, bias.of(scored), losses])
    rows["weights"] = [
        key | {"variant": label, "expert": expert, "weight": weight}
        for label, weights in forecast["weights"].items()
        for expert, weight in weights.items()
    ]
    rows["dropped"] = [key | drop for drop in forecast["dropped"]]
    rows["examples"] = [key | forecast["example"]] if forecast["example"] else []
    rows["series"] = [[case.id.study, case.id.source, case.history.names]]
    rows["modes"] = [[case.id.study, case.history.mode]]
    return rows


def run(settings: dict[str, Any], cases: str, forecasts: str, output: str) -> None:
    records = read_records(Path(forecasts))
    batch: dict[str, list[Any]] = {}
    parts = ((case, leads) for case in read_cases(Path(cases)) for leads in case.scored_together)
    for (case, leads), forecast in zip(parts, records, strict=True):
        for name, rows in _rows(case, leads, forecast, settings).items():
            batch.setdefault(name, []).extend(rows)
    write_text(json.dumps(batch), output)
