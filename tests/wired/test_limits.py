import subprocess
import sys

import pytest

SCRIPT = """
import resource, numpy as np, wired
walk = np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=0)
fit = wired.forecast(walk, 6, method="bootstrap")
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for request in (
    lambda: wired.forecast(np.broadcast_to(1.0, (10**8, 2))),
    lambda: wired.forecast(np.broadcast_to(1.0, (10**9,))),
    lambda: wired.forecast(np.broadcast_to(1.0, (100, 10**6))),
    lambda: wired.forecast(np.broadcast_to(1.0, (10**6, 10**3))),
    lambda: wired.forecast(np.ones((30, 6000)), 2000),
    lambda: wired.forecast(np.ones((30, 2001)), method="bootstrap"),
    lambda: wired.forecast(walk, 10**9),
    lambda: wired.wired(np.ones((10**5, 1)), 1, n_testing=10**5),
    lambda: fit.sample(10**9),
):
    try:
        request()
    except wired.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads its memory use from /proc")
def test_oversized_requests_are_refused_under_a_memory_cap():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [line.split(":")[0].split(" must")[0] for line in done.stdout.splitlines()] == [
        "rows",
        "rows",
        "series",
        "rows x series",
        "horizon x series",
        "series",
        "horizon",
        "rows x n_testing",
        "draws",
    ]
