"""The continuous variables around a point, with the model's sparse derivatives in them."""

from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ide_core.local.differences import difference_jacobian
from ide_core.problem import Evaluator, FloatArray, IntArray, Point
from ide_core.problem.derivatives import Derivatives
from ide_core.settings import SETTINGS


class SparseSubproblem:
    """Takes values of the `columns` alone. Asking twice at one point evaluates once.

    Integers, and variables with a scale of 0, stay where they are.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        origin: Point,
        scale: FloatArray,
        enough: Callable[[Point], bool] = lambda _: False,
    ) -> None:
        domain = evaluator.domain
        self.evaluator, self.origin, self.enough = evaluator, origin, enough
        self.derivatives = cast(Derivatives, evaluator.derivatives)
        self.columns = np.flatnonzero(~domain.integer & (scale > 0))
        self.among_all: IntArray = domain.free[self.columns]
        self.scale, self.start = scale[self.columns], origin.x[self.columns]
        self.lower, self.upper = domain.lower[self.columns], domain.upper[self.columns]
        self.constraints = slice(1, 1 + evaluator.limits.count)
        """Their rows in the Jacobian."""
        self.residuals = slice(self.constraints.stop, None)
        self.rows = self.constraints.stop + (
            0 if origin.residuals is None else len(origin.residuals)
        )
        self.best = self.latest = origin
        self._incumbent = evaluator.best
        self._jacobian: tuple[Point, csr_array] | None = None

    def at(self, values: FloatArray) -> Point:
        x = self._placed(values)
        if not np.array_equal(x, self.latest.x):
            self.latest = self.evaluator.at(x)
            if self.latest.beats(self.best):
                self.best = self.latest
        return self.latest

    def conclude(self, optimum: Point) -> None:
        """Prefer the solver's optimum to a point on the way that looks better only by leaning on
        tolerances, as one can where the multipliers are large, or that is as good but for noise."""
        best, evaluator = self.best, self.evaluator
        leaning = best.cost > best.fun and best is not self.origin
        if not optimum.feasible or (best.beats(optimum, SETTINGS.kkt_tolerance) and not leaning):
            return
        self.best = optimum
        if evaluator.best is not self._incumbent:
            evaluator.adopt(self._incumbent if self._incumbent.beats(optimum) else optimum)

    def jacobian(self, values: FloatArray) -> csr_array:
        x = self._placed(values)
        if self._jacobian is not None and np.array_equal(x, self._jacobian[0].x):
            return self._jacobian[1]
        found, point = self.exact_jacobian(values), self.latest._replace(x=x)
        if not self.derivatives.has_objective:
            point, size = self.at(values), np.maximum(np.abs(values), 1e-3 * self.scale)
            rest = difference_jacobian(self.evaluator, point, self.columns, size, central=True)
            parts = rest.objective[np.newaxis], found[self.constraints], rest.residuals
            found = csr_array(sparse.vstack([csr_array(part) for part in parts], format="csr"))
        if found.shape[0] != self.rows:
            count = self.rows - self.constraints.stop
            raise ValueError(f"jac must return a row for each of {count} residuals")
        self._jacobian = point, found
        return found

    def exact_jacobian(self, values: FloatArray) -> csr_array:
        """Without the rows that would need differences."""
        found = self.evaluator.jacobian(self._placed(values))
        return found if found.shape[1] == len(self.columns) else found[:, self.among_all]

    def hessian(self, values: FloatArray, weights: FloatArray) -> csr_array:
        return self.own_square(self.evaluator.hessian(self._placed(values), weights))

    def own_square(self, matrix: csr_array) -> csr_array:
        """A (D, D) matrix's rows and columns for the variables that move."""
        if matrix.shape[1] == len(self.columns):
            return matrix
        return matrix[self.among_all][:, self.among_all]

    def _placed(self, values: FloatArray) -> FloatArray:
        x = self.origin.x.copy()
        x[self.columns] = np.clip(
            np.where(np.isfinite(values), values, self.start), self.lower, self.upper
        )
        return x


def row_maxima(matrix: csr_array, scale: FloatArray) -> FloatArray:
    """The most that each row changes when one variable moves by its scale."""
    largest = np.zeros(matrix.shape[0])
    rows = np.repeat(np.arange(len(largest)), np.diff(matrix.indptr))
    np.maximum.at(largest, rows, np.abs(matrix.data) * scale[matrix.indices])
    return largest
