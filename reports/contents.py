"""Which files a run's reports consist of. Light to import, because the Snakefile asks."""

from pathlib import Path

TEMPLATES = Path(__file__).with_name("templates")
PUBLISHED_MEANS = Path(__file__).resolve().parents[1] / "paper" / "published" / "means.csv"
VERDICT = "verdict.txt"
PAGE_FILES = ("report.html", VERDICT)
FIGURE_FORMATS = ("pdf", "png")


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
