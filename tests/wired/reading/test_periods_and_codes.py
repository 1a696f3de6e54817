"""Numbered weeks, fiscal periods, stacked tables, row names, and numbers that are no data."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from wired import InputError, read_panel

DAYS = pd.date_range("2023-03-01", periods=30, name="date")
RNG = np.random.default_rng(1000)
FLOW = RNG.normal(50, 5, 30).round(1)


def table(header, labels):
    return f"{header};x\n" + "".join(f"{label};{i * i % 7}.5\n" for i, label in enumerate(labels))


def numbered(pattern, lengths):
    return [
        pattern.format(y=year, s=year % 100, n=year % 100 + 1, p=period)
        for year, length in lengths.items()
        for period in range(1, length + 1)
    ]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("MMWR Year;MMWR Week", "{y};{p}"),
        ("epiyear;epiweek", "{y};{p}"),
        ("Week no.;Year", "{p};{y}"),
        ("epiweek", "{y}{p:02}"),
        ("code", "{y}{p:02}"),
        ("year_week", "{y}-{p:02}"),
        ("period", "{y}-{p:02}"),
        ("when", "{y}-W{p:02}"),
        ("when", "{y} EW{p}"),
        ("when", "Week {p}, {y}"),
        ("when", "SE {p}/{y}"),
        ("when", "KW {p} {y}"),
    ],
)
def test_epidemiological_weeks(read, header, pattern):
    frame = read(table(header, numbered(pattern, {2025: 53, 2026: 9})))
    assert list(frame.index) == list(pd.date_range("2024-12-29", periods=62, freq="7D"))
    assert list(frame) == ["x"]


@pytest.mark.parametrize(
    ("header", "lengths", "first", "note"),
    [
        ("week", {2015: 53, 2016: 5}, "2014-12-29", ""),
        ("week", {2015: 52, 2016: 5}, "2015-01-04", "MMWR"),
        ("week", {2022: 52, 2023: 5}, "2022-01-03", ""),
        ("MMWR week", {2022: 52, 2023: 5}, "2022-01-02", "MMWR"),
        ("week", {2023: 53, 2024: 5}, "2023-01-02", "counted on"),
    ],
)
def test_the_calendar_of_weeks_is_the_one_that_fits(read, header, lengths, first, note):
    frame = read(table(header, numbered("{y}W{p}", lengths)))
    assert list(frame.index) == list(pd.date_range(first, periods=sum(lengths.values()), freq="7D"))
    assert note in frame.attrs["notes"]
    assert bool(note) == bool(frame.attrs["notes"])


@pytest.mark.parametrize("lengths", [{2022: 53, 2023: 53}, {2022: 54}])
def test_weeks_of_no_calendar_are_refused(read, lengths):
    with pytest.raises(InputError, match="2022W53"):
        read(table("week", numbered("{y}W{p}", lengths)))


@pytest.mark.parametrize(
    ("pattern", "count", "step"),
    [
        *((f, 4, "QS") for f in ("Q{p} FY{s}", "Q{p}FY{s}", "FY{y}-Q{p}", "{p}Q FY'{s}")),
        *((f, 4, "QS") for f in ("FY{s}/{n} Q{p}", "Q{p} {y}-{n}", "FY {s} Qtr {p}")),
        *((f, 12, "MS") for f in ("P{p} FY{s}", "FY{s}P{p:02}", "{y}-P{p:02}", "Period {p} {y}")),
        ("FY{s} P{p:02}", 13, "28D"),
        ("H{p} FY{s}", 2, "6MS"),
        ("FY{s}", 1, "YS"),
    ],
)
def test_fiscal_periods_in_the_header(read, pattern, count, step):
    labels = numbered(pattern, dict.fromkeys(range(2021, 2025), count))
    frame = pd.DataFrame({"Revenue": 900.5, "Costs": np.arange(len(labels)) % 5}, labels)
    found = read(frame.T.to_csv())
    assert list(found.index) == list(pd.date_range("2021", periods=len(labels), freq=step))
    np.testing.assert_array_equal(found, frame)


@pytest.mark.parametrize(
    ("header", "pattern", "count", "step"),
    [
        ("Fiscal year;Fiscal quarter", "FY{s};Q{p}", 4, "QS"),
        ("FY;Period", "FY{s};{p}", 13, "28D"),
        ("Fiscal Year;Fiscal Period", "{y};P{p}", 12, "MS"),
        ("Year;Period", "{y};{p}", 13, "28D"),
    ],
)
def test_fiscal_periods_in_two_columns(read, header, pattern, count, step):
    frame = read(table(header, numbered(pattern, {2021: count, 2022: count})))
    assert list(frame.index) == list(pd.date_range("2021", periods=2 * count, freq=step))


def test_fiscal_labels_that_are_not_the_time(read):
    frame = pd.DataFrame({"a": FLOW, "label": ["FY23 Q3"] * 20 + ["FY23 Q4"] * 10, "b": 1.5}, DAYS)
    assert list(read(frame.to_csv())) == ["a", "b"]
    rows = "".join(f"{week},1.5,2.5,3.5\n" for week in range(1, 9))
    assert list(read("Week,FY21,FY22,FY23\n" + rows)) == ["FY21", "FY22", "FY23"]
    months = pd.date_range("2022-04", periods=12, freq="MS")
    for header, pattern in (("Period", "%b FY23"), ("Fiscal year;Month", "2023;%m")):
        with pytest.raises(InputError, match="out of order within their fiscal years"):
            read(table(header, months.strftime(pattern)))


def block(header, labels):
    width = header.count(",")
    return f"{header}\n" + "".join(
        f"{t}{f',{v}' * width}\n" for t, v in zip(labels, FLOW, strict=False)
    )


@pytest.mark.parametrize("between", ["", "\n# Second\n"])
@pytest.mark.parametrize(
    ("first", "second", "labels"),
    [
        ("Slot,Visits", "Cohort,Takings", range(9)),
        ("Slot,Visits", "Slot,2019,2020", range(9)),
        ("Nth day,Visits", "Cohort week,14 days,3 days", range(9)),
        ("When,Visits", "When,7 days,28 days", DAYS.date),
        ("Year,Visits", "Year,Takings", range(2001, 2010)),
    ],
)
def test_of_stacked_tables_the_first_is_read(read, first, second, labels, between):
    frame = read(between.join(block(header, labels) for header in (first, second, "k,a,b,c,d,e")))
    assert frame.to_dict("list") == {"Visits": FLOW[: len(labels)].tolist()}
    assert "another table starts" in frame.attrs["notes"]


@pytest.mark.parametrize(("separator", "quote"), [(" ", ""), (",", '"')])
@pytest.mark.parametrize(
    ("names", "row"),
    [
        (["date", "flow"], ["{q}{i}{q}", "{day}", "{x}"]),
        (["when", "level", "flow"], ["{q}r{i}{q}", "{q}{day}{q}", "{i}", "{x}"]),
        (["level", "flow"], ["{q}{day}{q}", "{i}", "{x}"]),
        (["flow"], ["{q}{day}{q}", "{x}"]),
    ],
)
def test_row_names_of_r(read, separator, quote, names, row):
    lines = [separator.join(f"{quote}{name}{quote}" for name in names)]
    for i, (day, x) in enumerate(zip(DAYS.date, FLOW, strict=True)):
        lines.append(separator.join(row).format(q=quote, i=500 + i * i, day=day, x=x))
    frame = read("\n".join(lines))
    assert frame["flow"].to_dict() == dict(zip(DAYS, FLOW, strict=True))
    assert set(frame) == set(names) - {"date", "when"}


def test_row_names_beside_steps(read):
    assert list(read('"t" "x"\n"41" 7 1.5\n"42" 8 2.5\n"43" 9 1.5\n').index) == [7, 8, 9]


def test_decimal_commas_are_no_row_names(read):
    with pytest.raises(InputError, match="3 fields where 2"):
        read("when,x\n" + "".join(f"{day:%F},1,{i}\n" for i, day in enumerate(DAYS)))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("STATIONS_ID", 433),
        ("station", 7),
        ("siteid", [None, *[12] * 29]),
        ("Gauge No.", 4412),
        ("ref", "04412000"),
        ("Latitude", 47.61),
        ("Invoice no", 7000 + np.arange(30) ** 2),
        ("weather_code", np.arange(30) % 4 * 20),
    ],
)
def test_identifiers_are_left_out_unless_named(read, name, values):
    text = pd.DataFrame({name: values, "flow": FLOW}, DAYS).to_csv()
    frame = read(text)
    assert list(frame) == ["flow"]
    assert f"of codes: {name}" in frame.attrs["notes"]
    assert list(read(text, name)) == [name]


def test_series_that_resemble_identifiers_stay(read):
    rising, counts = 100 + np.arange(30) ** 2, np.arange(30) ** 2 % 11
    columns = {"rate": 5, "floor": -1, "meter": rising, "Case number": rising, "NO": counts}
    columns |= {"pop ID": rising, "pop CA": rising, "Days": counts, "Orders per day": counts % 2}
    frame = read(pd.DataFrame(columns | {"Financial data": rising}, DAYS).to_csv())
    assert list(frame) == [*columns, "Financial data"]
    assert not frame.attrs["notes"]


def test_the_numbers_and_lengths_of_periods_are_left_out(read):
    weeks = np.tile([4, 4, 5], 10)
    ends = pd.Timestamp("2021-01-02") + pd.to_timedelta(7 * weeks.cumsum(), "D")
    columns = {"Rail period": np.arange(30) % 12 + 1, "Weeks": weeks, "Days in period": 7 * weeks}
    frame = pd.DataFrame(columns | {"Sick days": np.arange(30) % 7, "sales": FLOW}, ends)
    assert list(read(frame[::-1].to_csv())) == ["Sick days", "sales"]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (RNG.normal(100, 60, 400).round(1), [-200]),
        (RNG.normal(15, 8, 400).round(1), [-88]),
        (RNG.gamma(1, 30, 400).round(), [-1]),
        (RNG.gamma(2, 9, 400).round(1), [-9, -8]),
        (RNG.normal(400, 90, 400).round(), [888]),
        (np.clip(RNG.normal(0, 1, 400), -1, 1).round(2), []),
        (np.minimum(RNG.normal(90, 9, 400), 99).round(), []),
        (RNG.poisson(3, 400) - 1, []),
    ],
)
def test_a_value_that_piles_up_beyond_a_gap_is_named(read, values, codes):
    marked = np.concatenate([np.repeat(codes, 40), values])
    notes = read(pd.DataFrame({"x": marked}).to_csv(index_label="t")).attrs["notes"]
    assert notes.count("--missing") == len(codes)
    assert all(f"--missing {code})" in notes for code in codes)


def test_the_refusal_of_orders_counts_the_rows_that_repeat_a_date(read):
    items = [0, *range(89)]
    orders = pd.DataFrame({"Item code": [f"K-{i % 40}" for i in items], "Amount": 1.5})
    with pytest.raises(InputError, match="60 rows with a repeated date"):
        read(orders.set_index(DAYS.repeat(3)).to_csv())


def test_names_match_without_their_footnotes(read):
    columns = {"Cars [note 2]": FLOW, "Vans (000s)*": 1.5, "Buses": 2.5, "Buses [a]": 3.5}
    text = pd.DataFrame(columns, DAYS.rename("When [1]")).to_csv()
    assert list(read(text, "cars,Vans,Buses", date_column="When")) == list(columns)[:3]


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
def test_the_hour_24_in_a_workbook(read, style):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Date", "Time", "load"])
    for i in range(12):
        book.active.append([datetime.date(2024, 1, 1 + i // 4), (i % 4 + 1) / 4, i + 0.5])
        book.active.cell(i + 2, 2).number_format = style
    book.save(saved)
    hours = pd.date_range("2024-01-01 06:00", periods=12, freq="6h")
    assert list(read(saved.getvalue()).index) == list(hours)


@pytest.mark.filterwarnings("error")
def test_codes_can_be_kept_and_a_plateau_is_none(tmp_path):
    file = tmp_path / "kept.csv"
    plateau = [*range(0, 2000, 100), *[4512] * 10]
    pd.DataFrame({"a": [*range(29), -9999], "b": plateau}).to_csv(file, index=False)
    assert read_panel(file, missing_codes="keep", date_column="none")["a"].min() == -9999
    assert read_panel(file, "b", date_column="none")["b"].max() == 4512
