import numpy as np
import pytest

from wired import InputError


def test_keep_cuts_and_fills_nothing(read):
    rows = ["2020-01,,,", "2020-02,1,,", "2020-03,2,,", "2020-04,,7,", "2020-06,,8,", "2020-07,,,"]
    frame = read("\n".join(["month,ended,young,empty", *rows]), ragged="keep")
    assert list(frame.index.month) == [2, 3, 4, 5, 6]
    gap = np.nan
    np.testing.assert_array_equal(frame.T, [[1, 2, gap, gap, gap], [gap, gap, 7, gap, 8]])
    assert "with no values: empty" in frame.attrs["notes"]
    assert "starts after 2020-06-01" in frame.attrs["notes"]


@pytest.mark.parametrize("spell", [str, lambda step: f"{1600 + step}-01-01"])
def test_keep_takes_long_series_that_never_meet(read, spell):
    rows = [f"{'ba'[step > 5]},{spell(step)},{step}.5" for step in range(1, 11)]
    frame = read("\n".join(["unique_id,ds,y", *rows]), ragged="keep")
    assert frame["b"].dropna().tolist() == [1.5, 2.5, 3.5, 4.5, 5.5]
    assert frame["a"].dropna().tolist() == [6.5, 7.5, 8.5, 9.5, 10.5]


def test_ragged_is_trim_or_keep(read):
    with pytest.raises(InputError, match="ragged"):
        read("a\n1\n2\n", ragged="fill")
