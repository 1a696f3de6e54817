from types import SimpleNamespace

import pytest
from snakemake.cli import parse_args

from harness.scheduling import lift_default_rate_limit

PROBE = """
rule probe:
    shell:
        "echo 'limiter: {workflow.scheduler.job_rate_limiter}'"
"""


@pytest.mark.slow
def test_a_real_run_has_no_rate_limit(clone):
    with (clone.root / "Snakefile").open("a") as snakefile:
        snakefile.write(PROBE)
    assert "limiter: None" in clone.run("probe").stdout


@pytest.mark.parametrize(
    ("flags", "cluster"), [([], True), (["--max-jobs-per-timespan", "5/1m"], False)]
)
def test_a_clusters_or_a_users_rate_limit_stays(flags, cluster):
    workflow = SimpleNamespace(
        scheduling_settings=parse_args(["--workflow-profile", "none", *flags])[1],
        scheduler=SimpleNamespace(job_rate_limiter="kept"),
        non_local_exec=cluster,
    )
    lift_default_rate_limit(workflow)
    assert workflow.scheduler.job_rate_limiter == "kept"
