"""Which files a run's reports consist of. Light to import, because the Snakefile asks."""

from pathlib import Path

from scoring.result_format import PUBLISHED

TEMPLATES = Path(__file__).with_name("templates")
PUBLISHED_MEANS = PUBLISHED / "means.csv"
VERDICT = "verdict.txt"
PAGE_FILES = ("report.html", VERDICT)
FIGURE_FORMATS = ("pdf", "png")

LEADERBOARD = "leaderboard.csv"
LEADERBOARD_TABLES = (
    "leaderboard",
    "skill",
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
    *(f"figures/{name}.{kind}" for name in LEADERBOARD_FIGURES for kind in FIGURE_FORMATS),
)


def table_names(studies: list[str], mode: str) -> list[str]:
    names = ["experiment_config", "real_data", "plus"]
    if "synthetic" in studies:
        names += ["metrics", "deltas", "by_dgp", "replication"]
    kinds = ["inference", "coverage", *(["ablation", "plus_parts"] if mode == "extended" else [])]
    return names + [f"{kind}_{study}" for kind in kinds for study in studies]


def macro_names(studies: list[str]) -> list[str]:
    return ["experiment_macros", "result_macros"] if "synthetic" in studies else ["result_macros"]


def figure_names(studies: list[str], mode: str) -> list[str]:
    """The weights and the ablation are drawn for the first study only."""
    names = [f"{kind}_{study}" for kind in ("scores", "calibration") for study in studies]
    names += ["weights", *(["variogram_by_dgp"] if "synthetic" in studies else [])]
    return [*names, "ablation"] if mode == "extended" else names


def manuscript_files(studies: list[str], mode: str) -> list[str]:
    return [
        *(f"tables/table_{name}.tex" for name in table_names(studies, mode)),
        *(f"tables/{name}.tex" for name in macro_names(studies)),
        *(f"figures/{n}.{kind}" for n in figure_names(studies, mode) for kind in FIGURE_FORMATS),
    ]
