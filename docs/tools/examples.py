"""Run the examples of a page. As a program, rewrite the output and pictures that pages show.

A page's `python` blocks run in order and share their names. An `output` block shows what the block
before it prints, and makes an `sh` block of `wired` commands run too. A block that starts with a
comment such as `# tasks.yaml` is saved as that file. A picture `pictures/NAME.png` is the file
`NAME.png` that the page's code saves, in any folder.
"""

import io
import re
import shlex
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from PIL import Image

from wired import WiredWarning
from wired.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")), ROOT / "config/README.md"]
_BLOCK = re.compile(
    r"^```(\w+)\n(.*?)^```\n(?:\n```output\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL
)
# Otherwise tables depend on the width of the terminal.
_WHOLE_TABLES = ("display.width", 100, "display.max_columns", None)
_COLOURS, _WIDEST = 128, 900


class Block(NamedTuple):
    language: str
    code: str
    output: str | None
    output_span: tuple[int, int]

    @property
    def runs(self) -> bool:
        return self.language == "python" or self.output is not None

    @property
    def file(self) -> str | None:
        named = re.match(r"# (\w+\.(?:py|yaml))\n", self.code)
        return named[1] if named else None

    @property
    def commands(self) -> list[tuple[str, ...]]:
        lines = self.code.replace("\\\n", "").splitlines() if self.language == "sh" else []
        return [words for line in lines if (words := tuple(shlex.split(line, comments=True)))]


def blocks(page: Path) -> list[Block]:
    found = _BLOCK.finditer(page.read_text(encoding="utf-8"))
    return [Block(match[1], match[2], match[3], match.span(3)) for match in found]


def pictures(page: Path) -> list[Path]:
    links = re.findall(r"\]\(([\w./]*pictures/[\w-]+\.png)\)", page.read_text(encoding="utf-8"))
    return [page.parent / link for link in links]


def drawn(picture: Path) -> Path:
    """Where the page's code, once run, has saved this picture."""
    (found,) = Path.cwd().rglob(picture.name)
    return found


def run(page: Path) -> Iterator[tuple[Block, str]]:
    """Each block that runs, in the current folder, with what it prints and the library warns of."""
    names: dict[str, Any] = {}
    for block in blocks(page):
        if block.file:
            Path(block.file).write_text(block.code, encoding="utf-8")
        if not block.runs:
            continue
        with (
            redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(record=True, action="always", category=WiredWarning) as caught,
            pd.option_context(*_WHOLE_TABLES),
        ):
            if block.language == "python":
                exec(compile(block.code, page.name, "exec"), names)
            else:
                _run_commands(block)
        ours = (w for w in caught if issubclass(w.category, WiredWarning))
        lines = [f"{w.category.__name__}: {w.message}" for w in ours]
        lines += printed.getvalue().replace(f"{Path.cwd()}/", "").splitlines()
        yield block, "".join(f"{line.rstrip()}\n" for line in lines)


def _run_commands(block: Block) -> None:
    for words in block.commands:
        if words[0] != "wired" or main(list(words[1:])) != 0:
            raise RuntimeError(f"this is no `wired` command, or it failed: {shlex.join(words)}")


def _save_small(image: Image.Image, path: Path) -> None:
    image.thumbnail((_WIDEST, image.height), Image.Resampling.LANCZOS)
    image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def refresh(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for block, printed in reversed(list(run(page))):
            if block.output is not None:
                start, end = block.output_span
                text = text[:start] + printed + text[end:]
        for picture in pictures(page):
            with Image.open(drawn(picture)) as image:
                _save_small(image.convert("RGB"), picture)
    page.write_text(text, encoding="utf-8")


def shows_results(page: Path) -> bool:
    return bool(pictures(page)) or any(block.output is not None for block in blocks(page))


if __name__ == "__main__":
    for page in filter(shows_results, PAGES):
        print(page.relative_to(ROOT))
        refresh(page)
