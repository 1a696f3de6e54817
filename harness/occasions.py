"""Which cells of a case's horizon are holidays, which have a flag on, and which are neither.

They are told from the case's history and inputs alone, so they are the same for every method.
"""

import numpy as np

from scoring.scores import Occasions
from variants.peers.known import Known
from variants.request import Request
from wired.data.drivers import Driver


def _resting_value(driver: Driver, rows: int) -> float | None:
    """The commonest value in the first `rows` rows, if the driver is a flag.

    A flag has that value at least half of the time. It is a category, or has at most two values,
    or rests at zero as a discount does. So a price that seldom changes is no flag.
    """
    past = driver.values[:rows]
    values, counts = np.unique(past[~np.isnan(past)], return_counts=True)
    if not len(values) or 2 * counts.max() < counts.sum():
        return None
    commonest = float(values[counts.argmax()])
    return commonest if driver.categories or len(values) <= 2 or commonest == 0 else None


def occasions(request: Request) -> Occasions | None:
    """None without drivers and holidays. A cell in which a series is closed belongs to none."""
    history, horizon, inputs = request.history, request.horizon, request.history.inputs
    if not (inputs.drivers or inputs.holidays):
        return None
    known = Known.of(history, request.all_dates if inputs.holidays else None, horizon)
    is_open = ~known.closed(history.aligned, horizon)[-horizon:]
    holidays = np.zeros_like(is_open)
    for table in known.holidays.values():
        holidays |= is_open & (table[-horizon:] == 1)
    flags = {}
    for given, aligned in zip(inputs.drivers, known.drivers, strict=True):
        if (resting := _resting_value(given, len(history.values))) is not None:
            ahead = np.nan_to_num(aligned.values[-horizon:], nan=resting)
            flags[given.name] = is_open & ~np.isclose(ahead, resting, atol=0)
    return Occasions(is_open, holidays, flags)
