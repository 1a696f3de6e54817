"""Every variant, as options of `wired.forecast`. A new one is a new row."""

from dataclasses import dataclass, field
from typing import Any

from wired.errors import InputError
from wired.plus import PARTS
from wired.published.controls import EXPERT_NAMES


@dataclass(frozen=True)
class Variant:
    """`method` is one of the library's, "oracle" or "user". `group` places it in the reports."""

    label: str
    group: str
    method: str
    options: dict[str, Any] = field(default_factory=dict)


FULL = {"corr_adapt": "regime", "copula": "t"}
# Full shrinkage leaves a Gaussian copula with the identity matrix.
INDEPENDENT = {"shrink_alpha": 1.0}

PUBLISHED = (
    Variant("WIRED-full", "published", "paper", FULL),
    Variant("No tail copula", "published", "paper", FULL | {"copula": "gaussian"}),
    Variant("Static dependence", "published", "paper", FULL | {"corr_adapt": "static"}),
    Variant("Rolling dependence", "published", "paper", FULL | {"corr_adapt": "rolling"}),
    Variant("Independent marginals", "published", "paper", INDEPENDENT),
    Variant("Equal weights", "published", "paper", FULL | {"weighting": "equal"}),
    Variant("ARIMA independent", "published", "paper", INDEPENDENT | {"experts": ["arima"]}),
    Variant("Bootstrap independent", "published", "bootstrap", INDEPENDENT),
    Variant("Gaussian copula bootstrap", "published", "bootstrap"),
)
PLUS = Variant("WIRED+", "plus", "plus")
ORACLE = Variant("Oracle", "oracle", "oracle")


def _change(label: str, group: str = "ablation", **options: Any) -> Variant:
    return Variant(label, group, "paper", FULL | options)


ABLATIONS = (
    _change("10 backtest points", n_testing=10),
    _change("30 backtest points", n_testing=30),
    _change("Mean score", skill="mean"),
    _change("Temperature x 0.5", temperature_factor=0.5),
    _change("Temperature x 4", temperature_factor=4.0),
    _change("Half equal weights", equal_shrink=0.5),
    _change("Half bootstrap", bootstrap_shrink=0.5),
    _change("CRPS stacking", weighting="stacking"),
    _change("Quantile averaging", combine="quantile"),
    _change("Overlapping moves", overlap=True),
    _change("Standardised stress", standardize_stress=True),
    *(
        _change(f"Without {left_out}", experts=[name for name in EXPERT_NAMES if name != left_out])
        for left_out in EXPERT_NAMES
    ),
    # With two backtest points, a better use of the scores has almost nothing to work on.
    _change("30 points + mean score", "combination", n_testing=30, skill="mean"),
    _change("30 points + stacking", "combination", n_testing=30, weighting="stacking"),
)
PLUS_PARTS = tuple(
    Variant(f"WIRED+ without {label}", "plus part", "plus", {"without": [part]})
    for part, label in PARTS.items()
)


def study_variants(extended: bool, forecasters: dict[str, str]) -> list[Variant]:
    """`forecasters` maps a label to the user's `module:function`."""
    users = [Variant(label, "user", "user", {"function": f}) for label, f in forecasters.items()]
    for taken in (*PUBLISHED, PLUS, *ABLATIONS, *PLUS_PARTS, ORACLE):
        if taken.label in forecasters:
            raise InputError(f"forecasters uses the label {taken.label!r}, which is taken")
    return [*PUBLISHED, PLUS, *users, *(ABLATIONS + PLUS_PARTS if extended else ()), ORACLE]
