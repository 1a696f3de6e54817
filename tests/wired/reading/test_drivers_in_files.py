import warnings

import pandas as pd
import pytest

import wired
from wired.reading import read_with_drivers

WIDE = """date;sales;price;promo
01.03.2024;10;1,5;none
02.03.2024;12;1,25;2 for 1
03.03.2024;11;1,5;none
04.03.2024;;1,75;x
05.03.2024;;2;none
"""


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, drivers, **options):
        (tmp_path / "data.csv").write_text(text)
        with warnings.catch_warnings(record=True, action="always") as caught:
            pair = read_with_drivers(tmp_path / "data.csv", drivers, ragged="keep", **options)
        return *pair, "\n".join(str(warning.message) for warning in caught)

    return save_and_read


def long_file(header, row):
    rows = (row(store, day) for day in range(1, 7) for store in (1, 2))
    return "\n".join([header, *rows])


def test_drivers_run_past_the_series_and_may_be_text(read):
    series, drivers, notes = read(WIDE, "PRICE,promo", date_format="dmy")
    assert series.to_dict("list") == {"sales": [10, 12, 11]}
    assert drivers.to_dict("list") == {
        "price": [1.5, 1.25, 1.5, 1.75, 2],
        "promo": ["none", "2 for 1", "none", "x", "none"],
    }
    assert drivers.index[-1] == pd.Timestamp("2024-03-05")
    assert notes == ""


def test_in_a_long_file_each_series_has_its_own_and_no_driver_names_a_series(read):
    def row(store, day):
        sales = store * 100 + day if day < 5 else ""
        return f"2024-01-0{day},{'ab'[(store + day) % 2]},{store},{sales},{store}.{day}"

    text = long_file("date,promo,store,sales,price", row)
    series, drivers, _ = read(text, ["price", "promo"], columns="2,1")
    assert series.iloc[-1].to_dict() == {"2": 204, "1": 104}
    assert drivers.loc["2", "2024-01-06"].tolist() == [2.6, "a"]
    assert drivers.loc["1", "2024-01-06"].tolist() == [1.6, "b"]


def test_drivers_that_are_rows_of_a_long_file_go_with_their_labels(read):
    def row(store, day):
        sales = f"\n2024-01-0{day},s{store},sales,{day * day}" * (day < 5)
        return f"2024-01-0{day},s{store},price,{store}.{day}{sales}"

    series, drivers, _ = read(long_file("date,store,variable,value", row), "price")
    assert series.shape == (4, 2)
    assert drivers.loc[("s2 sales", "2024-01-06"), "price"] == 2.6


def test_under_two_header_rows_a_label_gives_own_or_shared_drivers(read):
    rows = "".join(f"2024-01-0{day},{day},{day},1{day},2{day},3{day},4{day}\n" for day in (1, 2, 3))
    text = ",sales,sales,price,price,heat,heat\ndate,a,b,b,a,north,south\n" + rows
    _, drivers, _ = read(text, "price,heat")
    assert drivers.loc["sales a"].iloc[0].to_dict() == {
        "price": 21,
        "heat north": 31,
        "heat south": 41,
    }
    with pytest.raises(wired.InputError, match="'sales a' has no 'price' of its own"):
        read(text.replace("b,a,north", "b,c,north"), "price,heat")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (",fair,,,,", ["none", "fair", *["none"] * 4]),
        ("sun,rain,sun,sun,,NA", ["sun", "rain", "sun", "sun", "?", "?"]),
    ],
)
def test_blanks_are_a_category_only_where_they_are_common_in_the_past(read, cells, expected):
    rows = (f"2024-01-0{day},{day * day},{cell}" for day, cell in enumerate(cells.split(","), 1))
    _, drivers, _ = read("\n".join(["date,sales,kind", *rows]), "kind")
    assert drivers["kind"].fillna("?").tolist() == expected


def test_orders_add_up_but_their_prices_do_not_and_the_future_is_no_zero(read):
    rows = [f"2024-01-0{day},{day},{price},web" for day in (1, 2, 3) for price in (2, 4)]
    text = "\n".join(["date,units,price,channel", *rows, "2024-01-05,,5,shop"])
    series, drivers, _ = read(text, "price,channel", duplicates="sum")
    assert series["units"].tolist() == [2, 4, 6]
    assert drivers.to_dict("list") == {"price": [3, 3, 3, 5], "channel": ["web"] * 3 + ["shop"]}


@pytest.mark.parametrize(
    ("drivers", "columns", "message"),
    [
        ("prise", None, r"no driver 'prise' \(did you mean 'price'"),
        ("price", "price", "'price' is in both"),
        ("price,sales,promo", None, "only the drivers"),
    ],
)
def test_mistaken_names_are_refused(read, drivers, columns, message):
    with pytest.raises(wired.InputError, match=message):
        read(WIDE, drivers, columns=columns, date_format="dmy")
