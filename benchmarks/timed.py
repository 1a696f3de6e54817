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
from dgps import eustockmarkets
from dgps.processes import PROCESSES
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


def library(rows: int, series: int, repeats: int = 1, **options: Any) -> dict[str, float]:
    """A fit at horizon 6 and 1,000 draws."""
    data = _simulated(rows, series)
    wired.forecast(_simulated(40, 2), 1, **options).sample(10)
    return {"seconds": _seconds(lambda: wired.forecast(data, 6, **options).sample(1000), repeats)}


def _seasonal(period: int, frequency: str, rows: int) -> tuple[pd.DataFrame, int]:
    wave = 1 + 0.05 * np.sin(2 * np.pi * np.arange(rows) / period)[:, None]
    dates = pd.date_range("2000-01-01", periods=rows, freq=frequency)
    return pd.DataFrame(_simulated(rows, 6) * wave, dates), period


def against_ets() -> dict[str, list[float]]:
    """For each panel, seconds of WIRED+ with 1,000 draws and of AutoETS's fits alone."""
    from statsforecast.models import AutoETS

    panels = {
        "simulated, 240 x 4": (pd.DataFrame(_simulated(240, 4)), 1),
        "EuStockMarkets, 600 x 4": (pd.DataFrame(eustockmarkets.load().levels[-600:]), 1),
        "simulated daily, 600 x 6, season 7": _seasonal(7, "D", 600),
        "simulated hourly, 600 x 6, season 24": _seasonal(24, "h", 600),
    }

    def both(panel: pd.DataFrame, season: int) -> list[float]:
        tasks: list[Callable[[], object]] = [
            lambda: wired.forecast(panel, 6).sample(1000),
            lambda: [AutoETS(season).fit(x).predict(6) for x in panel.to_numpy().T],
        ]
        return [_seconds(task, 2 * _REPEATS + 1) for task in tasks]

    return {name: both(*panel) for name, panel in panels.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
