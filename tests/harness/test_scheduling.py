from types import SimpleNamespace

import pytest
from snakemake.cli import parse_args
from snakemake.settings.types import SchedulingSettings

from harness.scheduling import lift_default_rate_limit


@pytest.mark.parametrize(
    ("flags", "remote", "limited"),
    [([], False, False), ([], True, True), (["--max-jobs-per-timespan", "5/1m"], False, True)],
)
def test_only_a_local_runs_default_rate_limit_is_lifted(flags, remote, limited):
    limit = parse_args(["--workflow-profile", "none", *flags])[1].max_jobs_per_timespan
    settings = SchedulingSettings(max_jobs_per_timespan=limit)
    lift_default_rate_limit(SimpleNamespace(scheduling_settings=settings, remote_exec=remote))
    assert limit is not None and (settings.max_jobs_per_timespan is not None) == limited
