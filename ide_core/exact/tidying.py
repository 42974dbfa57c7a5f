"""A solver's points, as the user should see them."""

import numpy as np

from ide_core.problem import BoolArray, FloatArray

_NOISE, _TOLERANCE = 1e-13, 1e-9
"""What rounding leaves in a number, for its size; and how far a solver may be off a bound."""


def without_noise(
    x: FloatArray, lower: FloatArray, upper: FloatArray, integer: BoolArray
) -> FloatArray:
    """249.99999999999997 is 250 to the user."""
    short = np.array([float(f"{value:.9g}") for value in x.tolist()])
    x = np.where(integer, x.round(), np.where(np.abs(short - x) <= _NOISE * np.abs(x), short, x))
    return np.clip(x, lower, upper) + 0.0


def tidied(
    x: FloatArray, lower: FloatArray, upper: FloatArray, integer: BoolArray
) -> list[FloatArray]:
    """The point with values very near a bound or zero put there, and if that differs, without."""
    plain = snapped = without_noise(x, lower, upper, integer)
    for end in (np.clip(0.0, lower, upper), lower, upper):
        snapped = np.where(np.abs(plain - end) <= _TOLERANCE, end, snapped)
    return [plain] if (snapped == plain).all() else [snapped, plain]
