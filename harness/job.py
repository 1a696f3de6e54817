"""Run one stage: `python -P job.py STAGE STAMP ARGUMENT...`, with `-` for no stamp."""

import gc
import importlib
import json
import os
import sys
import traceback
from pathlib import Path


def main(stage: str, stamp: str, *arguments: str) -> int:
    from wired.errors import InputError, say

    try:
        settings = {} if stamp == "-" else json.loads(Path(stamp).read_text(encoding="utf-8"))
        module = importlib.import_module(f"harness.stages.{stage}")
        # Collections would scan the imported libraries again and again.
        gc.freeze()
        module.run(settings, *arguments)
    except (InputError, OSError) as error:
        if error.__cause__:
            traceback.print_exception(error.__cause__)
        say("error", error)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    # Threaded linear algebra would fight the other jobs, and round differently by core count.
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    sys.exit(main(*sys.argv[1:]))
