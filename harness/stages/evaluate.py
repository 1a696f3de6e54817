"""Forecast and score a batch of a task's windows with the variants that share a job."""

import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dgps.cases import Case
from harness.archive import Record, write_records
from harness.case_files import read_cases
from harness.occasions import occasions
from harness.scored_case import scored_case
from scoring.result_format import CHART_PROBABILITIES
from scoring.scores import PROBABILITIES, SCORES, Occasions, coverage_of
from variants.peers import CannotRun
from variants.request import Request
from variants.run import WITHHELD, Forecaster, Timed
from variants.variant import Variant


def _window(case: Case, timed: Timed, special: Occasions | None) -> Record:
    scored = scored_case(case, timed.paths.levels, occasions=special)
    flags = special.flags if special else {}
    by_lead = [np.nansum(scored.covered, axis=(1, 2)), np.isfinite(scored.covered).sum(axis=(1, 2))]
    return {
        "window": case.id.number,
        "seconds": timed.seconds,
        "used": timed.paths.used,
        "scores": {name: score.of(scored) for name, score in SCORES.items()},
        "coverage": np.transpose(by_lead).tolist(),
        "flag_coverage": {name: coverage_of(scored, cells) for name, cells in flags.items()},
        # Only the collector can tell which series are the worst, so it gets them all.
        "series": case.history.names,
        "series_losses": scored.by_series(scored.quantile_loss),
        "quantiles": scored.quantiles[np.isin(PROBABILITIES, CHART_PROBABILITIES), :, 0],
    }


def _batch(
    variant: Variant, settings: dict[str, Any], cases: Path, first_timed: bool
) -> list[Record]:
    """A record that describes the batch, and then one for each window."""
    forecaster = Forecaster(variant)
    batch: dict[str, Any] = {"not_run": None, "has_drivers": False}
    windows: list[Record] = []
    batch["scores"] = {name: {"label": s.label, "loss": s.loss} for name, s in SCORES.items()}
    for case in read_cases(cases):
        batch["task"], request = case.id.source, Request.of(case, settings)
        if not windows:
            forecaster.warm_up(request, in_full=first_timed)
        try:
            windows.append(_window(case, forecaster(request), occasions(request)))
        except CannotRun as error:
            if error.__cause__:
                traceback.print_exception(error.__cause__)
            batch["not_run"] = [case.id.number, " ".join(str(error).split())]
            break
        # Only these forecasts can differ from those without drivers. A calendar may be a found one.
        batch["has_drivers"] |= not WITHHELD.isdisjoint(windows[-1]["used"])
    return [batch, *windows]


def _records(settings: dict[str, Any], cases: Path) -> Iterator[Record]:
    variants = [Variant(**variant) for variant in settings["variants"]]
    compares_times = any("parts" in variant.options for variant in variants)
    originals = {variant.without_drivers_of for variant in variants}
    # Where there are no drivers to withhold, the same forecasts need not be made twice.
    reusable: dict[str | None, list[Record]] = {}
    for variant in variants:
        first = compares_times and variant is variants[0]
        records = reusable.get(variant.without_drivers_of) or _batch(
            variant, settings, cases, first
        )
        if variant.label in originals and not (records[0]["has_drivers"] or records[0]["not_run"]):
            reusable[variant.label] = records
        yield from (record | {"variant": variant.label} for record in records)


def run(settings: dict[str, Any], cases: str, output: str) -> None:
    """A variant that cannot run a window has the reason stored, and the run goes on."""
    write_records(_records(settings, Path(cases)), Path(output))
