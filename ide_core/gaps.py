"""The gap between an answer and a proved bound, in words."""

import math

import numpy as np

_TELLING_GAP = 0.5


def rounded_up(amount: float, digits: int) -> float:
    """To significant digits. A gap that was rounded down would claim too much."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - digits + 1)
    return math.ceil(amount / unit - 1e-9) * unit


def gap_in_words(objective: float, bound: float) -> str:
    """As a percentage of the objective, or nothing if it is too wide to tell the user anything."""
    if not abs(objective - bound) <= _TELLING_GAP * abs(objective) or not objective:
        return ""
    return share_in_words(max(abs(1 - bound / objective), 1e-6))


def share_in_words(share: float) -> str:
    percent = rounded_up(100 * share, 2 if share >= 0.01 else 1)
    return np.format_float_positional(percent, 8, trim="-") + "%"
