"""The figures of the README and the docs, written into the pages from the stored results.

A page marks a place with the two lines `<!-- results: NAME -->` and `<!-- end of results -->`.
What stands between them is rendered from the template docs/results/NAME.md.j2.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reports import ablation_tables, layer_tables, leaderboard_tables, paper_tables, tail_tables
from reports.table import Bold, Table, change, p_clause, signed_percent, with_bounds
from scoring.headline import headline
from scoring.leaderboard import Leaderboard
from scoring.published import over_method, over_published
from scoring.results import Results
from scoring.study import Study
from scoring.task_results import TaskResults

BLOCK = re.compile(r"^(<!-- results: (\w+) -->\n).*?^(<!-- end of results -->)$", re.M | re.S)
_RULES = {"l": "---", "c": ":---:", "r": "---:"}


def markdown(table: Table, header: Sequence[str] = ()) -> str:
    """Markdown has no headings over several columns, so a page may give a fuller `header`."""

    def line(cells: Sequence[str]) -> str:
        texts = (f"**{cell}**" if isinstance(cell, Bold) else cell for cell in cells)
        return "| " + " | ".join(text.replace("|", r"\|") for text in texts) + " |"

    rules = "|" + "|".join(_RULES[side] for side in table.align) + "|"
    rows = (line(row) for block in table.blocks for row in block)
    return "\n".join([line(header or table.header), rules, *rows])


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "none"


def _geometric_mean(values: pd.DataFrame | pd.Series) -> Any:
    return np.exp(np.log(values).mean())


def readable(results: Results | TaskResults) -> Leaderboard | dict[str, Study]:
    if isinstance(results, TaskResults):
        return Leaderboard(results)
    return {name: Study(results, name) for name in results.designs}


class PageWriter:
    """A template sees each of the `runs` under its name, and the other `records` under theirs.

    A task file's run is a `Leaderboard`, and any other is a mapping of names to studies.
    """

    def __init__(
        self, templates: Path, runs: Mapping[str, Results | TaskResults], **records: Any
    ) -> None:
        self._environment = environment = Environment(
            loader=FileSystemLoader(templates),
            trim_blocks=True,
            lstrip_blocks=True,
            undefined=StrictUndefined,
        )
        environment.globals |= {name: readable(run) for name, run in runs.items()} | records
        environment.globals |= {
            "ablation_table": ablation_tables.ablation,
            "ablation_windows": ablation_tables.ablation_windows,
            "layers_table": layer_tables.layers,
            "dependences_table": layer_tables.dependences,
            "leaderboard_table": leaderboard_tables.leaderboard,
            "bias_table": tail_tables.bias_and_tails,
            "published_means": paper_tables.published_means,
            "replication_misses": paper_tables.replication_misses,
            "over_method": over_method,
            "over_published": over_published,
            "headline": headline,
            "by_data_set": lambda board, ratios: np.exp(board.by_data_set(np.log(ratios))),
        }
        filters: dict[str, Callable[..., Any]] = {
            "table": markdown,
            "percent": lambda share, digits=0: f"{share:z.{digits}%}".replace("-", "−"),
            "signed": lambda share, digits=1: signed_percent(share, digits) + "%",
            "fixed": lambda value, digits=2: "–" if np.isnan(value) else f"{value:,.{digits}f}",
            "bounds": lambda ratio, digits=2: with_bounds(ratio, lambda x: f"{x:.{digits}f}"),
            "change": lambda estimate, digits=1: change(estimate, digits, "%"),
            "p": p_clause,
            "listed": lambda names: _listed(list(names)),
            "geometric_mean": _geometric_mean,
        }
        environment.filters |= filters

    def filled(self, text: str) -> str:
        """The page's text, with today's figures in its marked places."""

        def block(found: re.Match[str]) -> str:
            body = self._environment.get_template(f"{found[2]}.md.j2").render().strip()
            return f"{found[1]}\n{body}\n\n{found[3]}"

        return BLOCK.sub(block, text)
