"""The site's menu, front page and links from docstrings, made from text that GitHub can show."""

import re
import shutil
from typing import Any

from sphinx.application import Sphinx

_REFERENCE = ("Look up", ["docs/reference"])


def _add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """A section for each row of the README's table of pages. Sphinx warns of any page left out."""
    if name != app.config.root_doc:
        return
    rows = re.findall(r"^\| (.+?) \| (\[.+) \|$", source[0].partition("\n## Docs\n")[2], re.M)
    sections = [
        (caption, [f"{title} <{page}>" for title, page in re.findall(r"\[(.+?)\]\((.+?)\)", links)])
        for caption, links in rows
    ]
    sections.insert(2, _REFERENCE)
    for caption, entries in sections:
        lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```", ""]
        source[0] += "\n".join(lines)


def _link_pages(app: Sphinx, what: str, name: str, item: Any, options: Any, lines: list) -> None:
    lines[:] = [re.sub(r"\b(docs/[\w-]+)\.md", r":doc:`/\1`", line) for line in lines]


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_menu)
    app.connect("autodoc-process-docstring", _link_pages)
    app.connect("build-finished", _add_index)
