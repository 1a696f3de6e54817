"""Kinds of series. Each gives levels, series x column, for a canvas and its frequency."""

from dgps.simulator.kinds.classical import textbook
from dgps.simulator.kinds.counted import demand, outbreak
from dgps.simulator.kinds.economic import economy, market
from dgps.simulator.kinds.natural import gauge, nature
from dgps.simulator.kinds.operational import activity, machine, workload

KINDS = {
    kind.__name__: kind
    for kind in (
        economy,
        market,
        gauge,
        activity,
        workload,
        nature,
        demand,
        outbreak,
        machine,
        textbook,
    )
}
