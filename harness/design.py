"""Which cases a run has: the sources, horizons and case numbers of each study."""

import inspect
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dgps import eustockmarkets
from harness.settings import Settings
from wired.errors import InputError, WiredWarning


@dataclass(frozen=True)
class Design:
    """`notes` say what was left out of, or filled in, the user's file."""

    studies: dict[str, dict[str, Any]]
    data_file: Path
    notes: list[str] = field(default_factory=list)


def _study(sources: list[str], horizons: list[int], cases: Any, series: int) -> dict[str, Any]:
    return {"sources": sources, "horizons": horizons, "cases": list(cases), "series": series}


def _own_design(settings: Settings, file: Path, fixed_horizons: bool) -> Design:
    from dgps import own_data
    from wired.reading import read_panel

    options = list(inspect.signature(read_panel).parameters)[2:]
    for name in settings["reader"]:
        if name not in options:
            raise InputError(f"reader has no option {name!r}; its options are {', '.join(options)}")
    with warnings.catch_warnings(record=True, action="always", category=WiredWarning) as caught:
        panel = own_data.load(str(file), settings["columns"], settings["reader"])
    # The manifest may be shared, so it names the file and not the folder.
    notes = [str(w.message).replace(str(file), file.name) for w in caught or ()]
    horizons = settings["horizons"]
    if not fixed_horizons:
        horizons = own_data.fitting_horizons(len(panel.levels), horizons)
        if horizons != settings["horizons"]:
            notes.append(f"{len(panel.levels)} rows leave room for horizons {horizons} only")
    origins = own_data.choose_origins(panel, horizons, settings["origins"])
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    study = _study([panel.source], horizons, origins, len(panel.names))
    return Design({"real": study}, file, notes)


def design_study(settings: Settings, start: Path, fixed_horizons: bool) -> Design:
    """Relative paths start from `start`. Unless fixed, horizons shrink to fit the user's data."""
    if settings["data"] is not None:
        return _own_design(settings, start / Path(settings["data"]).expanduser(), fixed_horizons)
    replicates = range(1, settings["replicates"] + 1)
    origins = eustockmarkets.origins(settings["origins"], max(settings["real_horizons"]))
    studies = {
        "synthetic": _study(settings["dgps"], settings["horizons"], replicates, 4),
        "real": _study([eustockmarkets.NAME], settings["real_horizons"], origins, 4),
    }
    return Design(studies, eustockmarkets.FILE)
