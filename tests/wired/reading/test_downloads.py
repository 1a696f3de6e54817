"""Look-alikes of real downloads, and what their messages advise."""

import csv
import re
from pathlib import Path

import pandas as pd
import pytest

from wired import InputError

DOWNLOADS = Path(__file__).parents[2] / "data" / "downloads"
STACKED = "Share Price,Retail Price Index,Bond Rate,Gross Total Return,Net Total Return"


def download(name):
    return next(DOWNLOADS.glob(f"{name}.*")).read_bytes()


def advice(message):
    """The first option that a message spells out with its value."""
    name, value = re.search(r"(\w+)='(.*?)' \(--", str(message)).groups()
    return {name: value}


@pytest.mark.parametrize(
    ("name", "series", "rows", "first", "last", "note"),
    [
        ("month13_total", "AAA,BBB", 24, "2022-01", "2023-12", "4 rows for longer periods"),
        ("year_day_of_year", "temp,rain", 40, "2023-12-12", "2024-01-20", ""),
        ("less_than_one", "topic", 30, "2021-01", "2023-06", "'<x' as half of x"),
        ("asterisk_run", "value", 49, "2020-04", "2024-04", "last 8 rows"),
        ("code_column_mostly_zero", "Sales", 40, "2024-01-01", "2024-02-09", "text: Holiday"),
        ("stacked_header", STACKED, 24, "2022-01", "2023-12", ""),
        ("release_date_in_names", "Farm output,Mill output,Shop output", 24, "2022", "2023-12", ""),
        ("headerless_decimal_year", "column 4", 36, "2021-01", "2023-12", "date: column 3"),
        ("series", "T1,T2,T3", 24, "2020-01", "2021-12", ""),
        ("epi_week53", "visits", 115, "2023-12-31", "2026-03-08", "MMWR"),
        ("epi_no_week53", "visits", 104, "2015-01-04", "2016-12-25", "MMWR"),
        ("r_rownames", "flow,level", 40, "2023-03-01", "2023-04-09", "row numbers"),
        ("station_id", "flow", 40, "2023-03-01", "2023-04-09", "codes: site_no"),
        ("period_columns", "Tickets", 52, "2019-04-01", "2023-02-27", "Period no, Days"),
        ("fiscal_quarters", "Revenue,Costs", 16, "2021-01", "2024-10", "fiscal"),
        ("fiscal_periods", "Revenue,Costs", 36, "2022-01", "2024-12", "fiscal"),
        ("fiscal_rows", "Revenue", 16, "2021-01", "2024-10", "fiscal"),
        ("sentinel_minus_one", "spread", 240, "2000-01", "2019-12", "--missing -1)"),
    ],
)
def test_the_right_reading(read, name, series, rows, first, last, note):
    frame = read(download(name))
    assert list(frame) == series.split(",")
    assert frame.count().tolist() == [rows] * frame.shape[1]
    assert list(frame.index[[0, -1]]) == [pd.Timestamp(first), pd.Timestamp(last)]
    assert note in frame.attrs["notes"]


@pytest.mark.parametrize("name", ["stacked_joined", "stacked_wider_table"])
def test_stacked_tables(read, name):
    assert read(download(name)).count().to_dict() == {"Visits": 28}


def test_rows_are_series(read):
    frame = read(download("rows_are_series_no_dates"))
    assert frame.shape == (30, 8)
    assert frame.loc[2].to_dict().items() >= {"S1": 99.5, "S8": 799.5}.items()


def test_the_advice_on_a_recurring_value_makes_it_a_gap(read):
    data = download("missing_option_decimal_comma")
    frame = read(data, **advice(read(data).attrs["notes"]))
    assert frame.shape == (40, 2)
    assert frame.isna().sum().to_dict() == {"gas": 3, "dust": 2}
    assert not frame.attrs["notes"]
    data = download("sentinel_minus200")
    assert read(data, **advice(read(data).attrs["notes"])).min().min() > 0


@pytest.mark.parametrize("repeats", [True, False])
def test_the_advice_on_transactions_gives_daily_sums(read, repeats):
    orders = pd.read_csv(DOWNLOADS / "transactions.csv", parse_dates=["Order Date"])
    if not repeats:
        orders = orders.drop_duplicates(["Order Date", "Product"])
    with pytest.raises(InputError) as refusal:
        read(orders.to_csv(index=False))
    frame = read(orders.to_csv(index=False), **advice(refusal.value))
    assert frame.shape == (30, 1)
    assert frame["Sales"].tolist() == orders.resample("D", on="Order Date")["Sales"].sum().tolist()
    assert "0 where a series has no rows, on 3 dates" in frame.attrs["notes"]


def test_the_advice_on_rows_and_columns_without_time_works_both_ways(read):
    rows = "north,1,5,2,6,3\nsouth,7,4,8,5,9\n"
    with pytest.raises(InputError, match="head the columns with dates or with 1, 2, 3") as refusal:
        read("name,a,b,c,d,e\n" + rows)
    assert read("name,1,2,3,4,5\n" + rows)["south"].tolist() == [7, 4, 8, 5, 9]
    assert read("name,a,b,c,d,e\n" + rows, **advice(refusal.value))["b"].tolist() == [5, 4]


def test_the_advice_on_steps_within_a_year_keeps_each_row(read):
    text = "Year,Dekad,rain\n" + "".join(
        f"{2020 + i // 36},{i % 36 + 1},{i}.5\n" for i in range(50)
    )
    with pytest.raises(InputError) as refusal:
        read(text)
    frame = read(text, **advice(str(refusal.value).partition("successive steps")[2]))
    assert frame["rain"].tolist() == [i + 0.5 for i in range(50)]


def turned_round(text):
    rows = [row[::-1] for row in csv.reader(text.splitlines())]
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("month13_total", lambda text: text.replace("\n", "\n-,-,kg\n", 1)),
        ("month13_total", lambda text: re.sub(r",(202)(\d{3}),", r',"\1,\2",', text)),
        ("month13_total", lambda text: re.sub(r",2(0\d{4}),", r",2.\1E+05,", text)),
        ("year_day_of_year", lambda text: text.replace("\n", "\n,-,-,-\n", 1)),
        ("stacked_header", turned_round),
        ("release_date_in_names", turned_round),
        ("rows_are_series_no_dates", lambda text: text.replace("\n", ",remark\n")),
        ("rows_are_series_no_dates", turned_round),
        ("rows_are_series_no_dates", lambda text: re.sub(r"(?m)^(\w+),(.*)", r"\2,\1", text)),
        ("headerless_decimal_year", lambda text: re.sub(r"\b2(02\d)\b", r"2,\1", text)),
        ("series", lambda text: text.replace("\n", "\r")),
    ],
)
def test_other_ways_to_save_a_file_read_the_same(read, name, change):
    assert read(change(download(name).decode())).to_dict() == read(download(name)).to_dict()


def test_slips_in_a_long_file_are_said(read):
    text = download("month13_total").decode()
    notes = read(text.replace("AAA", "aaa", 1), ragged="keep").attrs["notes"]
    assert "'aaa' and 'AAA' as different series" in notes
    with pytest.raises(InputError, match="row 3, column 'YYYYMM' has ''"):
        read(text.replace("202202", "", 1))
