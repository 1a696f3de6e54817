import sys
from importlib.machinery import PathFinder
from pathlib import Path

import wired
from variants.user_modules import load_forecaster

ROOT = Path(wired.__file__).parents[1]


def test_a_process_that_a_users_forecaster_starts_can_import_the_library(tmp_path):
    (tmp_path / "spawning.py").write_text("def forecast(): pass")
    (tmp_path / "reports.py").touch()
    sys.path[:] = [str(ROOT)]
    load_forecaster("spawning:forecast", tmp_path)
    # A spawned process starts with its parent's path, and with nothing imported.
    assert PathFinder.find_spec("wired").origin == wired.__file__
    assert PathFinder.find_spec("reports").origin == str(tmp_path / "reports.py")


def test_a_users_plain_folder_of_modules_wins_over_a_package_of_the_harness(tmp_path):
    (tmp_path / "variants").mkdir()
    (tmp_path / "variants" / "mine.py").write_text("def forecast(): pass")
    sys.path[:] = [str(ROOT)]
    load_forecaster("variants.mine:forecast", tmp_path)
    # The harness's package would have a file as its origin.
    assert PathFinder.find_spec("variants").origin is None
