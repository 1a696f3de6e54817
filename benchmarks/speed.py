"""Measure speed against peers, and print the tables of docs/performance.md.

python -m benchmarks.speed [SECTION ...] [--arima FILE] [--monthly FILE]
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from harness.plan import Plan

ROOT = Path(__file__).resolve().parents[1]
_ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_FIRST_RELEASE = "6a3bfd4"
# The header, then the rows.
Rows = Iterator[Sequence[str]]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def _run(*arguments: str, **environment: str) -> Run:
    """Run Python. The memory is the peak of the largest process that it starts."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=ROOT,
            env=os.environ | _ONE_CORE | environment,
            stdout=output,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: python {' '.join(arguments)}")
        output.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(time.perf_counter() - start, megabytes, output.read())


def _timed(name: str, library: Path = ROOT, /, **arguments: Any) -> dict[str, Any]:
    """With the `wired` package of the folder `library`."""
    script, path = ROOT / "benchmarks" / "timed.py", os.pathsep.join(map(str, (library, ROOT)))
    run = _run("-P", str(script), name, json.dumps(arguments), PYTHONPATH=path)
    return json.loads(run.output) | {"megabytes": run.megabytes}


def _study(*flags: str, **config: object) -> tuple[Run, pd.DataFrame | None]:
    """Paper mode on two cores in a new folder, and each variant's synthetic means."""
    with tempfile.TemporaryDirectory() as folder:
        settings = [f"{k}={v}" for k, v in ({"mode": "paper", "outdir": folder} | config).items()]
        run = _run("-m", "snakemake", "-c2", "--quiet", "all", *flags, "--config", *settings)
        if flags:
            return run, None
        scores = pd.read_csv(Path(folder, "scores.csv")).query("study == 'synthetic'")
        return run, scores.groupby("variant")[["crps", "energy", "variogram"]].mean()


def arima(file: Path) -> Rows:
    engines = ["native", *["statsforecast"] * bool(find_spec("statsforecast")), "pmdarima"]
    found = {engine: _timed("arima", engine=engine, file=str(file)) for engine in engines}
    native = found["native"]
    yield f"Engine, {native['n']} series", "R's order", "R's forecast", "ms a fit", "Native is"
    for engine, result in found.items():
        shares = (f"{result[key]:.1%}" for key in ("order", "forecast"))
        ratio = f"{result['seconds'] / native['seconds']:.0f}x faster" * (engine != "native")
        yield engine, *shares, f"{1000 * result['seconds']:.1f}", ratio


def _first_release(folder: Path) -> bool:
    """Unpack the library of 0.1.0, if this is a clone with its history."""
    archive = subprocess.run(
        ["git", "archive", _FIRST_RELEASE, "wired"], cwd=ROOT, capture_output=True
    )
    if not archive.returncode:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return not archive.returncode


def plus(monthly: str | None) -> Rows:
    yield "Panel", "Peer", "WIRED+, s", "Peer, s", "Time over the peer's"

    def row(panel: str, peer: str, ours: float, theirs: float) -> Sequence[str]:
        return panel, peer, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.3f}"

    if find_spec("statsforecast"):
        found = _timed("against_ets", file=monthly)
        yield row(found["panel"], "statsforecast's AutoETS", found["ours"], found["theirs"])
    with tempfile.TemporaryDirectory() as folder:
        if _first_release(Path(folder)):
            size = {"series": 1000, "rows": 1000}
            ours = _timed("daily", threads=1, **size)["seconds"]
            theirs = _timed("daily", Path(folder), **size)["seconds"]
            yield row("1,000 daily series, 1,000 rows, horizon 28", "WIRED+ of 0.1.0", ours, theirs)


def wide() -> Rows:
    yield "Series", "Threads", "Seconds", "Over the first row's", "Peak MB"
    first = 0.0
    for series, threads in ((1_000, 2), (1_000, 1), (10_000, 2), (30_000, 2)):
        found = _timed("daily", series=series, rows=1900, threads=threads)
        first = first or found["seconds"]
        cells = (
            f"{found['seconds']:.1f}",
            f"{found['seconds'] / first:.2f}",
            f"{found['megabytes']:.0f}",
        )
        yield f"{series:,}", str(threads), *cells


def scaling() -> Rows:
    def row(name: str, small: Sequence[float], large: Sequence[float]) -> Sequence[str]:
        time_text = f"{small[0]:.3g} → {large[0]:.3g} ({large[0] / small[0]:.1f}x)"
        return name, time_text, f"{small[1]:.0f} → {large[1]:.0f} ({large[1] / small[1]:.1f}x)"

    def library(rows: int, series: int, repeats: int) -> tuple[float, float]:
        found = _timed("library", method="paper", rows=rows, series=series, repeats=repeats)
        return found["seconds"], found["megabytes"]

    yield "Run", "Seconds", "Peak MB"
    sizes = [library(rows, 4, 3) for rows in (240, 2400, 24_000)]
    yield row("`paper`, 4 series, 240 → 2,400 rows", *sizes[:2])
    yield row("`paper`, 4 series, 2,400 → 24,000 rows", *sizes[1:])
    seconds, megabytes = library(2000, 100, 1)
    yield "`paper`, 100 series, 2,000 rows", f"{seconds:.3g}", f"{megabytes:.0f}"
    few, many = (_study(replicates=count)[0][:2] for count in (30, 300))
    yield row("Paper mode, 30 → 300 replicates", few, many)
    dag, _ = _study("--dry-run", replicates=10_000, batch_size=100)
    yield "DAG of 10,000 replicates in batches of 100", f"{dag.seconds:.3g}", f"{dag.megabytes:.0f}"


def jobs() -> Rows:
    yield "Job of 100 replicates", "Seconds", "Peak MB", "Output MB"
    with tempfile.TemporaryDirectory() as folder:
        Plan({"mode": "paper", "outdir": folder}, ROOT).prepare()
        files = [f"{folder}/{name}" for name in ("cases.npz", "forecasts.npz", "scores.json")]
        stages = {"cases": ["1", "100", files[0]], "forecasts": files[:2], "scores": files}
        for stage, arguments in stages.items():
            stamp = stage.replace("cases", "synthetic")
            run = _run(
                "-P", "harness/job.py", stage, f"{folder}/work/settings/{stamp}.json", *arguments
            )
            size = Path(arguments[-1]).stat().st_size / 2**20
            yield stage, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{size:.0f}"


def cold() -> Rows:
    yield "Whole process", "First run, s", "Later, s"
    data = "numpy.random.default_rng(0).normal(size=(240, 4)).cumsum(0)"
    with tempfile.TemporaryDirectory() as scratch:
        study = ["-m", "wired", "bench", "--cores", "2", "--out"]
        commands = {
            "`wired.forecast`": [
                ["-c", f"import numpy, wired; wired.forecast({data}, season=12).sample()"]
            ]
            * 2,
            "`wired.wired`": [["-c", f"import numpy, wired; wired.wired({data}, 6).sample()"]] * 2,
            "Quick mode": [[*study, f"{scratch}/first"], [*study, f"{scratch}/later"]],
        }
        for number, (name, pair) in enumerate(commands.items()):
            runs = [_run(*command, NUMBA_CACHE_DIR=f"{scratch}/{number}") for command in pair]
            yield name, *(f"{run.seconds:.1f}" for run in runs)


def engines() -> Rows:
    yield "Run", "Native, s", "pmdarima, s", "Native is", "Note"
    call = {"method": "paper", "rows": 240, "series": 4}
    fast = _timed("library", repeats=5, **call)["seconds"]
    slow = _timed("library", arima_engine="pmdarima", **call)["seconds"]
    name = "Default `wired()`, 240 x 4, `future=6`"
    yield name, f"{fast:.2f}", f"{slow:.0f}", f"{slow / fast:.0f}x faster", "With 1,000 draws"
    (native, ours), (other, theirs) = _study(), _study(arima_engine="pmdarima")
    assert ours is not None and theirs is not None
    note = (
        f"Largest process {native.megabytes:.0f} MB; mean scores differ by at most "
        f"{(theirs / ours - 1).abs().max().max():.1%}"
    )
    ratio = f"{other.seconds / native.seconds:.0f}x faster"
    yield "Paper mode, two cores", f"{native.seconds:.1f}", f"{other.seconds:.0f}", ratio, note


def main() -> None:
    arguments: argparse.Namespace
    sections = {
        "arima": lambda: arima(arguments.arima.resolve()),
        "plus": lambda: plus(arguments.monthly and str(arguments.monthly.resolve())),
        "wide": wide,
        "cold": cold,
        "scaling": scaling,
        "jobs": jobs,
        "engines": engines,
    }
    names = list(sections)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(names)} (default: all)")
    parser.add_argument("--arima", type=Path, default=ROOT / "tests/data/reference/arima.jsonl")
    parser.add_argument("--monthly", type=Path, help="a wide CSV for the simulated monthly panel")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(names):
        parser.error(f"no section {unknown.pop()}; choose from {', '.join(names)}")
    if set(arguments.sections or names) - {"plus", "wide", "cold"}:
        _study(replicates=1, origins=2)  # warms the compile cache
    for name in arguments.sections or names:
        rows = sections[name]()
        header = next(rows)
        print("\n|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
        for row in rows:
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
