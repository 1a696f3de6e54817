"""Every report of a run, written together or not at all."""

import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from reports import contents, figures, further_tables, latex, macros, paper_tables
from reports.page import page as html_page
from reports.table import Table
from reports.verdict import verdict
from scoring.results import Results
from scoring.study import Study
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


def _figure(name: str, studies: dict[str, Study]) -> Figure:
    kind, _, study = name.partition("_")
    if kind == "scores":
        return figures.relative_scores(studies[study])
    if kind == "calibration":
        return figures.calibration(studies[study])
    return getattr(figures, name)(next(iter(studies.values())))


def _contents(results: Results, page: bool) -> dict[str, bytes]:
    names, mode = list(results.manifest["studies"]), results.manifest["settings"]["mode"]
    studies = {name: Study(results, name) for name in names}
    tables = {name: _table(name, studies) for name in contents.table_names(names, mode)}
    texts = {f"tables/table_{name}.tex": latex.tabular(table) for name, table in tables.items()}
    for name in contents.macro_names(names):
        first = name == "experiment_macros"
        values = getattr(macros, name)(*([studies["synthetic"]] if first else studies.values()))
        texts[f"tables/{name}.tex"] = latex.macro_file(name, values)
    files, pictures = {}, {}
    for name in contents.figure_names(names, mode):
        figure = _figure(name, studies)
        files[f"figures/{name}.png"] = pictures[name] = figures.encode(figure, "png")
        files[f"figures/{name}.pdf"] = figures.encode(figure, "pdf")
    if page:
        verdicts = [verdict(study) for study in studies.values()]
        texts[contents.VERDICT] = f"{verdicts[0]}\n"
        texts["report.html"] = html_page(list(studies.values()), verdicts, tables, pictures)
    return files | {name: text.encode() for name, text in texts.items()}


def render(results: Results, folder: Path, workers: int = 1, page: bool = True) -> None:
    # The user's matplotlibrc must not change the figures.
    with matplotlib.style.context(["default", figures.STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        files = _contents(results, page)
    with replace_together(folder / name for name in files) as paths:
        for path, data in zip(paths, files.values(), strict=True):
            path.write_bytes(data)
    # An earlier run in this folder may have had more reports.
    for name in set(contents.manuscript_files(["synthetic", "real"], "extended")) - set(files):
        (folder / name).unlink(missing_ok=True)
