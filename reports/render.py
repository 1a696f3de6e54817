"""Every report of a run, written together or not at all."""

import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import matplotlib.style

from reports import (
    contents,
    figures,
    further_tables,
    joint_tables,
    latex,
    layer_figures,
    layer_tables,
    macros,
    paper_tables,
    tail_tables,
)
from reports.contents import Report
from reports.leaderboard import leaderboard_files
from reports.page import page as html_page
from reports.tail_figures import worst_cases
from reports.verdict import verdict
from scoring.leaderboard import Leaderboard
from scoring.results import Results
from scoring.study import Study
from scoring.task_results import TaskResults
from wired.files import atomic_path, replace_together

_TABLES = vars(paper_tables) | vars(further_tables) | vars(joint_tables) | vars(tail_tables)
_TABLES |= vars(layer_tables)
_FIGURES = vars(figures) | vars(layer_figures)


def _made(makers: dict[str, Any], report: Report, studies: dict[str, Study]) -> Any:
    return makers[report.maker](*(studies[name] for name in report.studies))


def _draw(report: Report, studies: dict[str, Study]) -> dict[str, bytes]:
    figure = _made(_FIGURES, report, studies)
    if report.maker == "example":
        return {"png": figures.encode(figure, "png", dpi=110)}
    return {suffix: figures.encode(figure, suffix) for suffix in contents.FIGURE_FORMATS}


_inherited: dict[str, Study] = {}


def _draw_inherited(report: Report) -> dict[str, bytes]:
    return _draw(report, _inherited)


@contextmanager
def _drawing(
    reports: list[Report], studies: dict[str, Study], workers: int
) -> Iterator[Iterator[dict[str, bytes]]]:
    """Drawing takes most of the time. Forked workers start at once; only Linux forks safely."""
    if workers == 1 or sys.platform != "linux":
        yield (_draw(report, studies) for report in reports)
        return
    with ProcessPoolExecutor(workers, get_context("fork"), _inherited.update, (studies,)) as pool:
        yield pool.map(_draw_inherited, reports)


def _study_files(results: Results, workers: int, page: bool) -> dict[str, bytes]:
    studies = {name: Study(results, name) for name in results.designs}
    listed = contents.StudyContents(results.manifest)
    wanted = listed.figures | (listed.page_figures if page else {})
    with _drawing(list(wanted.values()), studies, workers) as drawings:
        tables = {name: _made(_TABLES, report, studies) for name, report in listed.tables.items()}
        texts = {f"tables/table_{name}.tex": latex.tabular(tables[name]) for name in tables}
        for name, report in listed.macros.items():
            values = _made(vars(macros), report, studies)
            texts[f"tables/{name}.tex"] = latex.macro_file(name, values)
        drawn = dict(zip(wanted, drawings, strict=True))
    if page:
        compared = [studies[name] for name in listed.compared]
        verdicts = [verdict(study) for study in compared]
        pictures = {name: formats["png"] for name, formats in drawn.items()}
        texts[contents.VERDICT] = f"{verdicts[0]}\n"
        texts["report.html"] = html_page(compared, verdicts, tables, pictures)
    files = {f"figures/{n}.{kind}": data for n in listed.figures for kind, data in drawn[n].items()}
    return files | {name: text.encode() for name, text in texts.items()}


@contextmanager
def _our_style() -> Iterator[None]:
    """The user's matplotlibrc must not change the figures."""
    with matplotlib.style.context(["default", figures.STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def render_worst_cases(results: TaskResults, file: Path) -> None:
    """That one figure of a run, for the docs."""
    with _our_style(), atomic_path(file) as temporary:
        temporary.write_bytes(figures.encode(worst_cases(Leaderboard(results)), "png", dpi=130))


def render_layers(run: Study | Leaderboard, name: str, folder: Path) -> None:
    """Write only a factorial study's tables, figure and macros, for the manuscript and the docs."""
    texts = {
        "tables/table_layers.tex": latex.tabular(layer_tables.layers(run)),
        "tables/table_dependences.tex": latex.tabular(layer_tables.dependences(run)),
        "tables/result_macros.tex": latex.macro_file(
            "result_macros", macros.layer_macros(name, run)
        ),
    }
    files = {file: text.encode() for file, text in texts.items()}
    with _our_style():
        files["figures/layers.png"] = figures.encode(layer_figures.layers(run), "png")
    _write(files, folder)


def _write(files: dict[str, bytes], folder: Path) -> None:
    with replace_together(folder / name for name in files) as paths:
        for path, data in zip(paths, files.values(), strict=True):
            path.write_bytes(data)


def render(
    results: Results | TaskResults, folder: Path, workers: int = 1, page: bool = True
) -> None:
    with _our_style():
        if isinstance(results, TaskResults):
            files = leaderboard_files(results, page)
        else:
            files = _study_files(results, workers, page)
    _write(files, folder)
    # An earlier run in this folder may have had more reports.
    for name in contents.every_table_and_figure() - set(files):
        (folder / name).unlink(missing_ok=True)
