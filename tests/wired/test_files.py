import csv
import itertools
from pathlib import Path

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


@pytest.mark.parametrize("failing", range(5))
def test_a_locked_file_at_any_move_leaves_all_as_they_were(tmp_path, monkeypatch, failing):
    def files(pattern="*"):
        return {path.name: path.read_text() for path in tmp_path.glob(pattern)}

    def replace(source, destination, replace=Path.replace):
        assert len(set(files("?.csv").values())) <= 1, "old and new are mixed"
        if next(moves) == failing:
            raise PermissionError(13, "The process cannot access the file")
        return replace(source, destination)

    def write():
        with replace_together([a, b], outdated=[c]) as paths:
            for path in paths:
                path.write_text("new")

    moves = itertools.count()
    a, b, c = (tmp_path / f"{name}.csv" for name in "abc")
    for path in (a, b, c):
        path.write_text("old")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(PermissionError, match=rf"{'abcab'[failing]}\.csv cannot be .* Excel"):
        write()
    assert files() == dict.fromkeys(["a.csv", "b.csv", "c.csv"], "old")
    write()
    assert files() == dict.fromkeys(["a.csv", "b.csv"], "new")


def test_names_stay_text_in_a_spreadsheet_and_can_be_restored(tmp_path):
    names = ["=1+1", "-x", "@a", "'=b", "Zürich", 'say "a,b"']
    write_csv(pd.DataFrame({"+name": names, "value": -1.5}), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in first)
    assert [unguard_cell(cell) for cell in first] == ["+name", *names]
    assert set(second[1:]) == {"-1.5"}
