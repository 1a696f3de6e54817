"""A task: numbered cases from one recipe. Light to import, because the Snakefile asks."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Task:
    """`maker` names a module whose `cases(first, last, **recipe)` yields the cases, from 1.

    `key` names the task's files, and holds no text of the user's. `design` goes into the
    manifest, and so do `data_hashes` and the `notes` on what was left out of the data.
    """

    key: str
    name: str
    maker: str
    recipe: dict[str, Any]
    count: int
    design: dict[str, Any]
    file: Path | None = None
    data_hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
