"""A study's scores of spreads, totals and sums over the horizon."""

import math

from reports.table import ABSENT, SCORE_NAMES, Bold, Table, marked_change
from scoring.inference import holm
from scoring.study import PLUS, Study

_GROUPS = ("plus", "plus part", "published", "peer", "user", "oracle")
LOSS_NAMES = {
    "crps": SCORE_NAMES["crps"],
    "spread_crps": "Spreads",
    "total_crps": "Total",
    "sum_crps": "Sums",
}
SHARES = {"sum_coverage": ("80% cov. of sums", ".1%"), "incoherence": ("Incoherence", ".2%")}


def share(value: float, metric: str) -> str:
    return ABSENT if math.isnan(value) else format(value, SHARES[metric][1])


def parts_of(study: Study) -> dict[str, Study]:
    """Processes that were built to differ in their joint scores are not pooled."""
    return study.by_source if study.design["whole_paths"] else {study.title: study}


def joint(study: Study) -> Table:
    """Changes from WIRED+, with Holm's correction over the table."""
    parts = parts_of(study)
    losses, shares = (list(filter(study.has, names)) for names in (LOSS_NAMES, SHARES))
    variants = [label for group in _GROUPS for label in study.labels(group)]
    cells = [(n, v, s) for n in parts for v in variants[1:] for s in losses if parts[n].has(s)]
    changes = holm({(n, v, s): parts[n].change(v, PLUS, s) for n, v, s in cells})

    def row(name: str, variant: str) -> list[str]:
        found = (changes.get((name, variant, score)) for score in losses)
        means = (parts[name].mean_score(variant, metric) for metric in shares)
        return [
            variant,
            *(marked_change(estimate) if estimate else ABSENT for estimate in found),
            *map(share, means, shares),
        ]

    count = len(losses) + len(shares)
    heading = {name: [[Bold(name), *[""] * count]] if len(parts) > 1 else [] for name in parts}
    return Table(
        "l" + "r" * count,
        ["Variant", *(LOSS_NAMES[s] for s in losses), *(SHARES[s][0] for s in shares)],
        [[*heading[name], *(row(name, variant) for variant in variants)] for name in parts],
        [("", 1), (f"% change from {PLUS}", len(losses)), *[("", 1)] * len(shares)],
    )
