"""Every shape of data frame gives the same panel."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

from wired import DataWarning, InputError
from wired.data.panel import as_panel

pytestmark = pytest.mark.filterwarnings("error")
DATES = pd.date_range("2020-01-01", periods=4, freq="MS", name="ds")
WIDE = pd.DataFrame({"b": [1.0, 2, 3, 4], "a": [np.nan, 6, 7, np.nan]}, DATES)
LONG = WIDE.reset_index().melt("ds", var_name="unique_id", value_name="y").dropna()
INDEXED = LONG.set_index(["unique_id", "ds"])
SHAPES = {
    "long": LONG,
    "long, categorical": LONG.astype({"unique_id": "category"}),
    "long, text dates": LONG.astype({"ds": str}),
    "long, newest first": LONG.sort_values(["unique_id", "ds"], ascending=False),
    "long, indexed by name": LONG.set_index("unique_id"),
    "long, indexed by date": LONG.set_index("ds"),
    "series then date": INDEXED,
    "date then series": INDEXED.swaplevel(),
    "other level names": INDEXED.rename_axis(["item", "when"]).rename(columns={"y": "sales"}),
    "no level names": INDEXED["y"].rename(None).rename_axis([None, None]),
    "periods": WIDE.to_period().stack(future_stack=True),
    "nullable": WIDE.convert_dtypes(),
    "arrow types": LONG.convert_dtypes(dtype_backend="pyarrow"),
    "polars wide": polars.from_pandas(WIDE.reset_index()),
    "polars long": polars.from_pandas(LONG),
    "polars lazy": polars.from_pandas(LONG).with_columns(polars.col("ds").dt.date()).lazy(),
    "arrow wide": pyarrow.Table.from_pandas(WIDE.reset_index()),
    "arrow long": pyarrow.Table.from_pandas(LONG, preserve_index=False),
    "arrow with pandas' index": pyarrow.Table.from_pandas(WIDE),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    panel = as_panel(SHAPES[shape])
    assert (panel.names, list(panel.dates)) == (("b", "a"), list(DATES))
    np.testing.assert_array_equal(panel.levels, WIDE)


def test_a_long_frames_further_columns_are_named():
    with pytest.warns(DataWarning, match="ignored the long frame's columns price, shop"):
        assert as_panel(LONG.assign(price=1.0, shop="x")).names == ("b", "a")


def test_several_levels_and_value_columns_each_make_a_series():
    data = LONG.assign(region="north", cost=0.0).rename(columns={"y": "sales"})
    panel = as_panel(data.set_index(["region", "ds", "unique_id"]))
    assert panel.names == ("north b sales", "north b cost", "north a sales", "north a cost")
    assert panel.levels[1].tolist() == [2, 0, 6, 0]


def test_an_index_of_years_and_months_is_one_series_and_says_so():
    index = pd.MultiIndex.from_product([[2020, 2021], range(1, 13)], names=["year", "month"])
    with pytest.warns(DataWarning, match="ignored the MultiIndex"):
        assert as_panel(pd.Series(np.arange(24.0), index)).levels.shape == (24, 1)


def test_a_single_foreign_column_is_a_series():
    assert as_panel(polars.Series("x", [1.0, None, 3.0])).names == ("x",)


@pytest.mark.parametrize("kind", [polars.Int128, polars.UInt128])
def test_128_bit_integers_are_values_and_ids(kind):
    values = polars.Series([1, None, 2**100], dtype=kind)
    np.testing.assert_array_equal(as_panel(values).levels[:, 0], [1, np.nan, 2.0**100])
    ids = polars.Series([7, 2**100, 2**100 + 1], dtype=kind)
    panel = as_panel(polars.DataFrame({"unique_id": ids, "ds": 1, "y": ids}))
    assert panel.names == ("7", str(2**100), str(2**100 + 1))


def test_empty_last_rows_are_left_out_aloud():
    with pytest.warns(DataWarning, match="last 1 of 4 rows.*after 2020-03-01"):
        assert len(as_panel(WIDE[["a"]]).levels) == 3


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.concat([INDEXED, INDEXED.tail(1)]), "series 'a' has two rows for 2020-03-01"),
        (LONG.assign(unique_id=[None, *"bbbaa"]), "row 1 has no series name"),
        (LONG.assign(y="many"), "column 'y' does not hold numbers"),
        (LONG.rename(columns={"unique_id": "item"}), "call their columns unique_id, ds and y"),
        (WIDE.assign(c=np.nan), "no values in series c"),
    ],
)
def test_bad_frames_are_refused_by_cause(data, message):
    with pytest.raises(InputError, match=message):
        as_panel(data)
