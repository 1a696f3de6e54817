import pytest

from wired import InputError
from wired.data.windows import window_offsets


def test_windows_count_back_from_the_end_oldest_first():
    assert window_offsets(6, 3, 2) == [10, 8, 6]
    assert window_offsets(6, 1, 99) == [6]


@pytest.mark.parametrize("name", ["horizon", "windows", "step"])
def test_a_bad_count_is_named(name):
    with pytest.raises(InputError, match=name):
        window_offsets(**{"horizon": 1, "windows": 1, "step": 1, name: 0})
