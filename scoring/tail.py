"""The tail of a run: the series and cases on which each method did worst beside a reference."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scoring.result_format import TAIL, has_tail
from wired.errors import InputError
from wired.files import write_text

HURT = 1.25
RATIO_LIMITS = (HURT, 2.0, 5.0)
WORST_SERIES = 5
# A naive forecast can be exact by luck, and a ratio to its loss would then say nothing.
SMALL_LOSS = 0.1


def loss_ratios(losses: pd.Series, reference: pd.Series, floor: float = SMALL_LOSS) -> pd.Series:
    """max(loss, f) / max(reference, f) where both are known, the largest first.

    f is `floor` times the median of the reference's positive losses, so every ratio is finite.
    """
    typical = reference[reference > 0].median() if (reference > 0).any() else 1.0
    ratios = losses.clip(lower=floor * typical) / reference.clip(lower=floor * typical)
    return ratios.dropna().sort_values(ascending=False, kind="stable")


def rounded(values: Any, digits: int = 6) -> Any:
    """A number or an array of any shape, for JSON: to `digits` significant ones, None for NaN."""
    if np.ndim(values):
        return [rounded(value, digits) for value in values]
    return float(f"{values:.{digits}g}") if np.isfinite(values) else None


def series_summary(ratios: pd.Series) -> dict[str, Any]:
    """What is stored of a method's `loss_ratios`, whose index has the names of the series."""
    return {
        "series": len(ratios),
        "over": {f"{limit:g}": int((ratios > limit).sum()) for limit in RATIO_LIMITS},
        "worst": [[name, rounded(ratio)] for name, ratio in ratios.head(WORST_SERIES).items()],
    }


@dataclass(frozen=True)
class Tail:
    """The content of tail.json.

    `methods` has a `series_summary` for each method on each task, or on each source of a study.
    `worst_series` and `worst_cases` have what the charts of a task file's run show.
    """

    methods: list[dict[str, Any]]
    worst_series: list[dict[str, Any]] = field(default_factory=list)
    worst_cases: list[dict[str, Any]] = field(default_factory=list)

    def of(self, **where: str) -> list[dict[str, Any]]:
        return [entry for entry in self.methods if where.items() <= entry.items()]

    @classmethod
    def read(cls, folder: Path, manifest: dict[str, Any]) -> "Tail | None":
        """None for a format that has no tail."""
        if not has_tail(manifest):
            return None
        try:
            return cls(**json.loads((folder / TAIL).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"{folder / TAIL} cannot be read: {error}") from None

    def write(self, path: Path) -> None:
        """An entry on each line, so that two runs can be compared line by line."""
        lists = (
            f'"{name}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]"
            for name, entries in vars(self).items()
        )
        write_text("{\n" + ",\n".join(lists) + "\n}\n", path)
