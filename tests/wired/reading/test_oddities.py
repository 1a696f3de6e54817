"""Variations of each oddity in real downloads, beside ordinary files that resemble them."""

import numpy as np
import pandas as pd
import pytest

from wired import InputError

DAYS = pd.date_range("2023-12-12", periods=40)
MONTHS = pd.date_range("2022-01-01", periods=24, freq="MS")
NOISE = np.random.default_rng(0).normal(size=40).round(2)


def daily(**columns):
    return pd.DataFrame(columns, DAYS.rename("date")).to_csv(sep=";")


def periods(header, pattern, count, last):
    rows = [
        f"{pattern.format(y=year, p=period)},{value}\n"
        for year, values in ((2022, 50 + NOISE[:count]), (2023, 60 + NOISE[-count:]))
        for period, value in enumerate([*values, last(values)], 1)
    ]
    return f"{header},x\n" + "".join(rows)


@pytest.mark.parametrize("total", [np.sum, np.mean])
@pytest.mark.parametrize(
    ("header", "pattern", "count"),
    [
        ("period", "{y}{p:02}", 12),
        ("", "{y}{p:02}", 12),
        ("month", "{y}-{p:02}", 12),
        ("month", "{p}/{y}", 12),
        ("Year,Month", "{y},{p}", 12),
        ("Year,Period", "{y},M{p:02}", 12),
        ("Year,Period", "{y},Q{p:02}", 4),
        ("Year,Quarter", "{y},{p}", 4),
    ],
)
def test_one_period_more_is_the_years_total(read, header, pattern, count, total):
    frame = read(periods(header, pattern, count, total))
    assert list(frame.index) == list(MONTHS[:: 12 // count])
    assert "2 rows for longer periods" in frame.attrs["notes"]


def test_a_thirteenth_period_of_accounts_and_a_fiscal_year_are_data(read):
    assert len(read(periods("Period", "{y}{p:02}", 12, lambda values: values.mean() + 2))) == 26
    assert len(read("year,x\n" + "".join(f"20{y}/{y + 1},{y}\n" for y in range(10, 16)))) == 6


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Year;Day of year", "{d.year};{d.day_of_year}"),
        ("doy;year", "{d:%j};{d.year}"),
        ("year;Julian", "{d.year};{d.day_of_year}"),
        ("year;day", "{d.year};{d.day_of_year}"),
        ("year;month;yday", "{d.year};{d.month};{d.day_of_year}.0"),
        ("date", "{d:%Y-%j}"),
        ("date", "{d:%Y%j}"),
        ("date;DOY", "{d:%F};{d.day_of_year}"),
        ("date;t2", "{d:%F};{fraction:.4f}"),
        ("date;fiscal", "{d:%F};{d.year}"),
        (None, "{d.year};{d.day_of_year}"),
        (None, "{d:%Y;%m;%d};{fraction:.3f}"),
    ],
)
def test_days_and_fractions_of_the_year(read, header, pattern):
    labels = [pattern.format(d=d, fraction=d.year + (d.day_of_year - 0.5) / 366) for d in DAYS]
    rows = "".join(f"{label};{value}\n" for label, value in zip(labels, NOISE, strict=True))
    frame = read(f"{header};x\n" * bool(header) + rows)
    assert list(frame.index) == list(DAYS)
    np.testing.assert_array_equal(frame, NOISE[:, None])


def test_hours_of_a_day_of_the_year(read):
    hours = pd.date_range("2024-12-30", periods=60, freq="h")
    text = "year,doy,hour,x\n" + "".join(f"{hour:%Y,%j,%H},1.5\n" for hour in hours)
    assert list(read(text).index) == list(hours)
    with pytest.raises(InputError, match="2023 366"):
        read(text.replace("2024", "2023"))


def test_values_near_the_year_or_the_day_stay(read):
    assert list(read(daily(gold=2023.5 + 3 * NOISE, x=NOISE))) == ["gold", "x"]
    assert read("".join(f"{2000 + i},{100 + i // 2},{i % 3}.5\n" for i in range(20))).shape == (
        20,
        2,
    )


def test_numbered_firms_are_no_days(read):
    rows = [f"{year},{firm},1.5\n" for year in range(2015, 2021) for firm in range(1, 81)]
    assert read("year,firm,x\n" + "".join(rows)).shape == (6, 80)


def with_code(values, code):
    return np.where(np.arange(40) % 13 == 5, code, values)


@pytest.mark.parametrize(
    ("values", "code"),
    [(NOISE, "-200"), (NOISE, "32767"), (1000 + 300 * NOISE, "-1"), (180 + 60 * NOISE, "999.9")],
)
def test_a_recurring_value_far_from_the_rest_is_named(read, values, code):
    text = daily(x=with_code(values.round(2), float(code)))
    assert f"--missing {code})" in read(text).attrs["notes"]
    assert read(text, missing=code)["x"].isna().sum() == 3


@pytest.mark.parametrize(
    "values",
    [
        with_code(500 + NOISE.round(1), 0),
        with_code(np.zeros(40), 50),
        with_code(np.arange(40) % 9, -1),
        np.append(NOISE[1:], 80),
        np.clip(NOISE, -1, 1),
    ],
    ids=["closed days", "rare orders", "small counts", "one outlier", "capped"],
)
def test_ordinary_extremes_are_not(read, values):
    assert not read(daily(x=values)).attrs["notes"]


@pytest.mark.parametrize(
    ("cell", "mark"), [("-200,00", -200), ("-99,90", "-99,9"), ("-9.999", -9999), ("(1)", -1)]
)
def test_a_number_given_as_missing_matches_any_spelling(read, cell, mark):
    assert read(daily(x=with_code("1,5", cell)), missing=mark)["x"].isna().sum() == 3


def test_codes_are_left_out_but_a_stray_word_is_refused(read):
    frame = read(daily(x=NOISE, event=with_code(np.arange(40) % 2, "Easter")))
    assert list(frame) == ["x"]
    assert "text: event" in frame.attrs["notes"]
    with pytest.raises(InputError, match="column 'y' has 'oops'"):
        read(daily(x=NOISE, y=with_code(np.arange(40) % 5, "oops")))


def test_bounds_in_labels_and_banners_of_asterisks_are_no_data(read):
    rows = "".join(f"{day:%F},{age},1.5\n" for day in DAYS for age in ("<18", "18-64", ">64"))
    assert list(read("date,age,rate\n" + rows)) == ["<18", "18-64", ">64"]
    frame = read("******\nyear,<18,>64\n2001,5,1\n2002,7,2\n2003,6,4\n2004,9,3\n######\n")
    assert frame.to_dict("list") == {"<18": [5, 7, 6, 9], ">64": [1, 2, 4, 3]}


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",,A,B,C||Date,D,E,F,G", "D,A E,B F,C G"),
        (",,Real,,Real|Date,Price,Price,Wage,Wage", "Price,Real Price,Wage,Real Wage"),
        (",,Retail,Bond,Net|Date,Price,Index,Rate,Pay", "Price,Retail Index,Bond Rate,Net Pay"),
        ("Report||,A,,,|,B,C,,D|,E,F,G,H", "A B E,C F,G,D H"),
        ("Date,A,B,C,D|,E,F,,G|,,H,,", "A E,B F H,C,D G"),
        (",US,,EU,|Date,Buy,Sell,Buy,Sell", "US Buy,US Sell,EU Buy,EU Sell"),
        (",US,,EU,|,Buy,Sell,Buy,Sell|Date,t,t,t,t", "US Buy t,US Sell t,EU Buy t,EU Sell t"),
        (",Prices,,Sizes,|Date,a,b,c,d", "a,b,c,d"),
        (",,,,Draft|Date,a,b,c,d", "a,b,c,d"),
        ("Date,a,b,c,d|,EUR,,kg,t", "a,b,c,d"),
        ("Code,a,b,c,d|Start date,2001-01,2003-01,2001-01,2002-05", "a,b,c,d"),
        ("Code,a,b,c,d|Time zone,UTC,UTC,UTC,UTC|Unit,t,t,t,t", "a,b,c,d"),
        ("Date" + ",2024-05-16" * 4 + "|Code,a,b,c,d", "a,b,c,d"),
        (",a,b,c,d|Trade Date,Bid,Bid,Bid,Bid", "a Bid,b Bid,c Bid,d Bid"),
    ],
)
def test_names_over_several_rows(read, header, names):
    rows = "".join(f"{month:%Y-%m},1.5,2.5,3.5,4.5\n" for month in MONTHS)
    assert list(read(header.replace("|", "\n") + "\n" + rows)) == names.split(",")


def across(header, labels, steps):
    values = np.arange(len(labels) * steps).reshape(-1, steps) ** 2 % 11
    rows = [",".join([label, *map(str, row)]) for label, row in zip(labels, values, strict=True)]
    return "\n".join([header, *rows]), values


def numbered(prefix, first, count):
    return ",".join(f"{prefix}{first + step}" for step in range(count))


@pytest.mark.parametrize(
    ("header", "labels", "steps"),
    [
        (
            "id,dept,store," + numbered("d_", 1, 6),
            [f"i{i},toys,{'AB'[i % 2]}" for i in range(9)],
            6,
        ),
        (numbered("V", 1, 15), [f"H{i}" for i in range(30)], 14),
        ("sku," + numbered("Week ", 10, 5), [str(700 + i) for i in range(9)], 5),
        ("Sales\n," + numbered("", 0, 8), ["north", "south"], 8),
        ("", ["north", "south"], 8),
        (numbered("V", 1, 9), ["only"], 8),
    ],
)
def test_a_row_a_series_without_dates(read, header, labels, steps):
    text, values = across(header, labels, steps)
    frame = read(text)
    assert list(frame) == [label.partition(",")[0] for label in labels]
    np.testing.assert_array_equal(frame.T, values)


def test_rows_of_unequal_lengths_end_at_their_own_steps(read):
    frame = read(numbered("V", 1, 7) + "\nA,1,2,3,4,5,6\nB,7,8,9,,,\nC,1,3\n", ragged="keep")
    assert frame.count().tolist() == [6, 3, 2]


@pytest.mark.parametrize(
    ("corner", "labels", "series"),
    [
        ("date", list(MONTHS[:5].astype(str)), 14),
        ("year", ["2001", "2002", "2003", "2004"], 14),
        ("", [f"week {i}" for i in range(20)], 14),
        ("", [f"obs{i}" for i in range(20)], 5),
        ("", [str(i) for i in range(5)], 14),
    ],
)
def test_numbered_series_are_not_steps(read, corner, labels, series):
    text, values = across(f"{corner},{numbered('V', 1, series)}", labels, series)
    np.testing.assert_array_equal(read(text), values)


def orders(dates, lines, products):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "Order ID": np.arange(lines) * 3 + 5000,
            "Date": [dates[0], dates[-1], *rng.choice(dates, lines - 2)],
            "Region": rng.choice(["north", "south"], lines),
            "Product": [f"P{number}" for number in rng.integers(products, size=lines)],
            "Sales": rng.integers(1, 900, lines),
        }
    )


@pytest.mark.parametrize(
    ("dates", "lines"),
    [(DAYS, 300), (DAYS, 25), (pd.bdate_range("2024", periods=60), 90), (MONTHS, 50)],
)
def test_transactions_are_summed_with_zeros(read, dates, lines):
    table = orders(dates, lines, 12)
    frame = read(table.to_csv(index=False), duplicates="sum")
    expected = table.groupby("Date")["Sales"].sum().reindex(dates, fill_value=0)
    assert frame.to_dict() == {"Sales": expected.to_dict()}


def test_transactions_by_product(read):
    table = orders(DAYS, 60, 8)
    sums = table.pivot_table("Sales", "Date", "Product", "sum").reindex(DAYS).fillna(0)
    text = table.to_csv(index=False)
    assert read(text, duplicates="sum", series_column="Product").to_dict() == sums.to_dict()
    text = table.drop(columns="Region").to_csv(index=False)
    assert read(text, "P3", duplicates="sum").to_dict() == sums[["P3"]].to_dict()


def test_a_sum_of_a_few_repeats_leaves_series_and_gaps(read):
    rows = [f"{day:%F},{name},2\n" for name in "ab" for day in DAYS.delete(9)]
    frame = read("date,product,sales\n" + "".join(rows[:1] + rows), duplicates="sum")
    assert frame.iloc[0].to_dict() == {"a": 4, "b": 2}
    assert frame.iloc[9].isna().all()
