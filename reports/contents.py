"""Which files a run's reports consist of. Light to import, because the Snakefile asks."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from scoring.result_format import (
    PUBLISHED,
    STUDY_FORMAT,
    ablations_by_method,
    crossed_labels,
    driver_pairs,
    has_tail,
    study_designs,
)

TEMPLATES = Path(__file__).with_name("templates")
PUBLISHED_MEANS = PUBLISHED / "means.csv"
VERDICT = "verdict.txt"
PAGE_FILES = ("report.html", VERDICT)
FIGURE_FORMATS = ("pdf", "png")

LEADERBOARD = "leaderboard.csv"
_LEADERBOARD_TABLES = (
    "leaderboard",
    "skill",
    "joint",
    "by_task",
    "coverage_by_lead",
    "seconds",
    "published",
    "tasks",
)


def _files(tables: Iterable[str], macros: Iterable[str], figures: Iterable[str]) -> list[str]:
    return [
        *(f"tables/table_{name}.tex" for name in tables),
        *(f"tables/{name}.tex" for name in macros),
        *(f"figures/{name}.{kind}" for name in figures for kind in FIGURE_FORMATS),
    ]


class TaskContents:
    """The tables and figures of a task file's run, by the names of the functions that make them."""

    def __init__(self, manifest: dict[str, Any]) -> None:
        self.tables = list(_LEADERBOARD_TABLES)
        self.tables += ["ablation", "ablation_windows"] * bool(ablations_by_method(manifest))
        self.tables += ["focus"] * bool(manifest.get("focus"))
        self.figures = ["accuracy_and_time", "coverage_by_lead"]
        if any(variant["group"] == "crossed" for variant in manifest["variants"]):
            self.tables += ["layers", "dependences"]
            self.figures.append("layers")
        if has_tail(manifest):
            self.tables += ["tail", "bias_and_tails", "bias_by_task"]
            self.figures.append("worst_series")
            if driver_pairs(manifest) or any(v["group"] == "oracle" for v in manifest["variants"]):
                self.tables.append("harm")
                self.figures.append("worst_cases")

    @property
    def files(self) -> list[str]:
        return [LEADERBOARD, *_files(self.tables, ["result_macros"], self.figures)]


class Report(NamedTuple):
    """The function `maker` makes it from these `studies`."""

    maker: str
    studies: list[str]


class StudyContents:
    """The tables, macro files and figures of a study's run, by name.

    Studies that score each lead alone have all of the paper's variants, and are `compared` as it
    does. If one of them is simulated, the run replicates the paper.
    """

    def __init__(self, manifest: dict[str, Any]) -> None:
        designs, ablated = study_designs(manifest), manifest["settings"]["mode"] == "extended"
        self.compared = compared = [name for name in designs if not designs[name]["whole_paths"]]
        simulated = [name for name in compared if designs[name]["simulated"]]
        real = [name for name in compared if name not in simulated]
        joint = [name for name in designs if designs[name]["joint_scores"]]
        crossed = [name for name in designs if crossed_labels(manifest, designs[name]["variants"])]
        focused = [name for name in designs if manifest.get("focus") in designs[name]["variants"]]

        def each(studies: list[str], *makers: str) -> dict[str, Report]:
            return {
                f"{maker}_{name}": Report(maker, [name]) for maker in makers for name in studies
            }

        def one(studies: list[str], *makers: str) -> dict[str, Report]:
            return {maker: Report(maker, studies) for maker in makers if studies}

        self.tables = {
            **one(compared, "experiment_config", "plus"),
            **one(simulated, "metrics", "deltas", "by_dgp"),
            **one(compared if simulated else [], "replication"),
            "real_data": Report("metrics", real),
            **each(compared, "inference", "coverage"),
            **each(compared if ablated else [], "ablation", "plus_parts"),
            **each(focused, "focus"),
            **each(crossed, "layers", "dependences"),
            **each(joint, "joint"),
            **each(list(designs) if has_tail(manifest) else [], "study_tail"),
        }
        self.macros = one(simulated, "experiment_macros") | one(list(designs), "result_macros")
        self.figures = {
            **each(compared, "scores", "calibration"),
            **one(compared[:1], "weights", *["ablation"] * ablated),
            **one(simulated, "variogram_by_dgp"),
            **each(crossed, "layers"),
        }
        self.page_figures = each(compared, "example")

    @property
    def files(self) -> list[str]:
        return _files(self.tables, self.macros, self.figures)


def every_table_and_figure() -> set[str]:
    """Of any kind of run."""
    studies: dict[str, Any] = {"synthetic": {}, "real": {}, "structured": {"whole_paths": True}}
    shared = {"joint_scores": True, "variants": ["WIRED+", "crossed"]}
    designs = {name: {"sources": [name]} | shared | design for name, design in studies.items()}
    fullest = {"format_version": STUDY_FORMAT, "studies": designs, "settings": {"mode": "extended"}}
    fullest["focus"] = "WIRED+"
    fullest["variants"] = [
        {"label": "Oracle", "group": "oracle"},
        {"label": "WIRED+", "group": "plus", "options": {"parts": {}}},
        {"label": "crossed", "group": "crossed", "options": {"marginals_of": "", "dependence": ""}},
    ]
    return {*StudyContents(fullest).files, *TaskContents(fullest).files} - {LEADERBOARD}
