"""The files of a stored result, and its format version."""

import json
from pathlib import Path
from typing import Any

from wired.errors import InputError

# A study is stored in format 1, and the run of a task file in format 2.
STUDY_FORMAT, TASKS_FORMAT = 1, 2
FORMAT_VERSION = TASKS_FORMAT
MANIFEST = "manifest.json"
FILES = ("scores.csv", "weights.csv", "pit.csv", "examples.json", MANIFEST)
TASK_FILES = ("scores.csv", "coverage.csv", "seconds.csv", MANIFEST)
KEY = ["study", "source", "horizon", "case", "variant"]
METRICS = ["crps", "energy", "variogram", "coverage", "width"]
PIT_BINS = 20

PUBLISHED = Path(__file__).resolve().parents[1] / "paper" / "published"
PUBLISHED_TASKS = PUBLISHED / "leaderboard_tasks.csv"
PUBLISHED_SCORES = PUBLISHED / "leaderboard_scores.csv"


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        version = int(manifest["format_version"])
    except FileNotFoundError:
        raise InputError(f"{folder} holds no results: it has no manifest.json") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a study's manifest; choose another folder") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} holds results in format {version}, and this release reads up to format "
            f"{FORMAT_VERSION}; upgrade wired-forecast or choose another folder"
        )
    return manifest


def of_tasks(manifest: dict[str, Any]) -> bool:
    return int(manifest["format_version"]) == TASKS_FORMAT
