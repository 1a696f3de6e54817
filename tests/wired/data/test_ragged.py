import numpy as np
import pandas as pd
import pytest

from wired import DataWarning, InputError
from wired.data.ragged import trim_ragged


def panel(frequency="MS", names="abc", **gaps):
    frame = pd.DataFrame(1.0, pd.date_range("2000", periods=100, freq=frequency), list(names))
    for name, rows in gaps.items():
        frame.iloc[rows, frame.columns.get_loc(name)] = np.nan
    return frame


def trim(frame, drop=True):
    notes = []
    return trim_ragged(frame, drop=drop, note=notes.append), "\n".join(notes)


def test_a_complete_panel_is_untouched():
    frame, notes = trim(panel())
    assert frame.equals(panel())
    assert not notes


def test_ragged_ends_are_cut_and_inner_gaps_stay():
    with pytest.warns(DataWarning) as caught:
        frame = trim_ragged(panel(a=slice(5), b=[50], c=[99]), drop=True)
    assert frame.index.equals(panel().index[5:99])
    assert frame.isna().sum().tolist() == [0, 1, 0]
    assert "the forecast starts after 2008-03-01" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (slice(None), "with no values"),
        (slice(95), "with almost no values"),
        (slice(70, None), "ending well before the others"),
        (slice(70), "would be lost"),
        (np.arange(100) % 3 > 0, "with more gaps than values"),
    ],
)
def test_misfits_are_left_out_by_name(rows, reason):
    frame, notes = trim(panel(b=rows))
    assert frame.equals(panel()[["a", "c"]])
    assert f"{reason}: b" in notes


def test_chosen_series_shorten_the_span_instead():
    assert trim(panel(b=slice(70, None)), drop=False)[0].shape == (70, 3)


def test_one_straggler_among_many_does_not_cost_the_latest_rows():
    assert trim(panel(names="abcdefghijkl", b=slice(97, None)))[0].shape == (100, 11)


@pytest.mark.parametrize("drop", [False, True])
def test_series_that_never_meet_are_named_with_their_dates(drop):
    with pytest.raises(InputError, match="a 2004-03-01 to 2008-04-01"):
        trim(panel(names="ab", a=slice(50), b=slice(50, None)), drop)


def test_an_absent_month_becomes_a_gap():
    frame, notes = trim(panel().drop("2001-05-01"))
    assert frame.loc["2001-05-01"].isna().all()
    assert "2001-05-01" in notes


def test_empty_weekends_are_not_gaps():
    daily = panel("D")
    daily[daily.index.day_of_week > 4] = np.nan
    assert trim(daily)[0].equals(daily.dropna())


def test_a_long_break_in_business_days_is_said():
    frame = panel("B")
    assert "unevenly spaced" in trim(frame.drop(frame.index[30:60]))[1]
