"""Join a study's batches into the stored results."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from scoring.result_format import KEY, STUDY_FORMAT
from scoring.results import PIT_COLUMNS, Results
from wired.errors import say

# Further ablations would quadruple pit.csv, and no report shows their calibration.
_PIT_GROUPS = ("published", "plus", "peer", "user", "oracle")


def run(settings: dict[str, Any], folder: str) -> None:
    tables: dict[str, list[pd.DataFrame]] = {"scores": [], "weights": [], "pit": []}
    examples, dropped, not_run = [], [], []
    variants = settings["manifest"]["variants"]
    calibrated = [v["label"] for v in variants if v["group"] in _PIT_GROUPS]
    modes: Counter[tuple[str, str]] = Counter()
    for file in settings["batches"]:
        batch = json.loads(Path(folder, file).read_text(encoding="utf-8"))
        pit = pd.DataFrame(batch["pit"], columns=[*KEY, *PIT_COLUMNS])
        tables["pit"].append(pit[pit["variant"].isin(calibrated)])
        for name in ("scores", "weights"):
            tables[name].append(pd.DataFrame(batch[name]))
        examples += batch["examples"]
        dropped += batch["dropped"]
        not_run += batch["not_run"]
        modes.update(map(tuple, batch["modes"]))
    manifest = {"format_version": STUDY_FORMAT, **settings["manifest"]}
    # Comparisons are paired, so a peer that lacks any case takes no part.
    left_out = dict(sorted(not_run, reverse=True))
    manifest["variants"] = [v for v in variants if v["label"] not in left_out]
    for label, reason in sorted(left_out.items()):
        manifest["notes"].append(f"{label} could not run every case and is left out: {reason}")
        say("note", manifest["notes"][-1])
    for study, design in manifest["studies"].items():
        design["moves"] = {mode: n for (of, mode), n in sorted(modes.items()) if of == study}
    manifest["dropped_experts"] = dict(sorted(Counter(d["expert"] for d in dropped).items()))

    sources = [(s, name) for s, design in manifest["studies"].items() for name in design["sources"]]
    rank = {source: position for position, source in enumerate(sources)}

    def in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat(parts, ignore_index=True)
        rows = rows[~rows["variant"].isin(left_out)].copy()
        rows["rank"] = [rank[pair] for pair in zip(rows["study"], rows["source"], strict=True)]
        rows = rows.sort_values(["rank", "horizon", "case"], kind="stable", ignore_index=True)
        return rows.drop(columns="rank")

    examples.sort(key=lambda e: (rank[e["study"], e["source"]], e["horizon"]))
    longest = list({(e["study"], e["source"]): e for e in examples}.values())
    scores, weights, pit = (in_order(parts) for parts in tables.values())
    Results(manifest, scores, weights, pit, longest).write(Path(folder))
