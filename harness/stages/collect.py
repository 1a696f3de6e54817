"""Join a study's batches into the stored results."""

import json
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scoring.result_format import KEY
from scoring.results import PIT_COLUMNS, Results
from scoring.tail import Tail, loss_ratios, rounded, series_summary
from wired.errors import say

# Further ablations would quadruple pit.csv, and no report shows their calibration.
_PIT_GROUPS = ("published", "plus", "peer", "user", "oracle")
# The tail is measured against the first of these that the study ran.
_REFERENCES = ("Seasonal naive", "Gaussian copula bootstrap")


def _complete(manifest: dict[str, Any], lists: dict[str, list[Any]]) -> None:
    """Add to the manifest what only the jobs could know."""
    designs = manifest["studies"]
    # Comparisons are paired, so a peer that lacks any case of a study takes no part in it.
    left_out = {(study, label): why for study, label, why in sorted(lists["not_run"], reverse=True)}
    for (study, label), reason in sorted(left_out.items()):
        designs[study]["variants"].remove(label)
        where = f" of the {study} study" if len(designs) > 1 else ""
        manifest["notes"].append(
            f"{label} could not run every case{where} and is left out: {reason}"
        )
        say("note", manifest["notes"][-1])
    labels = {label for design in designs.values() for label in design["variants"]}
    manifest["variants"] = [v for v in manifest["variants"] if v["label"] in labels]
    modes, used = Counter(map(tuple, lists["modes"])), set(map(tuple, lists["used"]))
    for study, design in designs.items():
        design["moves"] = {mode: n for (of, mode), n in sorted(modes.items()) if of == study}
        design["inputs_used"] = {
            label: kinds
            for label in design["variants"]
            if (kinds := [kind for kind in design["inputs"] if (study, label, kind) in used])
        }
    dropped = Counter(drop["expert"] for drop in lists["dropped"])
    manifest["dropped_experts"] = dict(sorted(dropped.items()))


def _tail(designs: dict[str, Any], lists: dict[str, list[Any]]) -> Tail:
    """Each series' CRPS and each method's bias, pooled over a source's cases and horizons."""
    names = {(study, source): series for study, source, series in lists["series"]}
    parts = defaultdict(list)
    # In a fixed order, so that the sums do not depend on the batches.
    for study, source, _, _, label, *part in sorted(lists["tail"], key=lambda row: row[:5]):
        parts[study, source, label].append(part)

    def crps(study: str, source: str, label: str) -> pd.Series:
        total, weight = np.sum([losses for _, losses in parts[study, source, label]], axis=0).T
        return pd.Series(total / np.where(weight > 0, weight, np.nan), names[study, source])

    entries = []
    for study, design in designs.items():
        reference = next(label for label in _REFERENCES if label in design["variants"])
        for source in design["sources"]:
            reference_crps = crps(study, source, reference)
            for label in design["variants"]:
                bias = np.sum([part for part, _ in parts[study, source, label]], axis=0)
                entry = {"study": study, "source": source, "variant": label, "reference": reference}
                entry |= series_summary(loss_ratios(crps(study, source, label), reference_crps))
                entries.append(entry | {"bias": rounded(bias)})
    return Tail(entries)


def run(settings: dict[str, Any], folder: str) -> None:
    tables: dict[str, list[pd.DataFrame]] = {"scores": [], "weights": [], "pit": []}
    lists: dict[str, list[Any]] = defaultdict(list)
    manifest = settings["manifest"]
    calibrated = [v["label"] for v in manifest["variants"] if v["group"] in _PIT_GROUPS]
    for file in settings["batches"]:
        batch = json.loads(Path(folder, file).read_text(encoding="utf-8"))
        pit = pd.DataFrame(batch.pop("pit"), columns=[*KEY, *PIT_COLUMNS])
        tables["pit"].append(pit[pit["variant"].isin(calibrated)])
        for name in ("scores", "weights"):
            tables[name].append(pd.DataFrame(batch.pop(name)))
        for name, entries in batch.items():
            lists[name] += entries
    _complete(manifest, lists)

    designs = manifest["studies"]
    sources = [(study, name) for study, design in designs.items() for name in design["sources"]]
    rank = {source: position for position, source in enumerate(sources)}
    ran = [(study, label) for study, design in designs.items() for label in design["variants"]]

    def in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat(parts, ignore_index=True)
        rows = rows[pd.MultiIndex.from_frame(rows[["study", "variant"]]).isin(ran)].copy()
        rows["rank"] = [rank[pair] for pair in zip(rows["study"], rows["source"], strict=True)]
        rows = rows.sort_values(["rank", "horizon", "case"], kind="stable", ignore_index=True)
        return rows.drop(columns="rank")

    examples = sorted(
        lists["examples"], key=lambda e: (rank[e["study"], e["source"]], e["horizon"])
    )
    longest = list({(e["study"], e["source"]): e for e in examples}.values())
    scores, weights, pit = (in_order(parts) for parts in tables.values())
    Results(manifest, scores, weights, pit, longest, _tail(designs, lists)).write(Path(folder))
