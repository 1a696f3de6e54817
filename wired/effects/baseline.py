"""Regressors for a trend and the seasons. They keep these from being taken for effects."""

import numpy as np

from wired.data.seasons import Seasons
from wired.effects.columns import BASELINE, Block, Columns, harmonics

# The orders of the harmonics that enter together, and the log odds added for each such group.
_ORDERS = {(1, 1): 5.0, (2, 3): 4.0, (4, 6): 3.0, (7, 12): 2.0, (13, 26): 1.0}
# A smooth cycle, such as the year, needs this share of one.
_FEWEST_CYCLES = 0.75


def baseline_columns(seasons: Seasons, rows: int, steps: int) -> Columns:
    """For `rows` past rows and `steps` future ones."""
    places = np.arange(-rows, steps)
    blocks = [Block(BASELINE, places[None] / rows, odds=2.0)]
    highest = {seasons.smooth: 6, seasons.short: 26}
    for period, most in highest.items():
        for (first, last), odds in _ORDERS.items():
            if period >= 2 and rows >= _FEWEST_CYCLES * period and first <= most:
                blocks.append(
                    Block(BASELINE, harmonics(places, period, first, last), False, True, odds)
                )
    days = round(seasons.long / seasons.short)
    if 2 <= days <= 7 and rows >= 2 * seasons.long:
        # Each day of the week has its own level and its own course through the day.
        course = np.vstack([np.ones(len(places)), harmonics(places, seasons.short, 1, 3)])
        for order in range(1, days // 2 + 1):
            waves = harmonics(places, seasons.long, order, order)[:, None] * course
            blocks.append(Block(BASELINE, waves[:, 0], False, True, 4.0))
            blocks.append(Block(BASELINE, waves[:, 1:].reshape(-1, len(places)), False, True, 2.0))
    return Columns.of(blocks)
