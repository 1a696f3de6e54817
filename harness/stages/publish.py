"""Copy a finished run into paper/, all of it or none."""

import shutil
from typing import Any

from harness.paper_folder import RUN_FOLDERS
from scoring.result_format import FILES, TASK_FILES
from wired.files import replace_together


def run(settings: dict[str, Any], name_of_run: str, *files: str) -> None:
    folder, stored = RUN_FOLDERS[name_of_run], {*FILES, *TASK_FILES}
    targets = [folder / "results" / name if name in stored else folder / name for name in files]
    with replace_together(targets) as temporaries:
        for name, temporary in zip(files, temporaries, strict=True):
            shutil.copyfile(name, temporary)
