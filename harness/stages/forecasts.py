"""Fit every variant to a batch of cases, and store its draws."""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from dgps.cases import Case
from harness.archive import Record, write_records
from harness.case_files import read_cases
from variants.run import CaseForecaster
from variants.shared_fits import Weights
from variants.table import PLUS, PUBLISHED, study_variants
from wired._types import Floats
from wired.published.controls import Controls

_CONTROLS = ("n_testing", "n_crps_mc", "q_grid_size", "arima_engine")
_WEIGHTED = (PUBLISHED[0].label, PLUS.label)
_EXAMPLE_SERIES = 6
_EXAMPLE_PROBABILITIES = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]


def _mean_weights(weights: Weights) -> dict[str, float]:
    experts = dict.fromkeys(expert for series in weights for expert in series)
    return {name: sum(w.get(name, 0.0) for w in weights) / len(weights) for name in experts}


def _example(case: Case, paths: Floats) -> dict[str, Any]:
    assert case.path is not None
    shown, past = slice(_EXAMPLE_SERIES), slice(-max(5 * len(paths), 48), None)
    quantiles = np.quantile(paths[..., shown], _EXAMPLE_PROBABILITIES, axis=1).T
    outcomes, dates = case.path[:, shown], case.history.dates
    return {
        "variant": PLUS.label,
        "series": case.history.names[shown],
        "rows": case.id.number if case.id.study == "real" else len(case.history.levels),
        "dates": None if dates is None else np.datetime_as_string(dates[past], "s").tolist(),
        "history": case.history.levels[past, shown].tolist(),
        "probabilities": _EXAMPLE_PROBABILITIES,
        "quantiles": quantiles.tolist(),
        "outcomes": [[None if np.isnan(y) else y for y in row] for row in outcomes.tolist()],
    }


def _records(settings: dict[str, Any], cases: Iterator[Case]) -> Iterator[Record]:
    variants = study_variants(settings["extended"], settings["forecasters"])
    described = [asdict(variant) for variant in variants]
    base = Controls(**{name: settings[name] for name in _CONTROLS})
    dropped: Counter[str] = Counter()
    yield {"variants": described}
    for case in cases:
        forecaster = CaseForecaster(
            case, base, settings["seed"], settings["forecast_draws"], Path(settings["folder"])
        )
        for draws in forecaster.forecast(variants):
            is_example = case.path is not None and draws.horizon == max(case.horizons)
            dropped.update(drop["expert"] for drop in draws.dropped)
            yield {
                "labels": draws.labels,
                "draws": draws.values,
                "weights": {label: _mean_weights(draws.weights[label]) for label in _WEIGHTED},
                "dropped": draws.dropped,
                "example": _example(case, forecaster.example_paths()) if is_example else None,
            }
    for expert, count in dropped.items():
        print(f"note: expert {expert} failed and left {count} mixtures", file=sys.stderr)


def run(settings: dict[str, Any], cases: str, output: str) -> None:
    """The first record lists the variants. Then comes one for each case and horizon."""
    write_records(_records(settings, read_cases(Path(cases))), Path(output))
