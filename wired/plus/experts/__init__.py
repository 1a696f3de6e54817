"""The bank of point forecasters that the network weighs. Changing it needs new training."""

from wired._types import Floats
from wired.data.history import History
from wired.numerics.averages import carry_forward
from wired.plus.experts.analogues import AnalogueExpert
from wired.plus.experts.autoregression import AutoregressionExpert
from wired.plus.experts.base import Expert
from wired.plus.experts.linear import LinearExpert
from wired.plus.experts.naive import NaiveExpert
from wired.plus.experts.smoothing import SmoothingExpert, smoothings
from wired.plus.experts.views import PooledSeason, seasonal_views
from wired.plus.gaps import bridged
from wired.plus.linear.combination import LinearCombination

# The name that is shown, the view, and the smoothings of it.
_SMOOTHED = (
    ("level", "plain", "last, quick, short, medium, long, mean"),
    ("trend", "plain", "momentum, recent trend, slow trend, drift, half drift"),
    ("season", "steady", "last, short, medium, long, slow trend, half drift"),
    ("season", "scaled", "last, quick, medium, recent trend, half drift, steady drift"),
    ("season", "adapting", "last, medium"),
    ("panel's season", "panel", "last, short, medium, half drift"),
    ("long season", "long", "last, short, long"),
    ("long season", "long scaled", "last, medium"),
    ("smooth cycle", "smooth", "last, short, long, mean"),
    ("smooth cycle", "smooth scaled", "last, medium, mean"),
    ("past cycles", "last cycle", "none, last, long"),
    ("past cycles", "three cycles", "none"),
    ("past cycles", "seven cycles", "none, last"),
    ("past cycles", "last long cycle", "none, medium"),
    ("past cycles", "long cycles", "none, last"),
)
# For each forecast of the bank, the name under which its weight is shown.
BANK = (
    *LinearExpert.names,
    *(name for name, _, kinds in _SMOOTHED for _ in kinds.split(", ")),
    *AnalogueExpert.names,
    *AutoregressionExpert.names,
)


def fit_experts(
    history: History,
    linear: LinearCombination,
    pooled: PooledSeason | None,
    left_out: tuple[str, ...] = (),
) -> tuple[list[Expert], Floats, PooledSeason]:
    """The experts in the order of `BANK`, and series x feature strengths of the seasons."""
    recent = history.last(history.seasons.smoothed_rows)
    views, strengths, pooled = seasonal_views(history, recent.levels.shape[1], pooled)
    settings = smoothings(history.seasons.short)
    smoothers = (
        SmoothingExpert.on(
            recent.levels, views[view], [(name, settings[k]) for k in kinds.split(", ")]
        )
        for name, view, kinds in _SMOOTHED
    )
    filled = carry_forward(recent.levels)
    analogues = AnalogueExpert(filled, recent.starts, history.seasons.short)
    without_gaps = bridged(recent, round(history.seasons.short))
    autoregressions = AutoregressionExpert.fit(recent, without_gaps, views["long"].effect)
    experts: list[Expert] = [LinearExpert(**vars(linear)), *smoothers, analogues, autoregressions]
    experts = [NaiveExpert(filled, e.names) if e.names[0] in left_out else e for e in experts]
    return experts, strengths, pooled
