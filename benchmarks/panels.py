"""Score WIRED+ on a folder of real panels against the best of its peers.

    python -m benchmarks.panels FOLDER [--ablate]

FOLDER holds wide CSV files, dates first, and `peers.tsv` with the columns panel, peer, crps,
energy and variogram.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from scoring.scores import score_all
from wired._types import Floats
from wired.plus import PARTS, fit_plus

SCORES = ["crps", "energy", "variogram"]
HORIZONS = (1, 3, 6)
ORIGINS = 24
WINDOW = 600
DRAWS = 1000


def cases(panel: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Each origin's training rows, and the rows that follow."""
    longest = max(HORIZONS)
    for origin in np.linspace(0.6 * len(panel), len(panel) - longest, ORIGINS).astype(int):
        yield panel.iloc[:origin].tail(WINDOW), panel.to_numpy(float)[origin : origin + longest]


def score_case(train: Floats, paths: Floats, future: Floats) -> list[dict[str, float]]:
    """Scores at each horizon, in units of each series' recent mean absolute change."""
    unit = np.abs(np.diff(train[-100:], axis=0)).mean(axis=0)
    unit[unit == 0] = 1.0
    return [
        score_all((paths[h - 1] - train[-1]) / unit, (future[[h - 1]] - train[-1]) / unit)
        for h in HORIZONS
    ]


def score_panel(panel: pd.DataFrame, without: frozenset[str]) -> pd.Series:
    rows = []
    for seed, (train, future) in enumerate(cases(panel)):
        levels = train.to_numpy(float)
        dates = train.index if isinstance(train.index, pd.DatetimeIndex) else None
        model = fit_plus(levels, dates=dates, without=without)
        paths = model.simulate(len(future), DRAWS, np.random.default_rng(seed))
        rows += score_case(levels, paths, future)
    return pd.DataFrame(rows).mean(skipna=False)


def ratios_to_best_peer(folder: Path, without: frozenset[str] = frozenset()) -> pd.DataFrame:
    """A row for each panel: its scores over the lowest of its peers', and 80% coverage."""
    best = pd.read_csv(folder / "peers.tsv", sep="\t").groupby("panel")[SCORES].min()
    rows = {
        name: score_panel(
            pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True), without
        )
        for name in best.index
    }
    scores = pd.DataFrame(rows).T
    # A single series has no pairs, so its variogram ratio is missing.
    return (scores[SCORES] / best.where(best > 0)).assign(coverage=scores["coverage"])


def overall(ratios: pd.DataFrame) -> pd.Series:
    """Geometric means of the ratios, and the mean coverage."""
    means = np.exp(np.log(ratios[SCORES]).mean())
    means["coverage"] = ratios["coverage"].mean()
    return means


def markdown(table: pd.DataFrame, corner: str) -> str:
    lines = [[corner, *table.columns], ["---", *["---:"] * table.shape[1]]]
    for name, row in table.iterrows():
        lines.append([name, *("" if np.isnan(value) else f"{value:.3f}" for value in row)])
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Score WIRED+ against the best peer.")
    parser.add_argument("folder", type=Path, help="wide CSV files and their peers.tsv")
    parser.add_argument("--ablate", action="store_true", help="also switch off each part in turn")
    options = parser.parse_args(arguments)
    if not (options.folder / "peers.tsv").is_file():
        parser.error(f"{options.folder} has no peers.tsv")
    ratios = ratios_to_best_peer(options.folder)
    summary = overall(ratios).to_frame("geometric mean").T
    print(markdown(pd.concat([ratios, summary]), "panel"))
    if options.ablate:
        variants = {"WIRED+": ratios} | {
            f"without {label}": ratios_to_best_peer(options.folder, frozenset([part]))
            for part, label in PARTS.items()
        }
        table = pd.DataFrame({name: overall(each) for name, each in variants.items()}).T
        table["worst crps"] = [each["crps"].max() for each in variants.values()]
        print("\n" + markdown(table, "variant"))


if __name__ == "__main__":
    main()
