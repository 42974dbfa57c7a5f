"""The tabu list, which keeps trials away from the points evaluated last."""

from collections.abc import Callable

import numpy as np

from ide_core.problem import BoolArray, FloatArray, IntArray
from ide_core.settings import SETTINGS


def tabu_radius(size: int) -> float:
    """TR for this many variables, in unit coordinates."""
    return min(SETTINGS.tabu_radius_per_variable * size, SETTINGS.largest_tabu_radius)


class TabuList:
    """The latest `size` unit points, first in, first out. Size 0 forbids nothing."""

    def __init__(self, size: int, radius: float, max_rejections: int) -> None:
        self._size, self._radius, self._max_rejections = size, radius, max_rejections
        self._points: FloatArray | None = None

    def add(self, unit: FloatArray) -> None:
        if self._size:
            known = unit if self._points is None else np.concatenate([self._points, unit])
            self._points = known[-self._size :].copy()

    def forbids(self, unit: FloatArray) -> BoolArray:
        """Which rows lie within the radius of a listed point."""
        if self._points is None:
            return np.zeros(len(unit), dtype=bool)
        # |a - b|² = |a|² + |b|² - 2 a·b, measured from a listed point to keep the digits.
        a, b = unit - self._points[0], self._points - self._points[0]
        nearest = (np.einsum("ij,ij->i", b, b) - 2 * a @ b.T).min(axis=1)
        forbidden: BoolArray = nearest + np.einsum("ij,ij->i", a, a) < self._radius**2
        return forbidden

    def admit(self, breed: Callable[[IntArray], FloatArray], rows: IntArray) -> FloatArray | None:
        """One allowed trial per member, or None once a member's rejections exceed NRmax."""
        trials = breed(rows)
        rejected = np.flatnonzero(self.forbids(trials))
        for _ in range(self._max_rejections):
            if not len(rejected):
                break
            trials[rejected] = breed(rows[rejected])
            rejected = rejected[self.forbids(trials[rejected])]
        return None if len(rejected) else trials
