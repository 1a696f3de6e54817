"""Interpret the marks around a number: bounds, signs, brackets, currencies, units and flags."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from wired._types import Floats
from wired.reading.cells import Positions, factorize

_SCALES = {"k": 1e3, "K": 1e3, "M": 1e6, "mn": 1e6, "B": 1e9, "bn": 1e9, "T": 1e12}
# Eurostat's letters after a space, and the usual marks for provisional, revised and estimated.
_FLAG = re.compile(r"( [bcdefnprsuz]{1,3}| ?[pPrReE]| ?\*+| ?[(\[][a-zA-Z]{1,2}[)\]]| ?[†‡¹²³])$")
_BOUNDS = ("<", "≤", ">", "≥")
_MINUS = re.compile("[-−–]")


class BadAffixError(Exception):
    """The number at `position` is dressed unlike the others of its series."""

    def __init__(self, position: int) -> None:
        self.position = position


@dataclass(frozen=True)
class _Affix:
    factor: float
    unit: str
    remarks: tuple[str, ...]


def read_affixes(before: pa.Array, after: pa.Array, series: Positions) -> tuple[Floats, list[str]]:
    """Each number's factor, and remarks with {} for the column's name."""
    (left, openings), (right, closings) = factorize(before), factorize(after)
    pairs, codes = np.unique(left * len(closings) + right, return_inverse=True)
    affixes = [
        _understand(openings[pair // len(closings)], closings[pair % len(closings)])
        for pair in pairs
    ]
    factors = np.array([affix.factor for affix in affixes])[codes]
    if np.isnan(factors).any():
        raise BadAffixError(int(np.isnan(factors).argmax()))
    units, unit_codes = np.unique([affix.unit for affix in affixes], return_inverse=True)
    if len(units) > 1:
        _check_one_unit(units.tolist(), unit_codes[codes], series)
    remarks = [
        f"in {{}}, left out the unit {unit!r}"
        for unit in units.tolist()
        if re.search(r"[^\W\d]", unit)
    ]
    return factors, remarks + [f"in {{}}, {text}" for affix in affixes for text in affix.remarks]


def _understand(before: str, after: str) -> _Affix:
    bound, before = before[:1] * before.startswith(_BOUNDS), before.lstrip("".join(_BOUNDS) + "=")
    unflagged = _FLAG.sub("", after)
    flagged, after = unflagged != after, unflagged
    bracketed = "(" in before and ")" in after
    if bracketed:
        before, after = before.replace("(", "", 1), after.replace(")", "", 1)
    trailing = re.search(r"^ ?[-−–]|[-−–]$", after)
    signs = len(_MINUS.findall(before)) + bracketed + bool(trailing)
    if trailing:
        after = after[: trailing.start()] + after[trailing.end() :]
    # With a space, "300 K" is a unit.
    scale = re.match(rf"({'|'.join(_SCALES)})(?![^\W\d])", after)
    unit = (re.sub("[-−–+]", "", before) + after[scale.end() if scale else 0 :]).strip()
    factor = (-1) ** signs * (_SCALES[scale[1]] if scale else 1.0)
    broken = signs > 1 or unit.count("(") != unit.count(")") or unit in ("DR", "CR")
    halved = bound in ("<", "≤") and not signs
    remarks = {
        "left out the flags after some numbers": flagged,
        "read K, M, B and T as thousands, millions, billions and trillions": scale,
        f"read '{bound}x' as {'half of x' if halved else 'x'}": bound,
    }
    factor = np.nan if broken else factor / (1 + halved)
    return _Affix(factor, unit, tuple(text for text, applies in remarks.items() if applies))


def _check_one_unit(units: list[str], codes: Positions, series: Positions) -> None:
    """A currency sign may be left off some numbers; any other change of unit is refused."""
    order = np.argsort(series, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
        used = [units[code] for code in np.unique(codes[rows]) if units[code]]
        if len(used) == 1 and re.fullmatch("[$€£¥₹]", used[0]):
            continue
        odd = codes[rows] != np.bincount(codes[rows]).argmax()
        if odd.any():
            raise BadAffixError(int(rows[odd.argmax()]))
