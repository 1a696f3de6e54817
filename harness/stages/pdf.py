"""Compile the manuscript."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from harness.paper_folder import PAPER
from wired.errors import InputError
from wired.files import atomic_path

# The second pass resolves references.
_PASSES = 2


def run(settings: dict[str, Any]) -> None:
    if not shutil.which("pdflatex"):
        raise InputError("pdflatex is not installed; install LaTeX, such as TeX Live")
    with tempfile.TemporaryDirectory() as scratch:
        flags = ["-interaction=nonstopmode", "-halt-on-error", f"-output-directory={scratch}"]
        for _ in range(_PASSES):
            done = subprocess.run(
                ["pdflatex", *flags, "manuscript.tex"],
                cwd=PAPER,
                capture_output=True,
                errors="replace",
            )
            if done.returncode:
                raise InputError(f"pdflatex failed: {done.stdout[done.stdout.find('!') :][:600]}")
        with atomic_path(PAPER / "manuscript.pdf") as temporary:
            shutil.copyfile(Path(scratch, "manuscript.pdf"), temporary)
    print(PAPER / "manuscript.pdf")
