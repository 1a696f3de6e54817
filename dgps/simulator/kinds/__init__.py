"""Kinds of series. Each gives levels, series x column, for a canvas and its frequency."""

from dgps.simulator.kinds.classical import textbook
from dgps.simulator.kinds.counted import demand, outbreak, steady
from dgps.simulator.kinds.economic import economy, market, rates
from dgps.simulator.kinds.natural import gauge, nature
from dgps.simulator.kinds.operational import activity, machine, routine, workload

KINDS = {
    kind.__name__: kind
    for kind in (
        economy,
        market,
        rates,
        gauge,
        activity,
        routine,
        workload,
        nature,
        demand,
        steady,
        outbreak,
        machine,
        textbook,
    )
}
