import numpy as np
import pandas as pd
import pytest

from wired import InputError

DAYS = pd.bdate_range("1999-12-01", periods=60)
MONTHS = pd.date_range("1998-01-01", periods=40, freq="MS")
QUARTERS = pd.date_range("1996-01-01", periods=30, freq="QS")
YEARS = pd.date_range("1990-01-01", periods=25, freq="YS")
WEEKS = pd.date_range("2020-11-02", periods=30, freq="7D")
HOURS = pd.date_range("2021-01-11", periods=80, freq="h")
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"


def table(labels, header="date"):
    return f"{header};a;b\n" + "".join(f"{t};{i}.5;{i * i % 7}\n" for i, t in enumerate(labels))


def spell(dates, pattern):
    return [pattern.format(d=date, q=date.quarter) for date in dates]


@pytest.mark.parametrize(
    ("dates", "pattern"),
    [
        (dates, pattern)
        for dates, patterns in [
            (DAYS, "{d:%Y-%m-%d}|{d:%d/%m/%Y}|{d.month}/{d.day}/{d:%y}|{d:%d.%m.%y}|{d:%Y%m%d}"),
            (DAYS, "{d:%d-%b-%y}|{d:%b %d, %Y}|{d:%A, %B %d, %Y}|{d:%d%b%Y}|{d:%Y. %m. %d.}"),
            (DAYS, "{d.year}年{d.month}月{d.day}日|{d:%Y-%m-%d}T00:00:00.000Z|{d:%d %b %Y}"),
            (DAYS, "{d:%Y-%m-%d} 00:00:00+09:00|{d:%m/%d/%Y} 12:00:00 AM|{d:%y-%m-%d}"),
            (MONTHS, "{d:%Y-%m}|{d:%YM%m}|{d:%Y%m}|{d:%b-%y}|{d:%B %Y}|{d:%Y %b}|{d:%m/%Y}"),
            (MONTHS, "{d:%Y.%m}|{d:%m.%Y}|{d:%d/%m/%Y}|{d:%m/%d/%Y}|{d.year}m{d.month}|{d:%y-%b}"),
            (QUARTERS, "{d:%Y}Q{q}|Q{q} {d:%Y}|{d:%Y}-Q{q}|{q}Q{d:%y}|{d:%Y}:{q}|{d:%Y}.{q}"),
            (QUARTERS, "{d:%Y} T{q}|Q{q}-{d:%y}|{q}. Quartal {d:%Y}|{d:%Y}K{q}|{d:%Y}{q}"),
            (YEARS, "{d:%Y}|{d:%Y}.0|FY{d:%Y}|{d:%Y} [YR{d:%Y}]|{d:%Y}*"),
            (WEEKS, "{d:%G-W%V}|{d:%GW%V}"),
            (HOURS, "{d}|{d:%d.%m.%Y %H:%M}|{d:%m/%d/%Y %I:%M %p}|{d:%Y%m%d%H}|{d:%Y%m%d %H%M%S}"),
            (HOURS, "{d:%Y-%m-%dT%H}|{d:%d.%m.%Y %H:%M} - {d:%d.%m.%Y %H}:59|{d:%Y%m%d%H%M}"),
        ]
        for pattern in patterns.split("|")
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_usual_spellings(read, dates, pattern):
    frame = read(table(reversed(spell(dates, pattern))))
    assert list(frame.index) == list(dates)
    assert frame["a"].iloc[-1] == 0.5


@pytest.mark.parametrize(
    ("dates", "header", "pattern"),
    [
        (MONTHS, "Year;Month", "{d.year};{d.month}"),
        (MONTHS, "Month;Year", "{d:%B};{d.year}"),
        (MONTHS, "Year;Period", "{d.year};M{d:%m}"),
        (QUARTERS, "year;quarter", "{d.year};{q}"),
        (QUARTERS, ";", "{d.year};Q{q}"),
        (DAYS, "Jahr;Monat;Tag", "{d.year};{d.month};{d.day}"),
        (HOURS, "year;month;day;hour", "{d.year};{d.month};{d.day};{d.hour}"),
        (HOURS, "Date;Time", "{d:%d/%m/%Y};{d:%H:%M:%S}"),
        (HOURS, "Date;Time", "{d:%Y-%m-%d};{d:%H.%M.%S}"),
        (HOURS, "Date;Hour", "{d:%Y-%m-%d};{d.hour}"),
        (HOURS, "<DATE>;<TIME>", "{d:%Y%m%d};{d:%H%M%S}"),
        (DAYS, "date;year;month", "{d:%Y-%m-%d};{d.year};{d.month}"),
    ],
)
def test_dates_in_several_columns(read, dates, header, pattern):
    frame = read(table(spell(dates, pattern), header))
    assert list(frame.index) == list(dates)
    assert list(frame) == ["a", "b"]


def test_a_year_written_once_covers_its_quarters(read):
    labels = [f"{date.year if date.quarter == 1 else ''};Q{date.quarter}" for date in QUARTERS]
    assert list(read(table(labels, "Year;Quarter")).index) == list(QUARTERS)


def test_spans_of_months_start_at_their_first(read):
    labels = [f"{date:%b}-{date + pd.DateOffset(months=2):%b %Y}" for date in QUARTERS]
    assert list(read(table(labels)).index) == list(QUARTERS)


def test_weeks_as_six_digits(read):
    assert list(read(table(spell(WEEKS, "{d:%G%V}"), "week")).index) == list(WEEKS)


@pytest.mark.parametrize("header", ["", "# year month ppm\n"])
def test_year_and_month_in_a_plain_text_table(read, header):
    frame = read(header + "".join(spell(MONTHS, " {d.year}  {d.month:2}  41{q}.5\n")))
    assert list(frame.index) == list(MONTHS)


def test_dates_in_an_unknown_language_do_not_become_row_order(read):
    with pytest.raises(InputError, match="row 2, column 'okres'"):
        read(table(spell(YEARS, "styczeń {d.year}"), "okres"))


def test_foreign_month_names(read):
    labels = [f"{GERMAN.split()[date.month - 1]} {date.year}" for date in MONTHS]
    assert list(read(table(labels, "Monat")).index) == list(MONTHS)


@pytest.mark.parametrize("header", ["date", "when"])
@pytest.mark.parametrize(
    ("origin", "unit"), [("1899-12-30", "1D"), ("1970", "1s"), ("1970", "1ms")]
)
def test_counts_are_dates_with_a_note(read, origin, unit, header):
    frame = read(table((DAYS - pd.Timestamp(origin)) // pd.Timedelta(unit), header))
    assert list(frame.index) == list(DAYS)
    assert "date_format=" in frame.attrs["notes"]


def test_fractions_of_a_year(read):
    labels = [f"{date.year + (date.month - 1) / 12:.3f}" for date in MONTHS]
    assert list(read(table(labels, "time")).index) == list(MONTHS)


def test_values_that_resemble_dates_stay_values(read):
    steps = np.random.default_rng(1).integers(-40, 90, (30, 3))
    values = steps.cumsum(axis=0) + np.array([1900, 40000, 2e9])
    frame = read(pd.DataFrame(values, columns=list("abc")).to_csv(index=False))
    np.testing.assert_array_equal(frame, values)
    assert "found no dates" in frame.attrs["notes"]


def test_day_or_month_first_is_asked(read):
    text = table(f"{day:02}/03/2024" for day in range(1, 11))
    with pytest.raises(InputError, match=r"data\.csv.*'01/03/2024'.*--date-format dmy"):
        read(text)
    assert read(text, date_format="dmy").index[-1] == pd.Timestamp("2024-03-10")
    assert read(text, date_format="mdy").index[-1] == pd.Timestamp("2024-10-03")
    assert read(text, date_format="%d/%m/%Y").index[-1] == pd.Timestamp("2024-03-10")


@pytest.mark.parametrize("odd", ["12/31/1999", "1999-12-31", "31/02/2000", "soon", ""])
def test_one_date_in_another_spelling_is_refused(read, odd):
    labels = spell(DAYS, "{d:%d/%m/%Y}")
    labels[22] = odd
    with pytest.raises(InputError, match=r"row 24, column 'date'.*--date-format"):
        read(table(labels))


def test_a_misspelled_last_date_is_not_a_footer(read):
    with pytest.raises(InputError, match="row 62, column 'date' has '36579'"):
        read(table([*DAYS.date, 36579]))


def test_a_date_of_revision_is_not_the_time(read):
    labels = [f"2024-05-0{1 + date.year % 2};{date.year}" for date in YEARS]
    assert list(read(table(labels, "LAST UPDATE;TIME_PERIOD")).index) == list(YEARS)


def test_dates_without_years_are_refused(read):
    with pytest.raises(InputError, match="--date-column none"):
        read(table(spell(DAYS, "{d:%b %d}")))
    assert len(read(table(spell(DAYS, "{d:%b %d}")), date_column="none")) == len(DAYS)


def test_yearly_rows_among_months_are_left_out(read):
    labels = ["1998", "1999", "1998 Q1", "1998 Q2", *spell(MONTHS, "{d:%Y %b}")]
    frame = read(table(labels))
    assert list(frame.index) == list(MONTHS)
    assert "longer periods" in frame.attrs["notes"]


@pytest.mark.parametrize("start", ["2021-03-26", "2021-10-29"])
def test_offsets_keep_hours_apart_when_clocks_change(read, start):
    hours = pd.date_range(start, periods=100, freq="h", tz="Europe/Berlin")
    assert list(read(table(hours)).index) == list(hours)


def test_local_clocks_that_go_back_are_averaged(read):
    hours = pd.date_range("2021-10-29", periods=100, freq="h", tz="Europe/Berlin")
    frame = read(table(hours.tz_localize(None)))
    assert frame.loc["2021-10-31 02:00", "a"] == 51
    assert "clocks went back" in frame.attrs["notes"]


def test_duplicate_dates_need_a_rule(read):
    text = table([*DAYS[:9].date, DAYS[8].date()])
    with pytest.raises(InputError, match=r"row 10 and row 11 .*1999-12-13.*--duplicates"):
        read(text)
    rules = {"first": 8.5, "last": 9.5, "mean": 9, "sum": 18}
    assert {rule: read(text, duplicates=rule)["a"].iloc[-1] for rule in rules} == rules
