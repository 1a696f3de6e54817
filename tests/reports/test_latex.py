import shutil
import subprocess

import pytest

from reports.latex import escape, tabular
from reports.table import Table


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("S&P_500 %", r"S\&P\_500 \%"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("$a$", r"\$a\$"),
        ("Zürich", "Zürich"),
        ("a--b", "a-{}-b"),
        ("東", "{[}U+6771{]}"),
    ],
)
def test_text_is_escaped(text, source):
    assert escape(text) == source


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_any_character_compiles_at_the_start_of_a_row(tmp_path):
    characters = [*map(chr, range(0x250)), *"€–—‘’“”…−Δ↓•Ж東😀"]
    table = tabular(Table("l", ["text"], [[[character] for character in characters]]))
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}" + table + r"\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert [line for line in done.stdout.splitlines() if line.startswith("!")] == []
