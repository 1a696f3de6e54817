import warnings

import pytest

import wired


@pytest.fixture
def read(tmp_path):
    """Save text or bytes and read them. The notes are left in the frame's `attrs`."""

    def save_and_read(content, columns=None, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = wired.read_panel(path, columns, **options)
        assert [str(w.message) for w in caught if w.category is not wired.DataWarning] == []
        frame.attrs["notes"] = "\n".join(str(warning.message) for warning in caught)
        return frame

    return save_and_read
