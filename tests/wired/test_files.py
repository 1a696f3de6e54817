import csv

import pandas as pd
import pytest

from wired.files import replace_together, unguard_cell, write_csv


def test_a_failure_replaces_none_of_the_files(tmp_path):
    paths = [tmp_path / "a.txt", tmp_path / "b.txt"]
    paths[0].write_text("old")
    with pytest.raises(OSError, match="full"), replace_together(paths) as (first, _):
        first.write_text("new")
        raise OSError("disk full")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_names_stay_text_in_a_spreadsheet_and_can_be_restored(tmp_path):
    names = ["=1+1", "-x", "@a", "'=b", "Zürich", 'say "a,b"']
    write_csv(pd.DataFrame({"+name": names, "value": -1.5}), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in first)
    assert [unguard_cell(cell) for cell in first] == ["+name", *names]
    assert set(second[1:]) == {"-1.5"}
