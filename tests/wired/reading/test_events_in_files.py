import pytest

from wired import DataWarning, InputError
from wired.reading.events import read_events

SALES = {"Black Friday": ["2023-11-24", "2024-11-29"]}


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, date_format=None):
        (tmp_path / "events.csv").write_text(text)
        return read_events(tmp_path / "events.csv", date_format)

    return save_and_read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("date,name\n2023-11-24,Black Friday\n2024-11-29,Black Friday\n", SALES),
        ("Black Friday;24.11.2023\nBlack Friday;29.11.2024\n", SALES),
        ("event,day\nBlack Friday,20231124\nBlack Friday,20241129\n", SALES),
        ("2024-05-01\n2023-05-01\n", {"event": ["2024-05-01", "2023-05-01"]}),
        ("24 Nov 2023\n29 Nov 2024\n", {"event": SALES["Black Friday"]}),
        ('"Nov 24, 2023"\n', {"event": ["2023-11-24"]}),
        (
            "start,end,what\n2024-02-28,2024-03-01,fair\n2024-06-01,,=1+1\n",
            {"fair": ["2024-02-28", "2024-02-29", "2024-03-01"], "=1+1": ["2024-06-01"]},
        ),
    ],
)
def test_events_are_read_as_people_list_them(read, text, expected):
    assert read(text) == expected


def test_further_columns_are_named_as_left_out(read):
    with pytest.warns(DataWarning, match="left out prior_scale"):
        assert read("holiday,ds,prior_scale\nfair,2024-06-01,-1\nfair,2025-06-01,0\n").keys() == {
            "fair"
        }


def test_windows_and_times_of_day_are_kept(read):
    text = "holiday,ds,lower_window,upper_window\nfair,2024-06-01,-2,1\nfair,2025-06-01,,0\n"
    first = {"ds": "2024-06-01", "lower_window": -2, "upper_window": 1}
    assert read(text) == {"fair": [first, "2025-06-01"]}
    assert read("match,2024-06-01 19:00\nmatch,2024-06-09 15:30\n") == {
        "match": ["2024-06-01T19:00:00", "2024-06-09T15:30:00"]
    }
    with pytest.raises(InputError, match=r"row 2.*lower_window of 'fair'.*got 2"):
        read(text.replace("-2", "2"))


def test_the_order_of_day_and_month_is_the_datas_or_is_asked_for(read):
    text = "01/05/2023,May Day\n01/05/2024,May Day\n"
    assert read(text, "dmy") == {"May Day": ["2023-05-01", "2024-05-01"]}
    assert read("2024-01-05,fair\n", "dmy") == {"fair": ["2024-01-05"]}
    with pytest.raises(InputError, match="--date-format dmy"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no dates"),
        ("date,name\n2024-01-01,a\n2024-01-02,b\nsoon,c\n", "row 4.*'soon'"),
        ("2024-03-02,2024-03-01,fair\n", "row 1.*before its start"),
    ],
)
def test_a_faulty_file_is_refused_by_its_row(read, text, message):
    with pytest.raises(InputError, match=rf"events\.csv: .*{message}"):
        read(text)
