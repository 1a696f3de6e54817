import zipfile

import numpy as np
import pytest

from harness.archive import read_records, write_records


def test_records_come_back_as_they_went(tmp_path):
    dates = np.array(["2020-01-31"], "datetime64[s]")
    write_records([{"dates": dates, "name": "Zürich"}, {"none": None}], tmp_path / "a.npz")
    assert list(read_records(tmp_path / "a.npz")) == [
        {"dates": dates, "name": "Zürich"},
        {"none": None},
    ]


def test_a_pickled_array_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("index.json", '[[["x"], {}]]')
        with archive.open("0/x.npy", "w") as member:
            np.save(member, np.array([{}]))
    with pytest.raises(ValueError, match="allow_pickle"):
        list(read_records(tmp_path / "a.npz"))
