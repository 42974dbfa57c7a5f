"""The Hessian of the Lagrangian: the model's own, or differences of its exact Jacobian."""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ide_core.local.sparse.subproblem import SparseSubproblem
from ide_core.problem import BoolArray, Evaluator, FloatArray, IntArray
from ide_core.settings import SETTINGS

_PROBE_PERIODS = 31, 37, 41
"""Coprime, so that the three remainders tell any two of 47,027 variables apart."""
_STEP = 1e-7
"""Of a forward difference, relative to a variable's scale: near the root of the precision."""

_PROBED: WeakKeyDictionary[Evaluator, dict[bytes, csr_array | None]] = WeakKeyDictionary()
"""The patterns that each search has found, by the variables that moved."""

Weighted = Callable[[FloatArray, FloatArray], csr_array]


class Hessian(NamedTuple):
    pattern: csr_array
    of_lagrangian: Callable[[FloatArray, float, FloatArray], csr_array]
    """From a point, the objective's weight and those of all rows, of which it fills in its own."""


def hessian_for(
    model: SparseSubproblem, x: FloatArray, rows: BoolArray, jacobian_pattern: csr_array
) -> Hessian | None:
    """For a Lagrangian of these rows. None if it is too dense, and quasi-Newton steps must do."""
    weighted: Weighted = model.hessian
    pattern = model.derivatives.hessian_pattern(rows)
    if pattern is not None:
        pattern = model.own_square(pattern)
    elif model.derivatives.jacobian_pattern() is None and model.derivatives.has_objective:
        known = _PROBED.setdefault(model.evaluator, {})
        if (key := model.columns.tobytes()) not in known:
            known[key] = _probed_pattern(model, x, rows)
        pattern = known[key]
        colours = None if pattern is None else _colours(pattern)
        if pattern is None or colours is None:
            return None
        weighted = _by_differences(model, pattern, colours)
    else:
        return None
    residuals = jacobian_pattern[model.residuals]
    lengths = np.diff(residuals.indptr).astype(float)
    if min(lengths @ lengths, len(x) ** 2) > SETTINGS.most_in_hessian:
        return None

    def of_lagrangian(x: FloatArray, share: float, weights: FloatArray) -> csr_array:
        if not len(lengths):
            weights[0] = share
            return weighted(x, weights)
        slopes = model.jacobian(x)[model.residuals]
        weights[model.residuals] = share * np.asarray(model.at(x).residuals)
        return csr_array(weighted(x, weights) + share * (slopes.T @ slopes))

    return Hessian(csr_array(pattern + residuals.T @ residuals), of_lagrangian)


def _steps(model: SparseSubproblem, x: FloatArray, relative: float | FloatArray) -> FloatArray:
    step = np.minimum(relative * model.scale, (model.upper - model.lower) / 2)
    return np.where(x + step <= model.upper, step, -step)


def _probed_pattern(model: SparseSubproblem, x: FloatArray, rows: BoolArray) -> csr_array | None:
    """By group testing: entry (i, j) is 0 if slope i stood still while a group with j moved.

    An entry that this misses makes Newton's method slower, but leaves its answer as it is.
    """
    rng, size = np.random.default_rng(0), len(x)
    weights = rows * rng.uniform(1, 2, len(rows))
    x = x + _steps(model, x, rng.uniform(0, 1e-3, size))  # where nothing is 0 by chance
    gradient, steps = model.exact_jacobian(x).T @ weights, _steps(model, x, 1e-3)
    tests = []
    for period in _PROBE_PERIODS:
        groups = np.arange(size) % period
        moved = (model.exact_jacobian(x + steps * (groups == g)).T @ weights for g in range(period))
        tests.append((np.array([each != gradient for each in moved]).T, groups))
    parts, entries = [], 0
    for chunk in np.array_split(np.arange(size), 1 + size**2 // SETTINGS.most_in_hessian):
        possible = np.logical_and.reduce([changed[chunk][:, groups] for changed, groups in tests])
        if (entries := entries + int(possible.sum())) > SETTINGS.most_in_hessian:
            return None
        parts.append(csr_array(possible))
    found = sparse.vstack(parts, format="csr").astype(float)
    return csr_array(found.multiply(found.T))


def _colours(pattern: csr_array) -> IntArray | None:
    """Groups of columns with no row in common (Curtis, Powell and Reid, 1974), if few will do."""
    if np.diff(pattern.indptr).max() > SETTINGS.most_colours:
        return None
    taken = np.zeros((pattern.shape[0], SETTINGS.most_colours), bool)
    colours = np.zeros(pattern.shape[0], np.intp)
    for column in np.flatnonzero(np.diff(pattern.indptr)).tolist():
        rows = pattern.indices[pattern.indptr[column] : pattern.indptr[column + 1]]
        free = np.flatnonzero(~taken[rows].any(axis=0))
        if not len(free):
            return None
        colours[column], taken[rows, free[0]] = free[0], True
    return colours


def _by_differences(model: SparseSubproblem, pattern: csr_array, colours: IntArray) -> Weighted:
    entries = pattern.tocoo()

    def weighted(x: FloatArray, weights: FloatArray) -> csr_array:
        if not entries.nnz:
            return pattern
        gradient, steps = model.jacobian(x).T @ weights, _steps(model, x, _STEP)
        moved = (x + steps * (colours == colour) for colour in range(colours.max() + 1))
        changes = np.array([model.exact_jacobian(near).T @ weights - gradient for near in moved])
        values = changes[colours[entries.col], entries.row] / steps[entries.col]
        found = csr_array((values, (entries.row, entries.col)), shape=pattern.shape)
        return csr_array((found + found.T) / 2)

    return weighted
