import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import wired
from wired import InputError, limits

DATES = pd.date_range("2020-03-27", periods=12, name="date")
PANEL = pd.DataFrame({"Zürich": 1.001 + np.arange(12), "b": np.arange(12) % 5 * 2.0}, DATES)
TEXT = PANEL.to_csv(lineterminator="\n")


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def zipped(**members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


DOWNLOADS = Path(__file__).parents[2] / "data" / "downloads"
TSF = "@relation r\n@attribute series_name string\n@attribute start_timestamp date\n@frequency "
SHEET = [["Prices"], [], [None, "date", *PANEL], *([None, *row] for row in PANEL.itertuples())]
FILES = {
    **{
        name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(data=TEXT),
    "xlsx": workbook(Notes=[["Version", 2]], Data=SHEET),
    "xls": (DOWNLOADS / "prices.xls").read_bytes(),
    "xls in a zip": zipped(**{"prices.xls": (DOWNLOADS / "prices.xls").read_bytes()}),
    "ods": (DOWNLOADS / "prices.ods").read_bytes(),
    "tsf": f"{TSF}daily\n@data\n".encode()
    + "".join(
        f"{name}:2020-03-27 00-00-00:{','.join(map(str, PANEL[name]))}\r\n" for name in PANEL
    ).encode(),
    "parquet": PANEL.to_parquet(),
    "parquet, nameless index": PANEL.rename_axis(None).to_parquet(),
    "parquet, periods": PANEL.to_period().to_parquet(),
    "parquet, local days": PANEL.tz_localize("Asia/Tokyo").to_parquet(),
    "parquet, long": PANEL.reset_index().melt("date").astype({"variable": "category"}).to_parquet(),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_content_decides_how_a_file_is_read(read, kind):
    frame = read(FILES[kind])
    assert list(frame) == list(PANEL)
    assert list(frame.index) == list(DATES)
    np.testing.assert_allclose(frame, PANEL, rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Курс доллара", "cp1251"), ("東京の気温", "cp932")]
)
def test_a_guessed_code_page_is_said(read, name, encoding):
    data = TEXT.replace("Zürich", name).encode(encoding)
    assert name in read(data)
    assert "--encoding" in read(data).attrs["notes"]
    assert read(data, encoding=encoding).attrs["notes"] == ""


def test_the_computers_own_code_page_settles_a_short_name(read, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp936")
    assert "温度" in read(TEXT.replace("Zürich", "温度").encode("gbk"))


def test_parquet_keeps_its_time_zone_without_arrows_database(read, monkeypatch):
    def cast(values, *arguments, cast=pc.cast, **options):
        if getattr(values.type, "tz", None):
            raise pa.ArrowInvalid("Cannot locate timezone 'UTC': Timezone database not found")
        return cast(values, *arguments, **options)

    hours = pd.date_range("2021-10-31", periods=12, freq="h", tz="Europe/Berlin")
    data = PANEL.set_axis(hours).to_parquet()
    monkeypatch.setattr(pc, "cast", cast)
    assert read(data).index.astype(str).equals(hours.astype(str))


def test_sheets(read):
    data = workbook(One=SHEET, Two=[["date", "z"], *([date, 1] for date in DATES)])
    assert "left out 'Two'" in read(data).attrs["notes"]
    assert list(read(data, sheet="two")) == list(read(data, sheet=2)) == ["z"]
    with pytest.raises(InputError, match=r"no sheet 'x'.*One, Two"):
        read(data, sheet="x")


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_sheets_of_other_workbooks(read, kind):
    assert "left out 'Hidden', 'Notes'" in read(FILES[kind]).attrs["notes"]
    assert not read(FILES[kind], sheet="hidden").equals(read(FILES[kind], sheet=3))


@pytest.mark.parametrize(
    ("frequency", "step"),
    [
        ("yearly", "YS"),
        ("quarterly", "QS"),
        ("weekly", "7D"),
        ("half_hourly", "30min"),
        ("10_minutes", "10min"),
        ("4_seconds", "4s"),
    ],
)
def test_tsf_series_have_their_own_starts(read, frequency, step):
    dates = pd.date_range("1890-01-01", periods=6, freq=step)
    rows = f"T1:{dates[0]:%F %H-%M-%S}:1,?,3,4\nT2:{dates[2]:%F %H-%M-%S}:1.125,2,3,4"
    frame = read(f"# By us\n{TSF}{frequency}\n@data\n{rows}", ragged="keep")
    assert list(frame.index) == list(dates)
    assert frame.fillna(0).to_dict("list") == {
        "T1": [1, 0, 3, 4, 0, 0],
        "T2": [0, 0, 1.125, 2, 3, 4],
    }


def test_tsf_without_dates_is_chosen_by_any_attribute(read):
    text = "@attribute series_name string\n@attribute state string\n@data\n"
    frame = read(text + "T1:VIC:1,2,3,4,5\nT2:NSW:6,7,8,9\n", "NSW")
    assert frame.to_dict() == {"T2": {1: 6, 2: 7, 3: 8, 4: 9}}


def test_stored_numbers_ignore_the_decimal_mark_of_typed_ones(read):
    rows = [["date", "x"], [DATES[0], 1.234], [DATES[1], "2,5"], [DATES[2], -1e-7]]
    assert read(workbook(Data=rows))["x"].tolist() == [1.234, 2.5, -1e-7]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"date,a\n", "no rows of numbers"),
        (b"date,1 Mo,2 Mo,3 Mo\n", "no rows of numbers"),
        (b"Sales\n\nCountry,2019,2020,2021\n", "no rows of numbers"),
        (b"Exported,2024-05-01\nRows,0\ndate,a,b\n", "no rows of numbers"),
        (f"{TSF}daily\n@data\n", "no rows of numbers"),
        (f"{TSF}often\n@data\nT1:2020-01-01 00-00-00:1,2", "frequency 'often'"),
        (f"{TSF}daily\n@data\nT1:soon:1,2", "row 6 starts at 'soon'"),
        (f"{TSF}daily\n@data\nT1:1,2", "row 6 has 1 attribute"),
        (FILES["xls"][:900], "damaged"),
        (zipped(**{"content.xml": "<a>"}), "damaged"),
        (b"\xd0\xcf\x11\xe0 old", "xls"),
        (b"<!DOCTYPE html><p>1,2", "HTML"),
        (bytes(range(256)), "not text"),
        (FILES["xlsx"][:900], "damaged"),
        (FILES["parquet"][:900], "damaged"),
        (zipped(a=TEXT, b=TEXT), "unpack"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_is_refused(read, data, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(data)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"duplicates": "max"},
        {"encoding": "nope"},
        {"encoding": "hex"},
        {"date_format": "day"},
        {"date_format": "%Q"},
        {"date_column": "x"},
        {"columns": []},
        {"sheet": 1},
    ],
    ids=str,
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        read(TEXT, **options)


def test_a_missing_file_and_a_huge_one(tmp_path):
    path = tmp_path / "huge.csv"
    with pytest.raises(InputError, match=r"huge\.csv: cannot be opened"):
        wired.read_panel(path)
    with path.open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="above the limit"):
        wired.read_panel(path)


@pytest.mark.parametrize(
    ("kind", "limit"),
    [
        ("xlsx", "source.MAX_UNPACKED_BYTES"),
        ("ods", "source.MAX_UNPACKED_BYTES"),
        ("xls", "grid._MOST_CELLS"),
        ("tsf", "grid._MOST_CELLS"),
        ("parquet", "parquet.MAX_UNPACKED_BYTES"),
        ("parquet", "grid._MOST_CELLS"),
        ("utf-16", "grid._MOST_CELLS"),
    ],
)
def test_limits_apply_to_the_unpacked_size(read, monkeypatch, kind, limit):
    monkeypatch.setattr(f"wired.reading.{limit}", 20)
    with pytest.raises(InputError, match="above the limit of 20"):
        read(FILES[kind])


def test_too_many_rows_are_refused_before_parsing(read, monkeypatch):
    monkeypatch.delattr("wired.reading.delimited.GridBuilder")
    rows = "".join(f"{i},{i}\n" for i in range(1_000)) * (limits.MAX_ROWS // 1_000 + 1)
    with pytest.raises(InputError, match=r"rows: .* above the limit"):
        read("t,a\n" + rows)


def test_a_long_file_that_would_pivot_to_a_huge_panel(read):
    times = pd.date_range("2020", periods=21_000, freq="min")
    long = pd.DataFrame({"unique_id": [f"s{i // 2}" for i in range(21_000)], "ds": times, "y": 1})
    with pytest.raises(InputError, match="rows x series"):
        read(long.to_csv(index=False))


WORDS = """date year month hour Total id value t a NA 1 2 0 -1 1,5 1.234 2020 2021 2022 202001 45000
1e99 (3) 5% Q1 Jan 12:00 2020-01-01 2020-01-02 2020-02-01 01/02/03 2020Q1 9999-12-31 " #"""
CELLS = st.sampled_from(["", *WORDS.split()])
TABLES = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)).encode(),
    st.lists(st.lists(CELLS, max_size=5), max_size=8),
    st.sampled_from(",;\t "),
)
DAMAGED = st.builds(
    lambda data, at, patch, cut: data[: at % len(data)] + patch + data[at % len(data) + cut :],
    st.sampled_from(list(FILES.values())),
    st.integers(0, 10_000),
    st.binary(max_size=4),
    st.integers(0, 4),
)


@settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.binary() | TABLES | DAMAGED)
def test_any_bytes_give_a_panel_or_an_input_error(read, data):
    try:
        frame = read(data)
    except InputError as error:
        assert "data.csv" in str(error)
        assert "\n" not in str(error)
    else:
        assert frame.index.is_monotonic_increasing
        assert frame.index.is_unique
        assert frame.columns.is_unique
        assert frame.size
        assert np.isfinite(frame.iloc[[0, -1]].to_numpy()).all()
