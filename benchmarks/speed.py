"""Measure speed against peers, and store the figures that docs/performance.md shows.

python -m benchmarks.speed [SECTION ...] [--arima FILE] [--monthly FILE] [--stores FILE]

Each section that runs replaces its part of paper/speed.json, from which `snakemake tables` writes
the pages. A run with --arima or --monthly is printed, and not stored. The section `stores` is
stored with the name of its data.
"""

import argparse
import io
import json
import os
import platform
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from harness.paper_folder import SPEED
from harness.plan import Plan
from wired.files import write_text

ROOT = Path(__file__).resolve().parents[1]
_ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_LAST_RELEASE, _ITS_COMMIT = "0.3.0", "0d3fcba"
Rows = Iterator[dict[str, Any]]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def costs(self) -> dict[str, float]:
        return {"seconds": self.seconds, "megabytes": self.megabytes}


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


def _study(*flags: str, **config: object) -> Run:
    """Paper mode on two cores, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        settings = [f"{k}={v}" for k, v in ({"mode": "paper", "outdir": folder} | config).items()]
        return _run("-m", "snakemake", "-c2", "--quiet", "all", *flags, "--config", *settings)


@contextmanager
def _last_release() -> Iterator[Path]:
    """A folder with that release's library, from this clone's history."""
    archive = subprocess.run(
        ["git", "archive", _ITS_COMMIT, "wired"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        sys.exit(f"this section compares with commit {_ITS_COMMIT}; run it in a whole clone")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def _against_release(library: Path, name: str, **arguments: Any) -> dict[str, Any]:
    """A shared machine has slow spells, so the two take turns and each keeps its best time."""
    times = [_timed(name, folder, **arguments)["seconds"] for folder in (ROOT, library) * 3]
    peer = f"WIRED+ of {_LAST_RELEASE}"
    return {"peer": peer, "ours": min(times[::2]), "theirs": min(times[1::2])}


def arima(file: Path) -> Rows:
    for engine in ["native", *["statsforecast"] * bool(find_spec("statsforecast")), "pmdarima"]:
        yield {"engine": engine} | _timed("arima", engine=engine, file=str(file))


def plus(monthly: Path | None) -> Rows:
    found = _timed("against_ets", file=monthly and str(monthly))
    yield found | {"peer": "statsforecast's AutoETS"}
    panel = "1,000 daily series of 1,000 rows, from a table of quantiles"
    yield {"panel": f"{panel}, horizon 28", "peer": "The default call"} | _timed("from_table")
    panels: dict[str, dict[str, Any]] = {
        "1,000 daily series of 1,000 rows": {"series": 1000},
        "200 daily series of 1,000 rows, with two drivers": {"series": 200, "drivers": True},
    }
    with _last_release() as library:
        for panel, size in panels.items():
            times = _against_release(library, "daily", rows=1000, threads=1, **size)
            yield {"panel": f"{panel}, horizon 28"} | times


def narrow() -> Rows:
    with _last_release() as library:
        for kind in ("walks", "seasonal counts"):
            panel = f"6 daily {kind} of 600 rows, horizon 6"
            yield {"panel": panel} | _against_release(library, "narrow", kind=kind)


def stores(file: Path | None) -> Rows:
    if not find_spec("lightgbm"):
        sys.exit("the section stores compares with LightGBM; install the extra `lightgbm`")
    data = f"the first stores of {file.name}" if file else "simulated stores"
    with _last_release() as library:
        methods = {
            "WIRED+": ("plus", ROOT),
            f"WIRED+ of {_LAST_RELEASE}": ("plus", library),
            "LightGBM": ("lightgbm", ROOT),
        }
        for label, (method, folder) in methods.items():
            found = _timed("stores", folder, method=method, file=file and str(file), count=200)
            yield {"method": label, "data": data} | found


def wide() -> Rows:
    for series, threads in ((1_000, 2), (1_000, 1), (30_000, 1)):
        size = {"series": series, "rows": 1000, "threads": threads}
        yield size | _timed("daily", **size)


def scaling() -> Rows:
    for series, rows in ((4, 240), (4, 2400), (4, 24_000), (40, 240)):
        found = _timed("library", method="paper", rows=rows, series=series)
        yield {"run": f"`wired.wired`, {series} series of {rows:,} rows"} | found
    for replicates in (15, 60):
        yield {"run": f"Paper mode, {replicates} replicates"} | _study(replicates=replicates).costs
    plan = _study("--dry-run", replicates=10_000, batch_size=100)
    yield {"run": "Planning 10,000 replicates in batches of 100"} | plan.costs


def jobs() -> Rows:
    replicates = 25
    with tempfile.TemporaryDirectory() as folder:
        Plan({"mode": "paper", "outdir": folder}, ROOT).prepare()
        files = [f"{folder}/{name}" for name in ("cases.npz", "forecasts.npz", "scores.json")]
        stages = {
            "cases": ["1", str(replicates), files[0]],
            "forecasts": files[:2],
            "scores": files,
        }
        for stage, arguments in stages.items():
            stamp = f"{folder}/work/settings/{stage.replace('cases', 'synthetic')}.json"
            run = _run("-P", "harness/job.py", stage, stamp, *arguments)
            written = Path(arguments[-1]).stat().st_size / 2**20
            yield {"job": stage, "replicates": replicates, "written": written} | run.costs


def cold() -> Rows:
    data = "numpy.random.default_rng(0).normal(size=(240, 4)).cumsum(0)"
    calls = {"wired.forecast": f"({data}, season=12)", "wired.wired": f"({data}, 6)"}
    for name, arguments in calls.items():
        with tempfile.TemporaryDirectory() as cache:
            code = f"import numpy, wired; {name}{arguments}.sample()"
            first, later = (_run("-c", code, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        yield {"call": name, "first": first, "later": later}


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor = named[1] if named else processor
    return f"{os.cpu_count()} cores of {processor} with Python {platform.python_version()}"


def main() -> None:
    shipped = ROOT / "tests/data/reference/arima.jsonl"
    sections: dict[str, Callable[[], Rows]] = {
        "arima": lambda: arima((given.arima or shipped).resolve()),
        "plus": lambda: plus(given.monthly and given.monthly.resolve()),
        "stores": lambda: stores(given.stores and given.stores.resolve()),
        "narrow": narrow,
        "wide": wide,
        "cold": cold,
        "scaling": scaling,
        "jobs": jobs,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)} (default: all)")
    parser.add_argument("--arima", type=Path, help="series with R's fits, as JSON lines")
    parser.add_argument("--monthly", type=Path, help="a wide CSV for the simulated monthly panel")
    parser.add_argument("--stores", type=Path, help="Rossmann's daily sales, as a long CSV")
    given = parser.parse_args()
    if unknown := set(given.sections) - set(sections):
        parser.error(f"no section {unknown.pop()}; choose from {', '.join(sections)}")
    if given.stores and "stores" not in (given.sections or sections):
        parser.error("--stores applies only to the section stores")
    if given.stores and not given.stores.is_file():
        parser.error(f"there is no file {given.stores}")
    _run("-c", "from wired._warm import warm_cache; warm_cache()")
    for name in given.sections or sections:
        table = pd.DataFrame(sections[name]()).round(5)
        print(f"\n{name}\n{table.to_string(index=False)}", flush=True)
        if not (given.arima or given.monthly):
            stored = json.loads(SPEED.read_text(encoding="utf-8")) if SPEED.exists() else {}
            stored[name] = {"machine": _machine(), "rows": table.to_dict("records")}
            write_text(json.dumps(stored, indent=1) + "\n", SPEED)


if __name__ == "__main__":
    main()
