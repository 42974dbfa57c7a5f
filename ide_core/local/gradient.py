"""Quasi-Newton descent: SLSQP, or L-BFGS-B for many variables without constraints."""

import contextlib
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import Bounds, minimize

from ide_core.local.subproblem import FAILURE_PENALTY, Finished, Subproblem
from ide_core.problem import FloatArray, IntArray, Point
from ide_core.settings import SETTINGS


def descend_gradient(subproblem: Subproblem) -> Point:
    """The best point of one descent."""
    evaluator, size = subproblem.evaluator, len(subproblem.zero)
    limited = not evaluator.limits.count and size > SETTINGS.full_matrix_variables
    options = {"maxiter": SETTINGS.iterations.of(size), "ftol": 1e-30}
    solver: dict[str, Any] = {"method": "L-BFGS-B" if limited else "SLSQP", "options": options}
    if limited:
        options |= {"gtol": 0, "maxcor": SETTINGS.lbfgs_memory, "maxfun": np.inf}
    with evaluator.polishing("lbfgsb" if limited else "sqp"):
        with contextlib.suppress(Finished):
            unit = _objective_unit(subproblem)
            solver["jac"] = lambda z: subproblem.gradient(z) / unit
            solver["bounds"] = Bounds(subproblem.lower, subproblem.upper)
            solver["constraints"] = _constraints(subproblem) if evaluator.limits.count else ()
            minimize(partial(_objective, subproblem, unit), subproblem.zero, **solver)
        subproblem.restore()
    return subproblem.best


def _objective_unit(subproblem: Subproblem) -> float:
    """What to divide the objective by, for a first step of the chosen length."""
    gradient = subproblem.jacobian(subproblem.zero).objective
    if not subproblem.evaluator.limits.count:  # pushing on a bound does not count
        gradient = gradient[np.where(gradient > 0, -subproblem.lower, subproblem.upper) > 1e-12]
    steepness = float(np.hypot.reduce(gradient, initial=0.0))
    return steepness / SETTINGS.first_step if 0 < steepness < np.inf else 1.0


def _objective(subproblem: Subproblem, unit: float, z: FloatArray) -> float:
    return max(min(subproblem.at(z).fun / unit, FAILURE_PENALTY), -1e300)


def _constraints(subproblem: Subproblem) -> list[dict[str, Any]]:
    """SLSQP's constraints, each scaled to unit slope.

    Missed constraints that no continuous variable can affect, and equalities that repeat others,
    would make its subproblem singular and are left out.
    """
    limits, origin = subproblem.evaluator.limits, subproblem.origin
    jacobian = subproblem.jacobian(subproblem.zero).constraints
    lengths = np.linalg.norm(jacobian, axis=1)
    weights = 1 / np.where(lengths > 0, lengths, 1.0)
    ranged = ~limits.equality & ((lengths > 0) | (limits.excess(origin.constraints) == 0))
    equal = np.flatnonzero(limits.equality & (lengths > 0))
    equal = equal[_independent(jacobian[equal] * weights[equal, np.newaxis])]
    ends = np.array([limits.lower, limits.upper])

    def group(kind: str, sides: IntArray, rows: IntArray) -> dict[str, Any]:
        """The rows' distances from their lower (side 0) or upper (1) limits, positive inside."""
        targets, factors = ends[sides, rows], (1 - 2 * sides) * weights[rows]

        def value(z: FloatArray) -> FloatArray:
            point = subproblem.at(z)
            values = (point if point.finite else origin).constraints[rows]
            return np.asarray((values - targets) * factors)

        def slopes(z: FloatArray) -> FloatArray:
            return np.asarray(subproblem.jacobian(z).constraints[rows] * factors[:, np.newaxis])

        return {"type": kind, "fun": value, "jac": slopes}

    kinds = {"eq": (0 * equal, equal), "ineq": np.nonzero(ranged & np.isfinite(ends))}
    return [group(kind, sides, rows) for kind, (sides, rows) in kinds.items() if len(rows)]


def _independent(rows: FloatArray) -> IntArray:
    """Indices of a largest linearly independent set of unit rows."""
    if len(rows) < 2:
        return np.arange(len(rows))
    triangle, pivots = qr(rows.T, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(np.diag(triangle)) > 1e-6)
    return np.sort(pivots[:rank]).astype(np.intp)
