"""The parts of WIRED+ that an ablation can switch off or swap.

`wired.forecast(data, method=Parts(regimes=False))` is WIRED+ without that part. This serves the
study and the tests. It is no public interface, since parts come and go.
"""

from dataclasses import dataclass
from typing import Literal, get_args, get_origin, get_type_hints

from wired.errors import InputError

ExpertFamily = Literal[
    "level",
    "trend",
    "season",
    "panel's season",
    "long season",
    "smooth cycle",
    "past cycles",
    "analogues",
    "autoregression",
]


@dataclass(frozen=True)
class Parts:
    """The defaults are WIRED+ as it ships. The network is not trained again for another choice."""

    # The history
    repairs: bool = True  # of outliers, and of zeros before a launch
    seasons: bool = True
    season_search: bool = True  # for periods that the dates do not suggest
    calendar_search: bool = True  # for a country's holidays
    calendar_days: bool = True  # effects of days of the month and of the year
    trading_days: bool = True  # effects of the weekdays that a month holds
    pooling: bool = True  # each series learns from the panel
    # The combination of linear models
    season_test: bool = True  # or else it uses every season that the history has room for
    power_transform: bool = True
    volatility: bool = True  # or else it is constant
    regimes: bool = True
    # The experts and their weights
    left_out: tuple[ExpertFamily, ...] = ()  # these repeat the last value instead
    weighting: Literal["learned", "equal", "softmax"] = "learned"
    # What revises the network's quantiles
    lead_lag: bool = True  # one series may lead another
    nowcast: bool = True
    cointegration: bool = True
    reconciliation: bool = True
    # The dependence
    persistence: bool = True  # or else errors last as long as the linear combination's
    runs_of_dates: bool = True  # or else each step of a path picks its shocks' date anew
    shock_completion: bool = True  # a young series' missing shocks are regressed on the others'

    def __post_init__(self) -> None:
        for name, kind in get_type_hints(Parts).items():
            values = [getattr(self, name)]
            if get_origin(kind) is tuple:
                kind, values = get_args(kind)[0], values[0]
            choices = get_args(kind) or (True, False)
            for value in values:
                if value not in choices:
                    listed = ", ".join(map(str, choices))
                    raise InputError(f"the part {name} must be one of {listed}; got {value!r}")


ALL_PARTS = Parts()
