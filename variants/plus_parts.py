"""The ablations of WIRED+: the ones that have a label, and those that a run configures."""

from collections.abc import Mapping
from typing import Any, get_args, get_origin, get_type_hints

from variants.variant import Variant
from wired.errors import InputError
from wired.plus.parts import ExpertFamily, Parts

# Each label completes "WIRED+ ...". Extended mode runs these on the paper's processes.
_STUDIED: dict[str, dict[str, Any]] = {
    "with equal weights": {"weighting": "equal"},
    "with the paper's softmax weights": {"weighting": "softmax"},
    "without seasons": {"seasons": False},
    "without pooling over series": {"pooling": False},
    "without spillover": {"lead_lag": False},
    "without volatility filters": {"volatility": False},
    "without regimes": {"regimes": False},
    "without calendar days": {"calendar_days": False},
    "without ties between levels": {"cointegration": False},
    "without reconciliation": {"reconciliation": False},
}
_FURTHER: dict[str, dict[str, Any]] = {
    "without repairs": {"repairs": False},
    "without the search for seasons": {"season_search": False},
    "without the test of seasons": {"season_test": False},
    "without power transforms": {"power_transform": False},
    "without trading days": {"trading_days": False},
    "without the search for holidays": {"calendar_search": False},
    "without matching the persistence to the spread": {"persistence": False},
    "without runs of dates": {"runs_of_dates": False},
    "without completing shocks": {"shock_completion": False},
    "without the nowcast": {"nowcast": False},
    **{f"without the {name} experts": {"left_out": [name]} for name in get_args(ExpertFamily)},
}
# Parts that overlap can each seem useless alone, so they are also switched off together.
_GROUPS = {
    "without all revisions across series": ("lead_lag", "cointegration", "nowcast"),
    "without all models of volatility": ("volatility", "regimes"),
    "with the plainest dependence": ("persistence", "runs_of_dates", "shock_completion"),
    "without all calendar effects": ("calendar_search", "calendar_days", "trading_days"),
}
_FURTHER |= {label: dict.fromkeys(parts, False) for label, parts in _GROUPS.items()}
# Configurations may still name a part that WIRED+ no longer has. Without it, WIRED+ is itself.
_REMOVED_PARTS = ("correlation_shrinkage",)
_FORMER: dict[str, dict[str, Any]] = {
    "without deferring to the stack": {},
    "without shrinking correlations": {},
    "without the learned persistence": {"persistence": False},
}
_TRUTHS = {"true": True, "false": False}


def as_parts(changes: Mapping[str, Any]) -> Parts:
    """From the values of a setting or a manifest, which may be text."""
    kinds, typed = get_type_hints(Parts), {}
    for name, value in changes.items():
        if name in _REMOVED_PARTS:
            continue
        if name not in kinds:
            raise InputError(f"WIRED+ has no part {name!r}; its parts are {', '.join(kinds)}")
        if get_origin(kinds[name]) is tuple:
            value = tuple(value) if isinstance(value, list | tuple) else (value,)
        elif kinds[name] is bool:
            value = _TRUTHS.get(str(value).lower(), value)
        typed[name] = value
    return Parts(**typed)


def ablation(label: str, changes: Mapping[str, Any]) -> Variant:
    parts = as_parts(changes)
    typed = {name: getattr(parts, name) for name in changes if name not in _REMOVED_PARTS}
    return Variant(label, "plus part", "plus", {"parts": typed})


STUDIED_PARTS = tuple(ablation(f"WIRED+ {label}", parts) for label, parts in _STUDIED.items())
FORMER_PARTS = tuple(ablation(f"WIRED+ {label}", parts) for label, parts in _FORMER.items())
PLUS_PARTS = (*STUDIED_PARTS, *(ablation(f"WIRED+ {label}", p) for label, p in _FURTHER.items()))
