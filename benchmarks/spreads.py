"""Score the spread of two series' joint paths against a direct forecast of that spread.

python -m benchmarks.spreads [FILE [--pairs A,B ...]] [--windows N] [--seed N]

FILE is a CSV of dates and series. The columns that `--pairs` names are forecast together. Without
a file, tied panels are simulated. docs/totals.md has the results.
"""

import argparse
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

import wired
from wired._types import Floats
from wired.distributions import Empirical
from wired.plus.ablation import ablated

HORIZON = 24
_DRAWS = 400
_SIMULATED_ROWS = 300 + HORIZON
_MOST_ROWS = 600 + HORIZON


def _noise(rng: Generator, persistence: float, count: int = 1) -> Floats:
    shocks = rng.standard_normal((_SIMULATED_ROWS, count))
    return np.asarray(lfilter([1], [1, -persistence], shocks, axis=0))


def _follower(rng: Generator, persistence: float, size: float, slope: float = 1.0) -> Floats:
    leader = 100 + _noise(rng, 1.0)
    return np.hstack([slope * leader + 3 + size * _noise(rng, persistence), leader])


def _meeting(rng: Generator, speed: float) -> Floats:
    """Independent shocks, and each closes half of `speed` of the gap at each step."""
    return 100 + _noise(rng, 1.0) + _noise(rng, 1 - speed) * [1, -1]


PROCESSES: dict[str, Callable[[Generator], Floats]] = {
    "follower, persistence 0.5": lambda rng: _follower(rng, 0.5, 0.5),
    "follower, persistence 0.8": lambda rng: _follower(rng, 0.8, 1.0),
    "follower, persistence 0.95": lambda rng: _follower(rng, 0.95, 0.3),
    "follower, slope 0.9": lambda rng: _follower(rng, 0.7, 0.3, 0.9),
    "follower, slope 1.5": lambda rng: _follower(rng, 0.7, 0.5, 1.5),
    "follower, in logs": lambda rng: np.exp(0.04 * _follower(rng, 0.8, 0.4)),
    "calm spread that never reverts": lambda rng: _follower(rng, 1.0, 0.15),
    "both correct, speed 0.2": lambda rng: _meeting(rng, 0.2),
    "both correct, speed 0.08": lambda rng: _meeting(rng, 0.08),
    "common trend of 3": lambda rng: 100 + _noise(rng, 1.0) + 0.5 * _noise(rng, 0.6, 3),
    "common trend of 10": lambda rng: 100 + _noise(rng, 1.0) + 0.8 * _noise(rng, 0.5, 10),
}


def _crps(paths: Floats, outcomes: pd.Series) -> float:
    return float(np.mean([Empirical(x).crps(y) for x, y in zip(paths, outcomes, strict=True)]))


def compare(windows: Sequence[pd.DataFrame], pairs: Sequence[Sequence[str]]) -> pd.DataFrame:
    """For each pair, the CRPS of its spread over that of the direct forecast, with ties and not."""
    scores = np.zeros((len(pairs), 3))
    for window in windows:
        past, future = window.iloc[:-HORIZON], window.iloc[-HORIZON:]
        joint = [wired.forecast(past, HORIZON).sample(_DRAWS)]
        with ablated(["ties"]):
            joint.append(wired.forecast(past, HORIZON).sample(_DRAWS))
        for row, (a, b) in zip(scores, pairs, strict=True):
            i, j = past.columns.get_loc(a), past.columns.get_loc(b)
            direct = wired.forecast(past[a] - past[b], HORIZON).sample(_DRAWS)[:, :, 0]
            spreads = *(paths[:, :, i] - paths[:, :, j] for paths in joint), direct
            row += [_crps(spread, future[a] - future[b]) for spread in spreads]
    names = [" - ".join(pair) for pair in pairs]
    return pd.DataFrame(scores[:, :2] / scores[:, 2:], names, ["with ties", "without"])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--pairs", nargs="+", type=lambda text: text.split(","))
    parser.add_argument("--windows", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args(arguments)
    warnings.simplefilter("ignore", wired.WiredWarning)
    if given.file:
        data = pd.read_csv(given.file, index_col=0, parse_dates=True)
        pairs = given.pairs or [list(data.columns[:2])]
        data = data[sorted({name for pair in pairs for name in pair})].dropna()
        ends = np.linspace(0.45 * len(data), len(data), given.windows).astype(int)
        table = compare([data.iloc[:end].tail(_MOST_ROWS) for end in ends], pairs)
    else:
        rows = {}
        for k, (name, process) in enumerate(PROCESSES.items()):
            rngs = (np.random.default_rng([given.seed, k, i]) for i in range(given.windows))
            windows = [pd.DataFrame(process(rng)).rename(columns=str) for rng in rngs]
            rows[name] = compare(windows, [("0", "1")]).iloc[0]
        table = pd.DataFrame(rows).T
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
