"""Each series' share in the dependence: its past shocks, and how a shock carries on."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.history import History
from wired.plus.dependence.resampling import ShockCalendar
from wired.scenario.shocks import Dependence, Dynamics, ReplayedShocks

# The coming volatility is unsure, so a path's is off by about this share in all series and steps.
# That makes extremes come together, as in a t copula. It pays on totals, peaks and the variogram.
# Counts have none: their volatility would raise a rare demand at every step, and so widen its sums.
_VOLATILITY_SPREAD = 0.3


@dataclass(frozen=True)
class SeriesShocks:
    """Every array has the series as its first axis."""

    rows: np.ndarray  # its past shocks on the calendar, in single precision
    is_count: Mask  # whether it is a count that reaches zero
    dynamics: Dynamics
    effect_errors: Floats  # step: the error of its effects, with a sign, relative to its spread

    @classmethod
    def of_short_series(
        cls, history: History, series: Ints, calendar: ShockCalendar
    ) -> "SeriesShocks":
        """Let series without a record be random walks, as correlated as the panel's series are."""
        ones = np.ones(history.horizons.shape)
        return cls(
            rows=calendar.rows_without_record(series).astype(np.float32),
            is_count=np.zeros(len(series), dtype=bool),
            dynamics=Dynamics(
                sizes=ones, response=ones, carried=ones * np.sqrt(history.horizons[:, :1])
            ),
            effect_errors=np.zeros(ones.shape),
        )


def panel_dependence(shocks: SeriesShocks, calendar: ShockCalendar) -> Dependence:
    """Put the shocks of all series together."""
    dynamics = shocks.dynamics
    # An error in an effect lasts, like that of a late series' missing rows.
    late, of_effects = dynamics.carried, shocks.effect_errors * dynamics.deviations
    return ReplayedShocks(
        shocks=shocks.rows,
        chances=calendar.chances,
        first_regime=calendar.regimes.ahead(1)[0],
        transition=calendar.regimes.transition,
        continuation=calendar.continuation,
        volatility_spreads=np.where(shocks.is_count, 0.0, _VOLATILITY_SPREAD),
        sizes=dynamics.sizes,
        response=dynamics.response,
        carried=np.where(late > 0, np.hypot(late, of_effects), of_effects),
    )
