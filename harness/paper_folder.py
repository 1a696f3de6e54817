"""Where the manuscript keeps its runs."""

from pathlib import Path

PAPER = Path(__file__).resolve().parents[1] / "paper"
# Each has results/, tables/ and figures/.
RUN_FOLDERS = {"paper": PAPER, "extended": PAPER / "extended", "suite": PAPER / "suite"}
