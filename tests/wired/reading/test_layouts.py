import numpy as np
import pandas as pd
import pytest

from wired import InputError

DATES = pd.date_range("2020-01-01", periods=14, freq="MS")
PANEL = pd.DataFrame({"a": np.arange(14) ** 2 / 4, "b": 50.5 - np.arange(14) % 5}, DATES)
HEADER = "date,a,b\n"
ROWS = PANEL.to_csv(header=False, lineterminator="\n")
LINES = ROWS.splitlines(keepends=True)
LONG = PANEL.rename_axis("date").reset_index().melt("date", var_name="name")


def assert_panel(frame, names=("a", "b")):
    assert list(frame) == list(names)
    assert list(frame.index) == list(DATES)
    np.testing.assert_array_equal(frame, PANEL)


def halves(between):
    return HEADER + "".join(LINES[:6]) + between + "".join(LINES[6:])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Sales, by month\n\n" + HEADER + ROWS, "Sales"),
        ("Exported,2024-05-01\nRows,14\n2024-05-01\n" + HEADER + ROWS, "3 rows"),
        ("# made by hand\n# 2 series\n" + HEADER + ROWS, "made by hand"),
        (HEADER + ",EUR,kg\n" + ROWS, "EUR kg"),
        (HEADER + "Transform:,5,2\n" + ROWS, "Transform"),
        (",North,South\n" + HEADER + ROWS, "North"),
        (HEADER + ROWS + "Total,200,700\n\nSource: us, 2024\n", "2 rows below"),
        (HEADER + ROWS + "\nYearly\n" + HEADER + "2020-01-01,1,2\n", "rest was not read"),
        (HEADER + ROWS + "\ndate,2y\n2022-01-01,1\n", "rest was not read"),
        (halves("Subtotal,1,2\n"), "Subtotal"),
        (halves("new method from here\n"), "new method"),
        (halves("see,the,notes\n"), "see the notes"),
        (halves(HEADER), "row 8"),
        (halves("\n,,\n  \n"), ""),
        (PANEL.rename_axis("date").reset_index().to_csv(), "row numbers"),
        (HEADER + "".join(f"{i},{line}" for i, line in enumerate(LINES, 1)), "row numbers"),
        (PANEL.assign(remark="fine").to_csv(), "remark"),
        ((HEADER + ROWS).replace(",", "   "), ""),
        ((HEADER + ROWS).replace(",", " | "), ""),
        ("sep=^\n" + (HEADER + ROWS).replace(",", "^"), ""),
        ((HEADER + ROWS).replace("\n", ",\r"), ""),
        (PANEL.T.to_csv(), ""),
        (LONG.to_csv(index=False), ""),
        (LONG.sample(frac=1, random_state=3).sort_values("name").to_csv(), "row numbers"),
        (LONG.assign(code=LONG["name"] * 2, scale=3, flag=list("AE") * 14).to_csv(), "flag"),
    ],
    ids=lambda value: value[:12],
)
def test_what_surrounds_the_table_is_left_out_and_said(read, text, note):
    frame = read(text)
    assert_panel(frame)
    assert note in frame.attrs["notes"]
    assert bool(note) == bool(frame.attrs["notes"])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Date,1 Mo,10 Yr\n", ["1 Mo", "10 Yr"]),
        ("date,2019,2020\n", ["2019", "2020"]),
        ("date,x,x\n", ["x", "x (2)"]),
        (",US,EU\n,rate,rate\n", ["US", "EU"]),
        ("Price,Close,Open\nTicker,A,A\nDate,,\n", ["Close", "Open"]),
        ('date,"two\nlines",\x1b[31mred\n', ["two lines", "red"]),
        ("date,'=1+1,<b>x</b>\n", ["=1+1", "<b>x</b>"]),
        ("", ["column 2", "column 3"]),
    ],
)
def test_names(read, header, names):
    assert_panel(read(header + ROWS), names)


def test_groups_of_columns_are_chosen_by_any_label(read):
    rows = "".join(f"{date:%F},1,2,3,{i}\n" for i, date in enumerate(DATES))
    text = ",A,,B,\nDate,Close,Adj Close,Close,Adj Close\n" + rows
    assert list(read(text, "close")) == ["A Close", "B Close"]
    assert list(read(text, ["B", "Close"])) == ["B Close"]
    assert list(read(text, "B Close,A Adj Close")) == ["B Close", "A Adj Close"]
    with pytest.raises(InputError, match=r"no series 'A Clos' \(did you mean 'A Close'"):
        read(text, "A Clos")


def test_a_row_a_country(read):
    text = (
        'Source,Bank,\n\nCountry Name,Country Code,Indicator,2000,2001,2002,2003,\n"Korea, Rep.",'
        "KOR,GDP,1,2,3,,\nChad,TCD,GDP,,,,,\nJapan,JPN,GDP,4,5,6,,\nLast updated: 2024\n"
    )
    frame = read(text, ["JPN,Korea, Rep."])
    assert frame.to_dict("list") == {"Japan": [4, 5, 6], "Korea, Rep.": [1, 2, 3]}
    assert list(frame.index.year) == [2000, 2001, 2002]
    assert "no values: Chad" in read(text).attrs["notes"]


def test_eurostat_labels_and_flags(read):
    text = (
        "freq,unit,geo\\TIME_PERIOD\t2020-Q1 \t2020-Q2 \t2020-Q3 \t2020-Q4 \n"
        "Q,EUR,DE\t1.5 \t2.5 p\t3.5 \t: \nQ,EUR,FR\t4.5 \t5.5 \t6.5 e\t: \n"
    )
    assert read(text, "FR").to_dict("list") == {"Q,EUR,FR": [4.5, 5.5, 6.5]}


def test_years_over_quarters(read):
    frame = read("Line,,2020,,,,2021\n,,Q1,Q2,Q3,Q4,Q1\n1,GDP,1,2,3,4,5\n2,Tax,6,7,8,9,10\n")
    assert frame["Tax"].tolist() == [6, 7, 8, 9, 10]
    assert frame.index[-1] == pd.Timestamp("2021-01-01")


def test_a_column_a_month_is_one_series(read):
    months = ",".join(DATES[:12].strftime("%b"))
    rows = "".join(
        f"{2000 + y},{','.join(str(12 * y + m) for m in range(12))},9\n" for y in range(3)
    )
    frame = read(f"Year,{months},Annual\n{rows}")
    assert frame["value"].tolist() == list(range(36))


def test_long_with_numbered_keys(read):
    rows = [
        (d, s, i, s * 10 + i + n % 2) for n, d in enumerate(DATES) for s in (1, 2) for i in (7, 8)
    ]
    text = pd.DataFrame(rows, columns=["date", "shop", "article", "sales"]).to_csv(index=False)
    assert read(text).iloc[0].to_dict() == {"1 7": 17, "1 8": 18, "2 7": 27, "2 8": 28}
    by_shop = read(text, series_column="shop", duplicates="sum", columns="sales")
    assert by_shop.iloc[0].tolist() == [35, 55]


def test_long_with_several_values(read):
    text = (
        LONG.rename(columns={"value": "close"}).assign(volume=range(100, 128)).to_csv(index=False)
    )
    assert list(read(text)) == ["a close", "a volume", "b close", "b volume"]
    assert_panel(read(text, "close"), ["a close", "b close"])


def test_long_with_steps_for_dates(read):
    frame = read(
        LONG.assign(date=[*range(14)] * 2).rename(columns={"date": "ds"}).to_csv(index=False)
    )
    np.testing.assert_array_equal(frame, PANEL)


def test_a_series_may_be_called_total_or_na(read):
    assert_panel(read(LONG.replace({"a": "NA", "b": "Total"}).to_csv(index=False)), ["NA", "Total"])


@pytest.mark.parametrize("key", ["unique_id", "who"])
def test_series_with_no_shared_dates_are_not_joined_end_to_end(read, key):
    apart = LONG.assign(date=[*DATES + pd.DateOffset(years=5), *DATES]).rename(
        columns={"name": key}
    )
    with pytest.raises(InputError, match=r"a 2025-01-01 to 2026-02-01.*b 2020-01-01.*--columns"):
        read(apart.to_csv(index=False))
    assert len(read(apart.to_csv(index=False), "b")) == 14


def test_tables_side_by_side_with_their_own_dates(read):
    later = DATES + pd.DateOffset(months=1)
    text = pd.DataFrame({"d1": DATES, "a": PANEL["a"], "d2": later, "b": PANEL["b"]}).to_csv(
        index=False
    )
    with pytest.raises(InputError, match="--date-column"):
        read(text)
    assert list(read(text, "b", date_column="d2").index) == list(later)


@pytest.mark.parametrize(
    "text",
    [
        PANEL.to_csv(index=False),
        PANEL.to_csv(index=False, header=False),
        PANEL.to_csv(index=False, header=["0", "1"]),
        PANEL.to_csv(index=False, header=["1Y", "5Y"]),
        PANEL.reset_index(drop=True).to_csv(),
        PANEL.reset_index(drop=True).iloc[::-1].to_csv(index_label="t"),
    ],
    ids=range(6),
)
def test_tables_without_dates(read, text):
    np.testing.assert_array_equal(read(text), PANEL)


@pytest.mark.parametrize("text", ["x\n1\n2\noops\n4\n5\n6\n7\n", "x,y\n1,2\n2,3\noops,4\n4,5\n"])
def test_a_stray_word_is_refused_without_dates_too(read, text):
    with pytest.raises(InputError, match="row 4, column 'x' has 'oops'"):
        read(text)


def test_a_numbered_footnote_is_not_a_year(read):
    frame = read("2024 report\n,a\n2001,5\n2002,7\n2003,6\n2004,9\n1) provisional\n")
    assert list(frame.index.year) == [2001, 2002, 2003, 2004]
    assert "provisional" in frame.attrs["notes"]


def test_an_open_quote_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="row 8 has an unclosed quote"):
        read(halves('"note\n'))
