"""The files of a stored result, and its format version."""

import json
from pathlib import Path
from typing import Any

from wired.errors import InputError

# Format 1 is a study's too; `study_designs` migrates it.
TASKS_FORMAT, STUDY_FORMAT = 2, 3
FORMAT_VERSION = STUDY_FORMAT
MANIFEST = "manifest.json"
FILES = ("scores.csv", "weights.csv", "pit.csv", "examples.json", MANIFEST)
TASK_FILES = ("scores.csv", "coverage.csv", "seconds.csv", MANIFEST)
KEY = ["study", "source", "horizon", "case", "variant"]
METRICS = ["crps", "energy", "variogram", "coverage", "width"]
# Further columns of a run that has joint scores, empty where one does not apply.
JOINT_METRICS = ["spread_crps", "total_crps", "sum_crps", "sum_coverage", "incoherence"]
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


def study_designs(manifest: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each study's design, with what format 1 left to be told from the study's name."""

    def of_format_1(name: str, design: dict[str, Any]) -> dict[str, Any]:
        simulated = name == "synthetic"
        variants = (v for v in manifest["variants"] if simulated or v["group"] != "oracle")
        return {
            "title": "Synthetic processes" if simulated else design["sources"][0],
            "simulated": simulated,
            "whole_paths": False,
            "joint_scores": False,
            "variants": [variant["label"] for variant in variants],
        }

    return {name: of_format_1(name, d) | d for name, d in manifest["studies"].items()}
