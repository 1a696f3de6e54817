"""What useless drivers cost, and how often the intervals of known effects cover, on simulations.

python -m benchmarks.drivers [--replicates N] [--seed N]

docs/accuracy.md has the results.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

import wired
from wired._types import Floats

# Rows, frequency, season and horizon.
DESIGNS = ((48, "MS", 12, 6), (120, "MS", 12, 12), (500, "D", 7, 14))
EFFECTS = np.array([2, -1, 5, 0.15, 0])


def _series(rng: Generator, kind: int, rows: int, period: int) -> Floats:
    """A random walk, a seasonal autoregression, or a noisy seasonal trend."""
    noise, steps = rng.standard_normal((2, rows))
    season = 3 * np.sin(2 * np.pi * np.arange(rows) / period)
    kinds = (
        steps.cumsum(),
        lfilter([1], [1, -0.6], noise) + season,
        (0.03 + 0.3 * steps).cumsum() + noise + season,
    )
    return 100 + kinds[kind % len(kinds)]


def _drivers(rng: Generator, rows: int) -> Floats:
    """Row x 8: noise, a random walk, a switch, noise twice more, and three more random walks."""
    drivers = rng.standard_normal((rows, 8))
    drivers[:, [1, 5, 6, 7]] = drivers[:, [1, 5, 6, 7]].cumsum(axis=0)
    drivers[:, 2] = rng.random(rows) < 0.2
    return drivers


def _crps(levels: pd.Series, horizon: int, drivers: Floats | None) -> float:
    fit = wired.forecast(levels[:-horizon], horizon, drivers=drivers)
    outcomes = enumerate(levels[-horizon:], 1)
    return float(np.mean([fit.marginal(0, step).crps(y) for step, y in outcomes]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=90)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", wired.WiredWarning)
    print(
        "| Rows | CRPS with eight useless drivers | 95% intervals of effects cover |\n|---|---|---|"
    )
    for rows, frequency, period, horizon in DESIGNS:
        dates, scores, covered = (
            pd.date_range("2001", periods=rows + horizon, freq=frequency),
            [],
            [],
        )
        for replicate in range(options.replicates):
            rng = np.random.default_rng([options.seed, rows, replicate])
            levels = pd.Series(_series(rng, replicate, len(dates), period), dates)
            drivers = _drivers(rng, len(dates))
            scores.append([_crps(levels, horizon, given) for given in (drivers, None)])
            used = drivers[:, : len(EFFECTS)]
            found = wired.forecast((levels + used @ EFFECTS)[:rows], horizon, drivers=used).effects
            covered.append((found["lower"] <= EFFECTS) & (found["upper"] >= EFFECTS))
        cost = np.divide(*np.sum(scores, axis=0)) - 1
        print(f"| {rows} | {cost:+.1%} | {np.mean(covered):.1%} |", flush=True)


if __name__ == "__main__":
    main()
