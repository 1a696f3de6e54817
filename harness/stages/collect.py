"""Join the batches' scores into the stored results."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from scoring.result_format import FORMAT_VERSION, KEY
from scoring.results import PIT_COLUMNS, Results

# Further ablations would quadruple pit.csv, and no report shows their calibration.
_PIT_GROUPS = ("published", "plus", "user", "oracle")


def run(settings: dict[str, Any], folder: str) -> None:
    tables: dict[str, list[pd.DataFrame]] = {"scores": [], "weights": [], "pit": []}
    examples, dropped = [], []
    modes: Counter[tuple[str, str]] = Counter()
    for file in settings["batches"]:
        batch = json.loads(Path(folder, file).read_text(encoding="utf-8"))
        variants = batch["variants"]
        calibrated = [v["label"] for v in variants if v["group"] in _PIT_GROUPS]
        pit = pd.DataFrame(batch["pit"], columns=[*KEY, *PIT_COLUMNS])
        tables["pit"].append(pit[pit["variant"].isin(calibrated)])
        for name in ("scores", "weights"):
            tables[name].append(pd.DataFrame(batch[name]))
        examples += batch["examples"]
        dropped += batch["dropped"]
        modes.update(map(tuple, batch["modes"]))
    manifest = {"format_version": FORMAT_VERSION, **settings["manifest"], "variants": variants}
    for study, design in manifest["studies"].items():
        design["moves"] = {mode: n for (of, mode), n in sorted(modes.items()) if of == study}
    manifest["dropped_experts"] = dict(sorted(Counter(d["expert"] for d in dropped).items()))

    sources = [(s, name) for s, design in manifest["studies"].items() for name in design["sources"]]
    rank = {source: position for position, source in enumerate(sources)}

    def in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat(parts, ignore_index=True)
        rows["rank"] = [rank[pair] for pair in zip(rows["study"], rows["source"], strict=True)]
        rows = rows.sort_values(["rank", "horizon", "case"], kind="stable", ignore_index=True)
        return rows.drop(columns="rank")

    examples.sort(key=lambda e: (rank[e["study"], e["source"]], e["horizon"]))
    longest = list({(e["study"], e["source"]): e for e in examples}.values())
    scores, weights, pit = (in_order(parts) for parts in tables.values())
    Results(manifest, scores, weights, pit, longest).write(Path(folder))
