"""The tasks of a task file, checked against their data."""

import hashlib
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd

from dgps.data_sets import PACKAGE_PREFIX, check_reader, read_data
from dgps.task import Task
from dgps.windows import Windows, targets
from harness.fingerprint import file_digest, text_digest
from harness.notes import data_notes
from harness.settings import Settings
from harness.task_file import blaming, read_task_file
from variants.peers.periods import seasonal_periods
from wired.data.ragged import list_names
from wired.data.windows import window_offsets
from wired.errors import InputError
from wired.limits import MAX_SCENARIO_VALUES, check_limit


class _Data:
    """Reads each choice of columns once, however many tasks use it."""

    def __init__(self) -> None:
        self._read: dict[str, tuple[pd.DataFrame, list[str]]] = {}

    def read(self, source: Settings) -> tuple[pd.DataFrame, list[str]]:
        key = json.dumps(source, default=str)
        if key not in self._read:
            with data_notes(Path(source["data"])) as notes:
                frame = read_data(**source)
            self._read[key] = frame, notes
        return self._read[key]

    def chosen(self, source: Settings, key: str) -> tuple[pd.DataFrame, list[str]]:
        """An error names `key`, unless the data cannot be read with any choice of columns."""
        try:
            with blaming(key):
                return self.read(source)
        except InputError:
            with blaming("data"):
                self.read(source | {"columns": None})
            raise


def _targets(entry: Settings, source: Settings, data: _Data) -> tuple[pd.DataFrame, list, list]:
    """The series to forecast, the names of the drivers' series, and notes."""
    check_reader(entry["reader"])
    with blaming("reader"):
        if "ragged" in entry["reader"]:
            raise InputError("ragged does not apply, because a task keeps every value")
        if entry["reader"] and entry["data"].startswith(PACKAGE_PREFIX):
            raise InputError("it applies to a file, and these data come from a package")
    frame, notes = data.chosen(source, "columns")
    if not entry["drivers"]:
        return targets(frame, []), [], notes
    drivers = list(data.chosen(source | {"columns": entry["drivers"]}, "drivers")[0].columns)
    if both := [name for name in entry["drivers"] if name in (entry["columns"] or ())]:
        raise InputError(f"drivers has {both[0]!r}, which columns names as a series to forecast")
    if (frame := targets(frame, drivers)).empty:
        raise InputError("drivers leave no series to forecast")
    unused = f"no forecaster uses drivers yet, so the run ignores {list_names(entry['drivers'])}"
    return frame, drivers, [*notes, unused]


def _window_notes(windows: Windows, count: int) -> list[str]:
    """Raises if a window has no history at all."""
    taking_part = np.array([windows.taking_part(k) for k in range(1, count + 1)])
    if (empty := ~taking_part.any(axis=1)).any():
        window = int(empty.argmax()) + 1
        held_back = window_offsets(windows.horizon, window, windows.step)[0]
        key = "horizon" if window == 1 else "windows"
        raise InputError(
            f"{key} is too large: window {window} holds back {held_back:,} of "
            f"{len(windows.frame):,} rows, and no series has a value to forecast it from"
        )
    notes = []
    if (absent := ~taking_part.all(axis=0)).any():
        names = list_names(windows.frame.columns[absent])
        notes.append(f"{absent.sum():,} series are left out of windows before they start: {names}")
    season = windows.season or 1
    if count > 1 and windows.step % season == 0 and windows.horizon < season:
        notes.append(
            f"step {windows.step} is a multiple of the season, so every window covers the same "
            f"{windows.horizon} of its {season} phases"
        )
    return notes


def _task(entry: Settings, folder: Path, data: _Data, draws: int) -> Task:
    packaged = entry["data"].startswith(PACKAGE_PREFIX)
    file = None if packaged else folder / os.path.expanduser(entry["data"])  # noqa: PTH111
    source = {"data": str(file or entry["data"]), "columns": entry["columns"]}
    source["reader"] = entry["reader"]
    frame, drivers, notes = _targets(entry, source, data)
    size, remedy = entry["horizon"] * draws * frame.shape[1], "lower one, or choose fewer columns"
    check_limit("horizon x forecast_draws x series", size, MAX_SCENARIO_VALUES, remedy)

    season = entry["season"]
    if season is None and isinstance(frame.index, pd.DatetimeIndex):
        season = (*seasonal_periods(frame.index, None), 1)[0]
    design = {key: entry[key] for key in ("horizon", "align", "history")}
    design |= {"step": entry["step"] or entry["horizon"], "season": season}
    design["scale_season"] = entry["scale_season"] or season or 1
    windows = Windows(frame, entry["name"], **design)
    notes = [*notes, *_window_notes(windows, entry["windows"])]

    values = pd.util.hash_pandas_object(frame).to_numpy()
    digest = file_digest(file) if file else hashlib.sha256(values).hexdigest()
    described = {
        "dataset": entry["dataset"] or entry["data"].removeprefix(PACKAGE_PREFIX),
        "series": frame.shape[1],
        "rows": len(frame),
        "windows": entry["windows"],
    }
    return Task(
        key=f"task_{text_digest(entry['name'])}",
        name=entry["name"],
        maker="dgps.windows",
        recipe={"source": source, "drivers": drivers, "name": entry["name"], **design},
        count=entry["windows"],
        design=described | design,
        file=file,
        data_hashes={entry["data"]: digest},
        notes=[f"task {entry['name']}: {note}" for note in notes],
    )


def design_tasks(file: Path, draws: int) -> list[Task]:
    data, tasks = _Data(), []
    with blaming(file.name):
        for entry in read_task_file(file):
            with blaming(f"task {entry['name']!r}"):
                tasks.append(_task(entry, file.parent, data, draws))
    return tasks
