"""The runs that are stored in paper/. Every figure of the manuscript and the docs is from one."""

from pathlib import Path

from harness.settings import Settings, resolve

PAPER = Path(__file__).resolve().parents[1] / "paper"
# The manuscript's runs have tables/ and figures/ beside their results/.
MANUSCRIPT_RUNS = {mode: {"mode": mode} for mode in ("paper", "extended", "suite")}
# Of these, the manuscript takes only the tables and the figure of the two layers.
FACTORIAL_RUNS: dict[str, Settings] = {
    "layers": {"tasks": "config/layers.yaml", "dependences": ["all"]},
    "layers_synthetic": {"mode": "paper", "dependences": ["all"]},
}
STORED_RUNS: dict[str, Settings] = {
    **MANUSCRIPT_RUNS,
    **FACTORIAL_RUNS,
    **{n: {"tasks": f"config/{n}.yaml"} for n in ("leaderboard", "panels", "drivers", "structure")},
    # Chronos-2 takes longer on the two Rossmann tasks than on all the others together.
    "chronos": {
        "tasks": "config/leaderboard.yaml",
        "methods": ["WIRED+", "Chronos-2", "WIRED+ and Chronos-2"],
        "skip_tasks": ["fev/rossmann_1D", "fev/rossmann_1W"],
    },
    "panel_ablation": {"tasks": "config/panel_ablation.yaml"},
    "ablation": {"tasks": "config/ablation.yaml", "mode": "extended"},
}
RUN_FOLDERS = {name: PAPER / name for name in STORED_RUNS} | {"paper": PAPER}
# What `make bench` measured.
SPEED = PAPER / "speed.json"
# What `snakemake scaling` measured.
SCALING = PAPER / "scaling.json"
# What `snakemake error_rates` measured.
ERROR_RATES = PAPER / "error_rates.json"


def stored_run(settings: Settings) -> str | None:
    """The name under which a run with these settings is stored, if it is one of those runs."""
    free = {key: settings[key] for key in ("outdir", "data_folder") if settings["tasks"]}
    for name, own in STORED_RUNS.items():
        if settings == resolve(own) | free:
            return name
    return None
