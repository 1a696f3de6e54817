"""Moves: a level measured against an earlier one."""

import numpy as np

from wired._types import Floats


def to_move(level: Floats, base: Floats | float, mode: str) -> Floats:
    if mode == "additive":
        return level - base
    return level / base - 1 if mode == "multiplicative" else np.log(level / base)


def to_level(move: Floats, base: Floats | float, mode: str) -> Floats:
    if mode == "additive":
        return base + move
    return base * (1 + move) if mode == "multiplicative" else base * np.exp(move)


def past_moves(levels: Floats, horizon: int, mode: str, overlap: bool = False) -> Floats:
    """Moves over `horizon` rows; without `overlap`, every `horizon`-th back from the newest."""
    if overlap:
        return to_move(levels[horizon:], levels[:-horizon], mode)
    kept = levels[(len(levels) - 1) % horizon :: horizon]
    return to_move(kept[1:], kept[:-1], mode)
