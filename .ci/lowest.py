"""Print the lowest allowed version of each dependency and of the Slurm plugin, for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["slurm"]:
    print(requirement.split(",")[0].replace(">=", "=="))
