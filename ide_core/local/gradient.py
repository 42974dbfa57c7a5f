"""Quasi-Newton descent: SLSQP, or L-BFGS-B for many variables without constraints."""

import contextlib
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import Bounds, minimize

from ide_core.local.subproblem import FAILURE_PENALTY, Finished, Subproblem
from ide_core.problem import FloatArray, IntArray, Point
from ide_core.settings import SETTINGS, Tolerance


def descend_gradient(subproblem: Subproblem, tolerance: Tolerance) -> None:
    """Descend until steps change the objective by less than the relative `tolerance`."""
    evaluator, size = subproblem.evaluator, len(subproblem.zero)
    limited = not evaluator.limits.count and size > SETTINGS.full_matrix_variables
    options = {"maxiter": SETTINGS.iterations.of(size), "ftol": 1e-30}
    solver: dict[str, Any] = {"method": "L-BFGS-B" if limited else "SLSQP", "options": options}
    if limited:
        options |= {"gtol": 0, "maxcor": SETTINGS.lbfgs_memory, "maxfun": np.inf}
    with evaluator.polishing("lbfgsb" if limited else "sqp"):
        with contextlib.suppress(Finished):
            objective = _Objective(subproblem, tolerance)
            solver["bounds"] = Bounds(subproblem.lower, subproblem.upper)
            solver["constraints"] = _constraints(subproblem) if evaluator.limits.count else ()
            minimize(objective.value, subproblem.zero, jac=objective.gradient, **solver)
        subproblem.restore()


class _Objective:
    """The objective, scaled to give a first step of a chosen length, with a watch on its progress.

    The solvers' own tests are absolute, so they would depend on the objective's units.
    """

    def __init__(self, subproblem: Subproblem, tolerance: Tolerance) -> None:
        self._subproblem, self._tolerance = subproblem, tolerance
        gradient = subproblem.jacobian(subproblem.zero).objective
        if not subproblem.evaluator.limits.count:  # pushing on a bound does not count
            gradient = gradient[np.where(gradient > 0, -subproblem.lower, subproblem.upper) > 1e-12]
        steepness = float(np.hypot.reduce(gradient, initial=0.0))
        self._unit = steepness / SETTINGS.first_step if 0 < steepness < np.inf else 1.0
        self._last: Point | None = None
        self._idle = 0

    def value(self, z: FloatArray) -> float:
        return max(min(self._subproblem.at(z).fun / self._unit, FAILURE_PENALTY), -1e300)

    def gradient(self, z: FloatArray) -> FloatArray:
        self._watch(self._subproblem.at(z))
        return self._subproblem.jacobian(z).objective / self._unit

    def _watch(self, point: Point) -> None:
        """End the descent after two accepted steps in a row that achieve nothing."""
        subproblem, last, self._last = self._subproblem, self._last, point
        if not point.finite:
            raise Finished
        if last is None:
            return
        step = (np.abs(point.x - last.x)[subproblem.columns] / subproblem.size(point)).max()
        level = abs(point.cost - last.cost) <= self._tolerance.value * abs(point.cost)
        restoring = abs(point.violation - last.violation) > SETTINGS.same_violation * last.violation
        small = level or step < self._tolerance.step
        self._idle = self._idle + 1 if small and not restoring else 0
        if self._idle >= SETTINGS.idle_steps:
            raise Finished
        subproblem.central |= bool(step < SETTINGS.central_below)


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
            point = subproblem.at(z) if subproblem.at(z).finite else origin
            return np.asarray((point.constraints[rows] - targets) * factors)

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
