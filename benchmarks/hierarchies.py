"""Score reconciled forecasts against unreconciled ones, and against MinT with AutoETS.

python -m benchmarks.hierarchies [FILE --season N] [--horizon N] [--windows N] [--seed N]

FILE is a CSV of dates and parts, which are summed in groups of neighbours and in all. Without it,
three hierarchies are simulated. The peer needs the `bench` extra. docs/totals.md has the results.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import wired
from wired._types import Floats
from wired.data.totals import sum_weights
from wired.plus.ablation import ablated

_COVERAGES = list(range(10, 100, 10))
PROBABILITIES = np.arange(1, 20) / 20
_MOST_ROWS = 400


class Case(NamedTuple):
    past: pd.DataFrame
    future: pd.DataFrame
    season: int

    @property
    def totals(self) -> dict[str, list[str]]:
        names = list(self.past.columns)
        groups = np.array_split(names, max(int(np.sqrt(len(names))), 2))
        return {f"group {k}": own.tolist() for k, own in enumerate(groups)} | {"all": names}

    @property
    def summing(self) -> Floats:
        """Series x part: the parts, the groups, and the sum of all."""
        weights = sum_weights("totals", self.totals, list(self.past.columns))[1]
        return np.vstack([np.eye(weights.shape[1]), weights.toarray()])


def simulate(kind: str, rows: int, rng: np.random.Generator) -> tuple[pd.DataFrame, int]:
    """Twelve parts with a common season and level, and levels and noise of their own."""
    season, count = 7 if kind == "sparse counts" else 12, 12
    profile = 0.2 * np.resize(rng.standard_normal(season), rows)[:, None]
    common, own = (0.0, 0.03) if kind == "separate trends" else (0.02, 0.01)
    steps = common * rng.standard_normal((rows, 1)) + own * rng.standard_normal((rows, count))
    means = np.exp(rng.normal(0, 0.7, count) + profile + steps.cumsum(axis=0))
    if kind == "separate trends":
        values = 100 * means * np.exp(0.05 * rng.standard_normal(means.shape))
    else:
        values = rng.poisson(means * (0.6 if season == 7 else 20)).astype(float)
    dates = pd.date_range("2010-01-01", periods=rows, freq="D" if season == 7 else "MS")
    return pd.DataFrame(values, dates).add_prefix("part "), season


def simulated_cases(kind: str, horizon: int, windows: int, seed: int) -> Iterator[Case]:
    for window in range(windows):
        parts, season = simulate(kind, 120 + horizon, np.random.default_rng([seed, window]))
        yield Case(parts.iloc[:-horizon], parts.iloc[-horizon:], season)


def rolling_cases(parts: pd.DataFrame, season: int, horizon: int, windows: int) -> Iterator[Case]:
    for origin in np.linspace(0.6 * len(parts), len(parts) - horizon, windows).astype(int):
        yield Case(parts.iloc[:origin].tail(_MOST_ROWS), parts.iloc[origin:][:horizon], season)


def reconciled(case: Case) -> Floats:
    """Like the other forecasters, series x step x probability."""
    fit = wired.forecast(case.past, len(case.future), totals=case.totals)
    table = fit.quantiles(PROBABILITIES).iloc[:, -len(PROBABILITIES) :]
    return table.to_numpy().reshape(len(fit.series), fit.horizon, -1)


def unreconciled(case: Case) -> Floats:
    with ablated(["reconciliation"]):
        return reconciled(case)


def mint_with_ets(case: Case) -> Floats:
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTrace
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    # The peer wants the parts last.
    summing, count = case.summing[::-1, ::-1], case.past.shape[1]
    names = [f"s{j:06}" for j in range(len(summing))]
    wide = pd.DataFrame(case.past.to_numpy(float)[:, ::-1] @ summing.T, columns=names)
    long = wide.reset_index(names="ds").melt("ds", var_name="unique_id", value_name="y")
    models = StatsForecast([AutoETS(season_length=case.season)], freq=1)
    base = models.forecast(df=long, h=len(case.future), level=_COVERAGES, fitted=True)
    fitted = models.forecast_fitted_values()[["unique_id", "ds", "y", "AutoETS"]]
    found = HierarchicalReconciliation([MinTrace("mint_shrink")]).reconcile(
        Y_hat_df=base,
        tags={"totals": np.array(names[:-count]), "parts": np.array(names[-count:])},
        S_df=pd.DataFrame(summing, names, names[-count:]).reset_index(names="unique_id"),
        Y_df=fitted,
        level=_COVERAGES,
    )
    ends = [*(f"-lo-{c}" for c in _COVERAGES[::-1]), "", *(f"-hi-{c}" for c in _COVERAGES)]
    columns = [f"AutoETS/MinTrace_method-mint_shrink{end}" for end in ends]
    table = found.sort_values(["unique_id", "ds"])[columns].to_numpy()
    return table.reshape(len(names), len(case.future), -1)[::-1]


def crps_by_level(case: Case, quantiles: Floats) -> Floats:
    """For the parts, the groups and their sum: the quantile loss over the mean past value."""
    misses = (case.summing @ case.future.to_numpy(float).T)[:, :, None] - quantiles
    losses = 2 * np.maximum(PROBABILITIES * misses, (PROBABILITIES - 1) * misses).mean(axis=(1, 2))
    levels = np.split(losses, [case.past.shape[1], len(losses) - 1])
    return np.array([own.sum() for own in levels]) / case.past.abs().mean().sum()


FORECASTERS: dict[str, Callable[[Case], Floats]] = {
    "WIRED+": reconciled,
    "unreconciled": unreconciled,
    "MinT with AutoETS": mint_with_ets,
}


def compare(cases: Sequence[Case]) -> pd.DataFrame:
    scores = {
        name: np.mean([crps_by_level(case, forecaster(case)) for case in cases], axis=0)
        for name, forecaster in FORECASTERS.items()
    }
    table = pd.DataFrame(scores, ["parts", "groups", "all"]).T
    table["mean"] = table.mean(axis=1)
    table["WIRED+ over it"] = table["mean"].iloc[0] / table["mean"]
    return table


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?")
    for name, default in {"season": 1, "horizon": 12, "windows": 10, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args(arguments)
    if given.file:
        parts = pd.read_csv(given.file, index_col=0, parse_dates=True)
        sets = {given.file: rolling_cases(parts, given.season, given.horizon, given.windows)}
    else:
        kinds = "counts", "sparse counts", "separate trends"
        sets = {k: simulated_cases(k, given.horizon, given.windows, given.seed) for k in kinds}
    warnings.simplefilter("ignore", wired.WiredWarning)
    for name, cases in sets.items():
        print(f"{name}\n{compare(list(cases)).round(4).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
