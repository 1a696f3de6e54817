"""Every variant's draws for one case."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dgps.cases import Case
from dgps.processes import PROCESSES
from variants.shared_fits import SharedFits, Weights
from variants.table import Variant
from variants.user import load_forecaster, user_draws
from wired._types import Floats
from wired.errors import InputError
from wired.plus import PlusModel, fit_plus
from wired.published.controls import Controls

_EXAMPLE_PATHS = 2_000


@dataclass(frozen=True)
class Draws:
    """One horizon of a case. `values` is variant x draw x series, on the case's scoring scale."""

    horizon: int
    labels: list[str]
    values: Floats
    weights: dict[str, Weights]
    dropped: list[dict[str, Any]]


class CaseForecaster:
    """All variants but the oracle get `case.history` alone. `folder` holds the user's modules."""

    def __init__(self, case: Case, base: Controls, seed: int, draws: int, folder: Path) -> None:
        self.case, self.seed, self.draws, self.folder = case, seed, draws, folder
        self.base = replace(base, mode=case.history.mode)
        self._plus_models: dict[frozenset[str], PlusModel] = {}

    def _plus(self, without: frozenset[str] = frozenset()) -> PlusModel:
        if without not in self._plus_models:
            past = self.case.history
            dates = None if past.dates is None else pd.DatetimeIndex(past.dates)
            self._plus_models[without] = fit_plus(
                past.levels, dates=dates, observed=past.observed, without=without
            )
        return self._plus_models[without]

    def example_paths(self) -> Floats:
        """WIRED+ levels, horizon x draw x series."""
        horizon = max(self.case.horizons)
        rng = self.case.id.stream(self.seed, horizon, "example paths")
        return self._plus().simulate(horizon, _EXAMPLE_PATHS, rng)

    def _levels(self, variant: Variant, fits: SharedFits) -> tuple[Floats, Weights]:
        case, horizon = self.case, fits.horizon
        # Each variant restarts the same stream: common random numbers.
        rng = case.id.stream(self.seed, horizon, "draws")
        if variant.method == "plus":
            model = self._plus(frozenset(variant.options.get("without", ())))
            return model.simulate(horizon, self.draws, rng)[-1], model.weights
        if variant.method == "oracle":
            assert case.state
            moves = PROCESSES[case.id.source].futures(case.state, horizon, self.draws, rng)
            return case.history.levels[-1] * (1 + moves), []
        if variant.method == "user":
            function = load_forecaster(variant.options["function"], self.folder)
            return user_draws(function, case.history, horizon, self.draws, rng), []
        return fits.draw(variant.method, variant.options, self.draws, rng)

    def _checked_levels(self, variant: Variant, fits: SharedFits) -> tuple[Floats, Weights]:
        try:
            levels, weights = self._levels(variant, fits)
            if not np.isfinite(levels).all():
                raise ArithmeticError("its draws are not all finite")
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"variant {variant.label!r} failed on {self.case.id.source}, case "
                f"{self.case.id.number}, horizon {fits.horizon}: {type(error).__name__}: {error}"
            ) from error
        return levels, weights

    def forecast(self, variants: list[Variant]) -> Iterator[Draws]:
        case, past = self.case, self.case.history
        variants = [v for v in variants if v.method != "oracle" or case.state]
        labels = [variant.label for variant in variants]
        for horizon in case.horizons:
            seed = int(case.id.stream(self.seed, horizon, "backtest").integers(2**63))
            fits = SharedFits(past.levels, horizon, self.base, seed)
            levels, weights = zip(*(self._checked_levels(v, fits) for v in variants), strict=True)
            dropped = [
                {"series": past.names[series], "expert": expert, "error": error}
                for series, expert, error in sorted(fits.failures())
            ]
            values = (np.array(levels) - past.levels[-1]) / case.unit
            yield Draws(horizon, labels, values, dict(zip(labels, weights, strict=True)), dropped)
