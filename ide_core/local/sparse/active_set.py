"""Newton steps onto the constraints and bounds that bind.

An interior-point method ends a little inside all of them. This makes 3e-10 the 0 that it stands
for, and wins the last digits of the objective.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from ide_core.local.sparse.subproblem import SparseSubproblem
from ide_core.problem import BoolArray, FloatArray, Point
from ide_core.settings import SETTINGS

_REGULARIZATION = 1e-14
"""Lets constraints repeat one another, and is lost in the rounding of those that do not."""
_DEPENDENT = 1e-4
"""The share of a random change that a row may fail to make, and still count as independent."""


class ActiveSet(NamedTuple):
    """The value that each variable, and each constraint, is held at. NaN for the others."""

    bounds: FloatArray
    targets: FloatArray


def move_onto(model: SparseSubproblem, x: FloatArray, active: ActiveSet) -> Point:
    """The nearest point at which all of the active set holds exactly."""
    free, rows = np.isnan(active.bounds), np.flatnonzero(~np.isnan(active.targets))
    x, largest = np.where(free, x, active.bounds), np.inf
    for _ in range(SETTINGS.projection_steps):
        point = model.at(x)
        misses = (active.targets - point.constraints)[rows]
        before, largest = largest, np.abs(misses).max(initial=0.0)
        if not (point.finite and free.any() and 0 < largest < before / 2):
            return point
        slopes = model.jacobian(x)[1 + rows] @ sparse.diags_array(model.scale * free)
        x = x + model.scale * free * shortest_step(slopes, misses)
    return model.at(x)


def shortest_step(
    slopes: csr_array, change: FloatArray, regularization: float = _REGULARIZATION
) -> FloatArray:
    """The shortest step with slopes @ step = change, or the nearest to that where there is none."""
    try:
        system = _AugmentedSystem(slopes, regularization)
    except RuntimeError:  # singular
        return np.zeros(slopes.shape[1])
    return system.solve(np.zeros(slopes.shape[1]), change * system.weights)[0]


def fit_multipliers(slopes: csr_array, gradient: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The multiples of the rows that come nearest to the gradient, and which are not unique.

    Those are the rows that depend on others, and so cannot be given an arbitrary change.
    """
    system, count = _AugmentedSystem(slopes, _REGULARIZATION), slopes.shape[0]
    change = np.random.default_rng(0).uniform(1, 2, count)
    unmet = _REGULARIZATION * system.solve(np.zeros_like(gradient), change)[1]
    return system.weights * system.solve(gradient, np.zeros(count))[1], np.abs(unmet) > _DEPENDENT


class _AugmentedSystem:
    """[I A'; A -r], for rows A scaled to length 1. It keeps the sparsity that A A' would lose."""

    def __init__(self, slopes: csr_array, regularization: float) -> None:
        lengths = np.sqrt(slopes.multiply(slopes).sum(axis=1))
        self.weights: FloatArray = 1 / np.where(lengths > 0, lengths, np.inf)
        unit = sparse.diags_array(self.weights) @ slopes
        height, width = slopes.shape
        blocks = [
            [sparse.eye_array(width), unit.T],
            [unit, -regularization * sparse.eye_array(height)],
        ]
        self._factors = splu(sparse.block_array(blocks, format="csc"))

    def solve(self, top: FloatArray, bottom: FloatArray) -> list[FloatArray]:
        return np.split(self._factors.solve(np.append(top, bottom)), [len(top)])
