"""Which files a run's reports consist of. Light to import, because the Snakefile asks."""

from pathlib import Path
from typing import Any, NamedTuple

from scoring.result_format import PUBLISHED, study_designs

TEMPLATES = Path(__file__).with_name("templates")
PUBLISHED_MEANS = PUBLISHED / "means.csv"
VERDICT = "verdict.txt"
PAGE_FILES = ("report.html", VERDICT)
FIGURE_FORMATS = ("pdf", "png")

LEADERBOARD = "leaderboard.csv"
LEADERBOARD_TABLES = (
    "leaderboard",
    "skill",
    "joint",
    "by_task",
    "coverage_by_lead",
    "seconds",
    "published",
    "tasks",
)
LEADERBOARD_FIGURES = ("accuracy_and_time", "coverage_by_lead")
LEADERBOARD_FILES = (
    LEADERBOARD,
    *(f"tables/table_{name}.tex" for name in LEADERBOARD_TABLES),
    "tables/result_macros.tex",
    *(f"figures/{name}.{kind}" for name in LEADERBOARD_FIGURES for kind in FIGURE_FORMATS),
)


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
            **each(joint, "joint"),
        }
        self.macros = one(simulated, "experiment_macros") | one(list(designs), "result_macros")
        self.figures = {
            **each(compared, "scores", "calibration"),
            **one(compared[:1], "weights", *["ablation"] * ablated),
            **one(simulated, "variogram_by_dgp"),
        }
        self.page_figures = each(compared, "example")

    @property
    def files(self) -> list[str]:
        return [
            *(f"tables/table_{name}.tex" for name in self.tables),
            *(f"tables/{name}.tex" for name in self.macros),
            *(f"figures/{name}.{kind}" for name in self.figures for kind in FIGURE_FORMATS),
        ]


def every_table_and_figure() -> set[str]:
    """Of any kind of run."""
    studies: dict[str, Any] = {"synthetic": {}, "real": {}, "structured": {"whole_paths": True}}
    designs = {name: {"sources": [name], "joint_scores": True} | d for name, d in studies.items()}
    fullest = {"studies": designs, "variants": [], "settings": {"mode": "extended"}}
    return {*StudyContents(fullest).files, *LEADERBOARD_FILES} - {LEADERBOARD}
