"""Fit the experts to one series at one horizon, and score them by CRPS at earlier origins."""

import math
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wired._types import Floats
from wired.distributions import Distribution, Empirical, as_distribution
from wired.distributions.moves import past_moves, to_move
from wired.published.controls import Controls, rows_needed
from wired.published.experts import Expert


@dataclass(frozen=True)
class Record:
    """One expert's forecast from the whole history, and its forecasts and CRPS at the origins."""

    forecast: Distribution
    past_forecasts: list[Distribution]
    scores: Floats


@dataclass(frozen=True)
class Backtest:
    rows: int
    origins: NDArray[np.int64]
    outcomes: Floats
    records: dict[str, Record]
    failures: dict[str, str]

    def only(self, names: Collection[str]) -> "Backtest":
        return replace(self, records={k: v for k, v in self.records.items() if k in names})


def backtest_origins(rows: int, horizon: int, n_testing: int) -> NDArray[np.int64]:
    """Training lengths, evenly spaced from a third of the rows, or from where 12 moves exist."""
    first, last = max(rows // 3, rows_needed(horizon)), rows - horizon
    points = np.linspace(first, last, n_testing if first <= last else 0)
    return np.unique(np.round(points).astype(np.int64))


def _score(forecast: Distribution, outcome: float, draws: int | None, key: list[int]) -> float:
    if draws:
        forecast = Empirical(forecast.rvs(draws, np.random.default_rng(key)))
    score = float(forecast._crps(np.array([outcome]))[0])
    if not math.isfinite(score):
        raise ArithmeticError("its CRPS is not finite")
    return score


def run_backtest(
    levels: Floats, horizon: int, experts: Mapping[str, Expert], controls: Controls, seed: int
) -> Backtest:
    """An expert that fails at any origin is left out of the records and listed in `failures`."""
    origins = backtest_origins(len(levels), horizon, controls.n_testing)
    outcomes = to_move(levels[origins - 1 + horizon], levels[origins - 1], controls.mode)
    histories = [
        past_moves(levels[:rows], horizon, controls.mode, controls.overlap)
        for rows in (*origins, len(levels))
    ]
    records, failures = {}, {}
    for name, expert in experts.items():
        # Keyed by name, so that an expert's draws do not depend on the rest of the library.
        key = [seed, horizon, zlib.crc32(name.encode())]
        try:
            *past, forecast = [as_distribution(expert(moves.copy())) for moves in histories]
            scores = [
                _score(earlier, outcome, controls.n_crps_mc, [*key, origin])
                for earlier, outcome, origin in zip(past, outcomes, origins, strict=True)
            ]
        except ImportError:
            raise
        except Exception as error:  # a user's expert may raise anything
            failures[name] = f"{type(error).__name__}: {error}"
        else:
            records[name] = Record(forecast, past, np.array(scores))
    return Backtest(len(levels), origins, outcomes, records, failures)
