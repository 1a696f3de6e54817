"""A study's stored results: all that the reports are made from."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scoring.result_format import (
    JOINT_METRICS,
    KEY,
    METRICS,
    PIT_BINS,
    read_manifest,
    stored_files,
    study_designs,
)
from scoring.tail import Tail
from wired.errors import InputError
from wired.files import replace_together, unguard_cell, write_csv, write_text

PIT_COLUMNS = [f"bin{number}" for number in range(1, PIT_BINS + 1)]
_TEXT_COLUMNS = ("study", "source", "variant", "expert", "task", "score")
# Differences between close variants keep their leading digits.
DIGITS = "%.9g"


def read_table(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False)
        for name in columns:
            if name in _TEXT_COLUMNS:
                table[name] = table[name].map({v: unguard_cell(v) for v in table[name].unique()})
            else:
                table[name] = pd.to_numeric(table[name], errors="coerce")
    except KeyError as error:
        raise InputError(f"{path} has no column {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    return table


def _describe(key: tuple[Any, ...]) -> str:
    _, source, horizon, case, variant = key
    return f"variant {variant!r} on {source}, horizon {horizon}, case {case}"


@dataclass(frozen=True)
class Results:
    """Exists only with one finite row of scores for each case and variant in the manifest."""

    manifest: dict[str, Any]
    scores: pd.DataFrame
    weights: pd.DataFrame
    pit: pd.DataFrame
    examples: list[dict[str, Any]]
    tail: Tail | None = None

    def __post_init__(self) -> None:
        found = pd.MultiIndex.from_frame(self.scores[KEY])
        broken = ~np.isfinite(self.scores[METRICS].to_numpy(float))
        if broken.any():
            row, column = np.argwhere(broken)[0]
            raise InputError(f"the {METRICS[column]} of {_describe(found[row])} is not finite")
        first, *others = map(self._expected, self.designs)
        expected = first.append(others)
        for problem, keys in (
            ("no score", expected[~expected.isin(found)]),
            ("two rows of scores", found[found.duplicated()]),
            ("scores that its manifest does not list", found[~found.isin(expected)]),
        ):
            if len(keys):
                raise InputError(f"the run has {problem} for {_describe(keys[0])}")

    @cached_property
    def designs(self) -> dict[str, dict[str, Any]]:
        return study_designs(self.manifest)

    def _expected(self, study: str) -> pd.MultiIndex:
        parts = (self.designs[study][key] for key in ("sources", "horizons", "cases", "variants"))
        return pd.MultiIndex.from_product([[study], *parts], names=KEY)

    @classmethod
    def read(cls, folder: Path) -> "Results":
        manifest = read_manifest(folder)
        joint = any(design["joint_scores"] for design in study_designs(manifest).values())
        return cls(
            manifest,
            read_table(folder / "scores.csv", [*KEY, *METRICS, *JOINT_METRICS * joint]),
            read_table(folder / "weights.csv", [*KEY, "expert", "weight"]),
            read_table(folder / "pit.csv", [*KEY, *PIT_COLUMNS]),
            json.loads((folder / "examples.json").read_text(encoding="utf-8")),
            Tail.read(folder, manifest),
        )

    def write(self, folder: Path) -> None:
        with replace_together([folder / name for name in stored_files(self.manifest)]) as paths:
            *tables, examples = paths[:4]
            if self.tail:
                self.tail.write(paths[4])
            for table, path in zip((self.scores, self.weights, self.pit), tables, strict=True):
                write_csv(table, path, DIGITS)
            write_text(json.dumps(self.examples) + "\n", examples)
            write_text(json.dumps(self.manifest, indent=1) + "\n", paths[-1])
