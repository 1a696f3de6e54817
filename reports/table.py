"""A table of plain text that LaTeX and HTML both render, and how numbers are written in it."""

import math
from dataclasses import dataclass, field

from scoring.inference import Estimate

SCORE_NAMES = {"crps": "CRPS", "energy": "Energy", "variogram": "Variogram"}
ABSENT = "–"


class Bold(str):
    """A cell to set in bold."""


@dataclass(frozen=True)
class Table:
    """`align` has l, c or r for each column. `spans` are headings over (text, columns) each."""

    align: str
    header: list[str]
    blocks: list[list[list[str]]]
    spans: list[tuple[str, int]] = field(default_factory=list)


def signed_percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:+z.{digits}f}".replace("-", "−")


def change(estimate: Estimate, digits: int = 1) -> str:
    """In percent, with its 95% interval."""
    if math.isnan(estimate.value):
        return ABSENT
    value = signed_percent(estimate.value, digits)
    return value if math.isnan(estimate.margin) else f"{value} ± {100 * estimate.margin:.{digits}f}"


def marked_change(estimate: Estimate, digits: int = 1) -> str:
    """Bold where the corrected test is significant."""
    text = change(estimate, digits)
    return Bold(text) if estimate.significant else text


def p_value(p: float) -> str:
    if math.isnan(p):
        return ABSENT
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def with_margin(value: float, margin: float, form: str) -> str:
    text = format(value, form)
    return text if math.isnan(margin) else f"{text} ± {margin:{form.lstrip('+')}}"
