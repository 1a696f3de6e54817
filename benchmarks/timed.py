"""Measurements that each run in a process of their own: `python -m benchmarks.timed NAME JSON`.

Compiled code is warmed first. Each prints its result as JSON.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wired
from benchmarks import stores as panel
from wired._types import Floats
from wired.arima import ArimaFit, auto_arima

_REPEATS = 5


def _seconds(task: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def _simulated(rows: int, series: int) -> Floats:
    # Imported here, because `daily` also runs with an earlier release's library.
    from dgps.processes import PROCESSES

    rng, process = np.random.default_rng(0), PROCESSES["regime_heavy_tail"]
    return np.hstack([process.history(rows, rng)[0] for _ in range(0, series, 4)])[:, :series]


def _statsforecast_arima(x: Floats) -> ArimaFit:
    from statsforecast.models import AutoARIMA

    model = AutoARIMA(seasonal=False, approximation=len(x) > 150).fit(x)
    p, q, *_, d, _ = model.model_["arma"]
    mean, sd = model.predict(1)["mean"][0], np.sqrt(model.model_["sigma2"])
    return ArimaFit((p, d, q), len(model.model_["coef"]) > p + q, mean, sd)


def arima(engine: str, file: str) -> dict[str, float]:
    """Seconds a fit, and the shares of R's orders and forecasts that it matches."""
    cases = [json.loads(line) for line in Path(file).read_text().splitlines()]

    def fit(case: dict[str, Any]) -> ArimaFit:
        x = np.array(case["x"], dtype=float)
        return _statsforecast_arima(x) if engine == "statsforecast" else auto_arima(x, engine)

    fit(cases[0])
    fits: list[ArimaFit] = []
    seconds = _seconds(lambda: fits.extend(map(fit, cases)), _REPEATS if engine == "native" else 1)
    agreement = [
        (
            list(ours.order) == r["order"],
            abs(ours.mean - r["mean"]) < 0.1 * r["sd"] and abs(ours.sd / r["sd"] - 1) < 0.03,
        )
        for ours, r in zip(fits, cases, strict=False)
    ]
    order, forecast = np.mean(agreement, axis=0)
    return {"seconds": seconds / len(cases), "order": order, "forecast": forecast, "n": len(cases)}


def library(rows: int, series: int, **options: Any) -> dict[str, float]:
    """A fit at horizon 6 and 1,000 draws."""
    data = _simulated(rows, series)
    wired.forecast(_simulated(40, 2), 1, **options).sample(10)
    return {"seconds": _seconds(lambda: wired.forecast(data, 6, **options).sample(1000))}


def _counts(rows: int, series: int, period: int, frequency: str, usual: float) -> pd.DataFrame:
    """Seasonal counts with a wandering rate, whose typical size varies around `usual`."""
    rng = np.random.default_rng(0)
    wave = 1 + 0.2 * np.sin(2 * np.pi * np.arange(rows) / period)
    counts = np.empty((series, rows))
    for row in counts:
        wander = 0.4 * rng.normal(size=rows).cumsum() / np.sqrt(rows)
        row[:] = rng.poisson(usual * np.exp(rng.normal() + wander) * wave)
    return pd.DataFrame(counts.T, pd.date_range("2000", periods=rows, freq=frequency), copy=False)


def daily(series: int, rows: int, drivers: bool = False, **options: Any) -> dict[str, float]:
    """A fit and quantiles of daily counts at horizon 28, perhaps with a promotion and a price."""
    data = _counts(rows, series, 7, "D", 1.0)
    if drivers:
        rng, days = np.random.default_rng(1), pd.date_range("2000", periods=rows + 28)
        promotion, price = rng.random(len(days)) < 0.2, rng.uniform(8, 12, len(days))
        data += rng.poisson(data * promotion[:rows, None])
        options["drivers"] = pd.DataFrame({"promotion": promotion, "price": price}, days)
    wired.forecast(data.iloc[:, :3], 28).quantiles()
    return {"seconds": _seconds(lambda: wired.forecast(data, 28, **options).quantiles())}


def narrow(kind: str) -> dict[str, float]:
    """Time a fit and quantiles at horizon 6, of six daily series of 600 rows."""
    data = _counts(600, 6, 7, "D", 50.0)
    if kind == "walks":
        rng = np.random.default_rng(0)
        changes = rng.normal(size=data.shape) + rng.normal(size=(len(data), 1))
        data = pd.DataFrame(100 + changes.cumsum(axis=0), index=data.index)
    return {"seconds": _seconds(lambda: wired.forecast(data, 6, threads=1).quantiles(), 21)}


def from_table() -> dict[str, float]:
    """Time the joining of a table's quantiles, and the default call, each at its best of three."""
    data = _counts(1000, 1000, 7, "D", 1.0)
    table = wired.forecast(data, 28).quantiles(np.arange(1, 10) / 10)

    def seconds(marginals: pd.DataFrame | None) -> float:
        options: dict[str, Any] = {"marginals": marginals, "threads": 1}
        return _seconds(lambda: wired.forecast(data, 28, **options).quantiles())

    ours, theirs = np.min([(seconds(table), seconds(None)) for _ in range(3)], axis=0)
    return {"ours": ours, "theirs": theirs}


def against_ets(file: str | None) -> dict[str, Any]:
    """Seconds for a fit and quantiles at horizon 12, and for AutoETS's point forecasts alone."""
    from statsforecast.models import AutoETS

    data = _counts(84, 300, 12, "MS", 50.0)
    if file:
        data = pd.read_csv(file, index_col=0, parse_dates=True)
    columns = data.to_numpy(float).T
    wired.forecast(data.iloc[:, :3], 12).quantiles()
    AutoETS(12).forecast(columns[0], 12)
    return {
        "panel": f"{data.shape[1]} monthly series of {len(data)} rows, horizon 12",
        "ours": _seconds(lambda: wired.forecast(data, 12, threads=1).quantiles(), 3),
        "theirs": _seconds(lambda: [AutoETS(12).forecast(x, 12) for x in columns]),
    }


def _plus_quantiles(past: pd.DataFrame, covariates: pd.DataFrame) -> Floats:
    fit = wired.forecast(past, panel.HORIZON, season=panel.SEASON, drivers=covariates, threads=1)
    table = fit.quantiles(panel.PROBABILITIES)[[f"q{p}" for p in panel.PROBABILITIES]]
    return table.to_numpy().reshape(past.shape[1], panel.HORIZON, -1).T


def _lightgbm_quantiles(past: pd.DataFrame, covariates: pd.DataFrame) -> Floats:
    from dgps.cases import CaseHistory
    from dgps.inputs import Inputs
    from variants.peers import available_peers
    from variants.peers.known import Known
    from wired.data.drivers import Driver

    tables = {name: panel.wide(covariates, name) for name in panel.COVARIATES}
    inputs = Inputs(tuple(Driver(name, table.to_numpy()) for name, table in tables.items()))
    history = CaseHistory(
        past.to_numpy(), past.index.to_numpy(), list(past), "additive", panel.SEASON, inputs=inputs
    )
    known = Known.of(history, pd.DatetimeIndex(past.index), panel.HORIZON)
    peer, rng = available_peers()["LightGBM"], np.random.default_rng(0)
    paths = peer.forecast(past, panel.HORIZON, 1000, rng, panel.SEASON, known)
    return np.quantile(paths, panel.PROBABILITIES, axis=1)


def stores(method: str, file: str | None, count: int) -> dict[str, float]:
    """Seconds for a fit and quantiles of the stores' last window, and the SQL of those."""
    long = panel.read_stores(file, count) if file else panel.simulated_stores(count)
    sales, covariates = panel.wide(long, "y"), long.drop(columns="y")
    past = sales.iloc[: -panel.HORIZON]
    quantiles_of = {"plus": _plus_quantiles, "lightgbm": _lightgbm_quantiles}[method]
    few = past.iloc[:, :3]
    quantiles_of(few, covariates[covariates["unique_id"].isin(few.columns)])
    found: list[Floats] = []
    seconds = _seconds(lambda: found.append(quantiles_of(past, covariates)))
    sql = panel.scaled_quantile_loss(found[0], sales.to_numpy())
    return {"stores": past.shape[1], "rows": len(past), "seconds": seconds, "sql": sql}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
