"""Convert between levels and moves: differences, growth rates or log ratios from a base."""

import numpy as np

from wired._types import Floats, Scale


def to_move(level: Floats, base: Floats | float, mode: str) -> Floats:
    if mode == "additive":
        return level - base
    return level / base - 1 if mode == "multiplicative" else np.log(level / base)


def to_level(move: Floats, base: Floats | float, mode: str) -> Floats:
    if mode == "additive":
        return base + move
    return base * (1 + move) if mode == "multiplicative" else base * np.exp(move)


def is_linear(mode: str, scale: Scale) -> bool:
    """Whether the scale is linear in the level, so that its mean follows from the level's."""
    return scale == "level" or mode != "log_multiplicative"


def path_on_scale(levels: Floats, last: Floats | float, mode: str, scale: Scale) -> Floats:
    """Simulated levels as they are, or as moves from `last`."""
    if scale == "level":
        return levels
    if mode == "log_multiplicative":
        # A path may touch zero, which has no logarithm.
        levels = np.maximum(levels, last * np.finfo(float).eps)
    return to_move(levels, last, mode)


def past_moves(levels: Floats, horizon: int, mode: str, overlap: bool = False) -> Floats:
    """Moves over `horizon` rows; without `overlap`, every `horizon`-th back from the newest."""
    if overlap:
        return to_move(levels[horizon:], levels[:-horizon], mode)
    kept = levels[(len(levels) - 1) % horizon :: horizon]
    return to_move(kept[1:], kept[:-1], mode)
