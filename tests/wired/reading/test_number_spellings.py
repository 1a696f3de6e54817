import numpy as np
import pytest

from wired import InputError


def column(cells, separator=";"):
    rows = (f'2024-01-{day:02}{separator}"{cell}"\n' for day, cell in enumerate(cells, 1))
    return f"date{separator}x\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1,234.5|987|-1,000,000", [1234.5, 987, -1e6]),
        ("1.234,5|987|-0,125", [1234.5, 987, -0.125]),
        ("1 234,5|1\u202f000|7", [1234.5, 1000, 7]),
        ("1'234.50|12|3", [1234.5, 12, 3]),
        ("12,34,567.5|1,000|3", [1234567.5, 1000, 3]),
        ("$1,200.50|($3.25)|$(4.00)|-$5|6", [1200.5, -3.25, -4, -5, 6]),
        ("1,50 €|-2,25 €|3 €", [1.5, -2.25, 3]),
        ("CHF 1.5|CHF -2|CHF 3", [1.5, -2, 3]),
        ("1.5-|−2|+3|(4)", [-1.5, -2, 3, -4]),
        ("1.5%|-2%|(3%)|(4)%", [1.5, -2, -3, -4]),
        ("1.5K|2M|0.25B|800", [1500, 2e6, 2.5e8, 800]),
        ("1,5E-3|2e2|3", [0.0015, 200, 3]),
        ("1.5 p|2 be|3*|4 (r)|: c|5", [1.5, 2, 3, 4, np.nan, 5]),
        ("1.5 kg|2 kg|3 kg", [1.5, 2, 3]),
        ("<1|<1|0|< 0.5|≤4|7", [0.5, 0.5, 0, 0.25, 2, 7]),
        ("<0,1%|3%|>99%|<-2%", [0.05, 3, 99, -2]),
        ("1|*****|2|3|4|########|5|6", [1, np.nan, 2, 3, 4, np.nan, 5, 6]),
        ("１２|3|4", [12, 3, 4]),
        ("1|#N/A|2|3|4|..|5|6", [1, np.nan, 2, 3, 4, np.nan, 5, 6]),
        ("1.5|-999|2|3|4", [1.5, np.nan, 2, 3, 4]),
        ("-900|-999|-2|3", [-900, -999, -2, 3]),
    ],
)
def test_usual_spellings(read, cells, expected):
    np.testing.assert_allclose(read(column(cells.split("|")))["x"], expected)


@pytest.mark.parametrize(
    "cells",
    [
        "1.5|about 2|3",
        "1.5|2 or so|3",
        "1.5|<<2|3",
        "1.5|2,5|3.5",
        "1 kg|2 g|3 kg",
        "$1|€2|$3",
        "0.1|20%|0.3",
        "1|inf|3",
        "1|1e999|3",
        "1|(2|3",
        "1|1.2.3|3",
    ],
)
def test_an_odd_cell_is_refused_by_its_place(read, cells):
    with pytest.raises(InputError, match=r"data\.csv: row 3, column 'x' has"):
        read(column(cells.split("|")))


def test_further_marks_for_missing(read):
    frame = read(column(["1", "closed", "2", "3", "4", "-1.0", "5", "6"]), missing=["Closed", -1])
    np.testing.assert_array_equal(frame["x"], [1, np.nan, 2, 3, 4, np.nan, 5, 6])


@pytest.mark.parametrize("mark", [".", ","])
def test_decimals_or_thousands_is_asked(read, mark):
    text = column([f"1{mark}234", f"2{mark}345"])
    with pytest.raises(InputError, match=r"row 2.*--decimal"):
        read(text)
    assert read(text, decimal=mark)["x"].iloc[0] == 1.234
    assert read(text, decimal=".,".replace(mark, ""))["x"].iloc[0] == 1234


def test_another_column_settles_the_mark(read):
    text = "date;a;b\n2024-01-01;1.234;0,5\n2024-01-02;2.345;0,25\n"
    assert read(text, "a")["a"].tolist() == [1234, 2345]


def test_between_commas_english_rules_hold(read):
    assert read(column(["1.234", "2.345"], ","))["x"].tolist() == [1.234, 2.345]
    frame = read(column(["1,234", "987"], ","))
    assert frame["x"].tolist() == [1234, 987]
    assert "--decimal" in frame.attrs["notes"]


@pytest.mark.parametrize("rows", [["1,5", "2,5", "3,5"], ["900", "1,100", "950"]])
def test_unquoted_commas_are_refused(read, rows):
    with pytest.raises(InputError, match="3 fields where 2"):
        read(column(rows, ",").replace('"', ""))


def test_a_lone_column_with_decimal_commas(read):
    with pytest.raises(InputError, match="--decimal ,"):
        read("x\n1,5\n2,25\n3\n")
    assert read("x\n1,5\n2,25\n3\n", decimal=",")["x"].tolist() == [1.5, 2.25, 3]


def test_floats_survive_to_the_last_bit(read):
    values = np.random.default_rng(0).normal(size=20) * 10.0 ** np.arange(-10, 10)
    np.testing.assert_array_equal(read(column(values.tolist(), ","))["x"], values)
