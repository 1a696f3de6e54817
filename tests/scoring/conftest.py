import importlib
import sys

import pytest


@pytest.fixture(scope="session")
def scoringrules():
    """The reference for the scores. Where it finds Numba, it compiles for seconds on import."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "numba", None)
        return importlib.import_module("scoringrules")
