"""A progress line in place of Snakemake's listing of jobs, which its log file keeps."""

import logging
from collections.abc import Callable
from typing import Any

from wired.cli.workflow import JobProgress

_NOTHING_TO_DO = "Nothing to be done"


class _Summary(logging.Filter):
    """Warnings and errors pass, and so does all that follows a failure or an interruption."""

    def __init__(self, workflow: Any, when_up_to_date: Callable[[], None]) -> None:
        super().__init__()
        self._workflow, self._when_up_to_date = workflow, when_up_to_date
        self._progress, self._failed = JobProgress(), False

    def filter(self, record: Any) -> bool:
        event, text = str(getattr(record, "event", "")).lower(), str(record.msg)
        if event.endswith("workflow_started"):
            return False
        # Without an executor Snakemake only answers a question. A cluster's job ids matter.
        if self._workflow.executor_plugin is None or self._workflow.non_local_exec:
            return True
        if record.levelno >= logging.ERROR or text.startswith(("Terminating", "Will exit")):
            self._progress.close()
            self._failed = True
        if text.startswith(_NOTHING_TO_DO):
            self._when_up_to_date()
            return True
        if event.endswith("progress") and not self._failed:
            self._progress.show(record.done, record.total)
        return record.levelno >= logging.WARNING or (self._failed and not event)


def summarise(workflow: Any, when_up_to_date: Callable[[], None]) -> None:
    """Unless the listing was asked for, by `--dry-run`, `--printshellcmds` or `--verbose`."""
    asked = workflow.output_settings
    if workflow.is_main_process and not (asked.dryrun or asked.printshellcmds or asked.verbose):
        for handler in workflow.logger_manager.logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(_Summary(workflow, when_up_to_date))
