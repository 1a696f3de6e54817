"""Every report of a run, written together or not at all."""

import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import matplotlib.style

from reports import contents, figures, further_tables, latex, macros, paper_tables
from reports.leaderboard import leaderboard_files
from reports.page import page as html_page
from reports.table import Table
from reports.verdict import verdict
from scoring.results import Results
from scoring.study import Study
from scoring.task_results import TaskResults
from wired.files import replace_together

_TABLES_BY_STUDY = ("inference", "coverage", "ablation", "plus_parts")


def _table(name: str, studies: dict[str, Study]) -> Table:
    kind, _, study = name.rpartition("_")
    if kind in _TABLES_BY_STUDY:
        return getattr(further_tables, kind)(studies[study])
    makers: dict[str, Callable[[], Table]] = {
        "experiment_config": lambda: paper_tables.experiment_config(studies["real"].results),
        "metrics": lambda: paper_tables.metrics(studies["synthetic"]),
        "deltas": lambda: paper_tables.deltas(studies["synthetic"]),
        "by_dgp": lambda: paper_tables.by_dgp(studies["synthetic"]),
        "real_data": lambda: paper_tables.metrics(studies["real"]),
        "replication": lambda: paper_tables.replication(*studies.values()),
        "plus": lambda: further_tables.plus(*studies.values()),
    }
    return makers[name]()


def _draw(name: str, studies: dict[str, Study]) -> dict[str, bytes]:
    kind, _, study = name.rpartition("_")
    if study not in studies:
        kind, study = name, next(iter(studies))
    figure = getattr(figures, kind)(studies[study])
    if kind == "example":
        return {"png": figures.encode(figure, "png", dpi=110)}
    return {suffix: figures.encode(figure, suffix) for suffix in contents.FIGURE_FORMATS}


_inherited: dict[str, Study] = {}


def _draw_inherited(name: str) -> dict[str, bytes]:
    return _draw(name, _inherited)


@contextmanager
def _drawing(
    names: list[str], studies: dict[str, Study], workers: int
) -> Iterator[Iterator[dict[str, bytes]]]:
    """Drawing takes most of the time. Forked workers start at once; only Linux forks safely."""
    if workers == 1 or sys.platform != "linux":
        yield (_draw(name, studies) for name in names)
        return
    with ProcessPoolExecutor(workers, get_context("fork"), _inherited.update, (studies,)) as pool:
        yield pool.map(_draw_inherited, names)


def _study_files(results: Results, workers: int, page: bool) -> dict[str, bytes]:
    names, mode = list(results.manifest["studies"]), results.manifest["settings"]["mode"]
    studies = {name: Study(results, name) for name in names}
    kept = contents.figure_names(names, mode)
    wanted = kept + [f"example_{name}" for name in names if page]
    with _drawing(wanted, studies, workers) as drawings:
        tables = {name: _table(name, studies) for name in contents.table_names(names, mode)}
        texts = {f"tables/table_{name}.tex": latex.tabular(tables[name]) for name in tables}
        for name in contents.macro_names(names):
            texts[f"tables/{name}.tex"] = latex.macro_file(name, getattr(macros, name)(studies))
        drawn = dict(zip(wanted, drawings, strict=True))
    if page:
        verdicts = [verdict(study) for study in studies.values()]
        pictures = {name: formats["png"] for name, formats in drawn.items()}
        texts[contents.VERDICT] = f"{verdicts[0]}\n"
        texts["report.html"] = html_page(list(studies.values()), verdicts, tables, pictures)
    files = {f"figures/{n}.{suffix}": data for n in kept for suffix, data in drawn[n].items()}
    return files | {name: text.encode() for name, text in texts.items()}


def render(
    results: Results | TaskResults, folder: Path, workers: int = 1, page: bool = True
) -> None:
    # The user's matplotlibrc must not change the figures.
    with matplotlib.style.context(["default", figures.STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if isinstance(results, TaskResults):
            files = leaderboard_files(results, page)
        else:
            files = _study_files(results, workers, page)
    with replace_together(folder / name for name in files) as paths:
        for path, data in zip(paths, files.values(), strict=True):
            path.write_bytes(data)
    # An earlier run in this folder may have had more reports.
    known = {*contents.manuscript_files(["synthetic", "real"], "extended")}
    known |= {*contents.LEADERBOARD_FILES} - {contents.LEADERBOARD}
    for name in known - set(files):
        (folder / name).unlink(missing_ok=True)
