import numpy as np
import pandas as pd
import pytest

from dgps import eustockmarkets, own_data
from wired import DataWarning, InputError


@pytest.fixture
def load(tmp_path):
    def write_and_load(frame):
        dates = pd.date_range("2020-01-01", periods=len(frame), name="date")
        frame.set_index(dates).to_csv(tmp_path / "panel.csv")
        return own_data.as_real_panel(
            "panel", own_data.read(str(tmp_path / "panel.csv"), None, {}), {}
        )

    return write_and_load


def test_stock_origins_and_outcomes(reference_panels):
    assert eustockmarkets.origins(8, 20) == [1023, 1140, 1257, 1374, 1490, 1607, 1724, 1840]
    closes = reference_panels["eustockmarkets"]
    case = eustockmarkets.load().case(1840, [1, 20])
    assert np.array_equal(case.history.levels, closes.loc[:1840])
    assert np.array_equal(case.outcomes[1, 0], closes.loc[1860])
    assert np.array_equal(case.scale, closes.loc[1840])


def test_no_series_dominates_through_its_units(walks, load):
    plain, scaled = (load(walks() * units).case(100, [1, 3]) for units in (1, [1e-6, 1, 1e6]))
    assert scaled.outcomes / scaled.scale == pytest.approx(plain.outcomes / plain.scale)


@pytest.mark.parametrize(
    ("value", "mode"), [(100, "multiplicative"), (0, "additive"), (-1, "additive"), (3, "additive")]
)
def test_transform_fits_the_history(walks, load, value, mode):
    data = walks()
    data.iloc[70, 0] = value
    panel = load(data)
    assert panel.case(60, [1]).history.mode == "multiplicative"
    assert panel.case(100, [1]).history.mode == mode


def test_horizons_and_origins_fit_the_length(walks, load):
    assert [own_data.fitting_horizons(n, [1, 3, 6]) for n in (18, 55, 120)] == [
        [1],
        [1, 3],
        [1, 3, 6],
    ]
    origins = own_data.choose_origins(load(walks(55)), [1, 3], 40)
    assert origins == list(range(37, 53))
    with pytest.raises(InputError, match="horizon 6 needs 83 rows and panel has 55"):
        own_data.choose_origins(load(walks(55)), [6], 40)


def test_filled_values_are_never_outcomes(walks, load):
    data = walks()
    data.iloc[[80, 95], 1] = np.nan
    with pytest.warns(DataWarning):
        panel = load(data)
    for origin in own_data.choose_origins(panel, [1, 3], 200):
        assert np.isfinite(panel.case(origin, [1, 3]).outcomes).all()


def test_a_gap_in_the_last_row_is_no_outcome_where_no_row_is_complete(walks, load):
    data = walks(120, 4).mask(np.arange(120)[:, None] % 4 == np.arange(4))
    with pytest.warns(DataWarning):
        panel = load(data)
    assert (np.isnan(panel.levels).sum(axis=1) == 1).all()
    assert np.isnan(panel.case(len(panel.levels) - 1, [1]).outcomes).sum() == 1


@pytest.mark.parametrize("rows", [1883, 1931, 13_115])
def test_origins_spread_over_the_hours_of_the_day(walks, load, rows):
    origins = own_data.choose_origins(load(walks(rows, 1)), [1, 3, 6], 40)
    hours = np.bincount(np.array(origins) % 24, minlength=24)
    assert (len(origins), origins[-1]) == (40, rows - 6)
    assert hours.reshape(4, 6).sum(axis=1).min() >= 6
    assert hours.max() <= 5
