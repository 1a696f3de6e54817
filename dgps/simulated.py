"""The processes that a task can name as `simulated:NAME`. A new one is a new row."""

from collections.abc import Iterator

from dgps import related_walks, spreads
from dgps.cases import Case, CaseId, Replay
from dgps.drivers.process import DriverProcess
from dgps.hierarchies import HIERARCHIES
from dgps.simulation import Process, simulated_case
from dgps.structured import STRUCTURED

# With this many true futures, the ratio of two methods' losses on one case is not noise.
OUTCOMES = 100

SIMULATED: dict[str, Process] = {
    "drivers": DriverProcess(),
    "useless_drivers": DriverProcess(("useless",)),
    "campaigns": DriverProcess(("campaign",)),
    # Kept out of all training and tuning of WIRED+, so that it remains a test.
    "held_out_drivers": DriverProcess(("index", "yearly_event")),
    "cointegrated_pair": spreads.cointegrated_pair,
    "drifting_spread": spreads.drifting_spread,
    "common_trend": spreads.common_trend,
    "lead_lag": related_walks.lead_lag,
    "ragged_edge": related_walks.ragged_edge,
    **HIERARCHIES,
    **STRUCTURED,
}


def cases(first: int, last: int, process: str, name: str, seed: int) -> Iterator[Case]:
    """Of the task `name`. A case depends on the process, the seed and its number alone."""
    for number in range(first, last + 1):
        replay, identity = Replay(process, seed, number), CaseId("task", name, number)
        yield simulated_case(SIMULATED[process], replay, identity, OUTCOMES)
