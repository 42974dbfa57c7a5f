"""A subproblem as the nonlinear programme that Ipopt's interface asks for."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from ide_core.local.sparse.active_set import ActiveSet
from ide_core.local.sparse.hessian import Hessian, hessian_for
from ide_core.local.sparse.subproblem import SparseSubproblem, row_maxima
from ide_core.problem import BoolArray, FloatArray
from ide_core.settings import SETTINGS

NO_BOUND = 1e20
Callbacks = dict[str, Callable[..., Any]]


class NewEntries(Exception):
    """A Jacobian that declared no pattern has an entry where it had none before."""


class _Entries:
    """A fixed sparsity pattern, as the solver wants it."""

    def __init__(self, pattern: Any) -> None:
        self._keys = np.sort(self._keys_of(pattern := sparse.coo_array(pattern)))
        self.rows, self.columns = np.divmod(self._keys, pattern.shape[1])

    def values(self, matrix: Any) -> FloatArray | None:
        """None if the matrix does not fit the pattern."""
        matrix = sparse.coo_array(matrix)
        kept = matrix.data != 0
        keys = self._keys_of(matrix)[kept]
        places = np.searchsorted(self._keys, keys)
        if (places == len(self._keys)).any() or (self._keys[places] != keys).any():
            return None
        return np.bincount(places, matrix.data[kept], len(self._keys)).astype(float, copy=False)

    @staticmethod
    def _keys_of(matrix: Any) -> Any:
        return matrix.row.astype(np.int64) * matrix.shape[1] + matrix.col


class Program:
    """The scaled problem. A fit minimizes its plain sum of squares, which has the same optima.

    The library would print an exception and go on, so one is kept in `error` and ends the run.
    """

    def __init__(
        self, model: SparseSubproblem, start: FloatArray, push: float, known: csr_array | None
    ) -> None:
        self._model, limits = model, model.evaluator.limits
        self.error: BaseException | None = None
        sizes = model.scale * SETTINGS.variable_scale
        beyond = sizes / np.clip(sizes, 1 / SETTINGS.unscaled, SETTINGS.unscaled)
        self.scale = 2.0 ** np.rint(np.log2(beyond))
        self._lower, self._upper = model.lower.copy(), model.upper.copy()
        self.start = self._inside(start, push * np.minimum(self.scale, sizes))
        point = model.at(self.start)
        self.finite = point.finite
        if not self.finite:
            return
        self._fit = point.residuals is not None
        jacobian = model.jacobian(self.start)
        declared = model.derivatives.jacobian_pattern()
        self._pattern = abs(jacobian) if declared is None else declared[:, model.among_all]
        if known is not None:
            self._pattern = self._pattern + known
        pattern = self._pattern[model.constraints]
        limited = np.isfinite(limits.lower) | np.isfinite(limits.upper)
        moving = (np.diff(pattern.indptr) > 0) | (declared is None)
        as_bounds = self._take_as_bounds(jacobian[model.constraints], pattern, point.constraints)
        self.kept = np.flatnonzero(limited & moving & ~as_bounds)
        self._entries = _Entries(pattern[self.kept])
        self._weights = _scaling(
            row_maxima(jacobian, self.scale)[1 + self.kept], SETTINGS.constraint_slopes
        )
        steepest = np.abs(self._gradient(self.start) * self.scale).max()
        self._weight = float(_scaling(steepest, SETTINGS.objective_slopes))
        curved = np.zeros(model.rows, bool)
        curved[0], curved[1 + self.kept], curved[model.residuals] = not self._fit, True, True
        self.second: Hessian | None = hessian_for(model, self.start, curved, self._pattern)
        if self.second is not None:
            self._triangle = _Entries(sparse.tril(self.second.pattern))

    def bounds_and_limits(self) -> list[FloatArray]:
        """An inequality gets the sliver of its tolerance that costs nothing, to have an inside."""
        limits, kept = self._model.evaluator.limits, self.kept
        sliver = np.where(limits.equality, 0.0, SETTINGS.sliver * limits.tolerance)
        ends = (
            self._lower / self.scale,
            self._upper / self.scale,
            (limits.lower - sliver)[kept] * self._weights,
            (limits.upper + sliver)[kept] * self._weights,
        )
        return [np.clip(end, -NO_BOUND, NO_BOUND) for end in ends]

    def callbacks(self) -> Callbacks:
        size, entries = len(self.scale), self._entries
        methods: Callbacks = {
            "objective": self._guarded(self._objective, ()),
            "gradient": self._guarded(
                lambda x: self._gradient(x) * self.scale * self._weight, size
            ),
            "constraints": self._guarded(self._constraints, len(self.kept)),
            "jacobian": self._guarded(self._jacobian, len(entries.rows)),
            "jacobianstructure": lambda: (entries.rows, entries.columns),
            "intermediate": lambda *_, **__: self._goes_on(),
        }
        if self.second is not None:
            methods["hessian"] = self._guarded(self._hessian, len(self._triangle.rows))
            methods["hessianstructure"] = lambda: (self._triangle.rows, self._triangle.columns)
        return methods

    def active_set(self, z: FloatArray, info: dict[str, Any]) -> ActiveSet:
        """A bound or constraint binds where its multiplier is larger than its slack."""
        lower, upper, floor, ceiling = self.bounds_and_limits()
        bounds = np.where(info["mult_x_U"] > upper - z, self._upper, np.nan)
        bounds = np.where((info["mult_x_L"] > z - lower) | (lower == upper), self._lower, bounds)
        limits, kept, rows = self._model.evaluator.limits, self.kept, info["g"]
        found = np.where(info["mult_g"] > ceiling - rows, limits.upper[kept], np.nan)
        below = (-info["mult_g"] > rows - floor) | limits.equality[kept]
        targets = np.full(limits.count, np.nan)
        targets[kept] = np.where(below, limits.lower[kept], found)
        return ActiveSet(bounds, targets)

    def _inside(self, x: FloatArray, push: FloatArray) -> FloatArray:
        """Off the bounds, as the solver begins, since the slopes on one may be infinite."""
        push = np.minimum(push, SETTINGS.bound_push * (self._upper - self._lower))
        return np.clip(x, self._lower + push, self._upper - push)

    def _take_as_bounds(
        self, slopes: csr_array, pattern: csr_array, values: FloatArray
    ) -> BoolArray:
        """A linear constraint on one variable, such as x <= 100 y once y is held, is a bound."""
        model, limits = self._model, self._model.evaluator.limits
        single = np.diff(pattern.indptr) == 1
        linear = model.derivatives.linear_constraints() if single.any() else None
        if linear is None:
            return np.zeros(limits.count, bool)
        weights = slopes @ np.ones(slopes.shape[1])
        single &= linear & (weights != 0)
        columns = pattern.indices[pattern.indptr[:-1][single]]
        rest = values[single] - weights[single] * self.start[columns]
        ends = [(limit[single] - rest) / weights[single] for limit in (limits.lower, limits.upper)]
        np.maximum.at(self._lower, columns, np.minimum(*ends))
        np.minimum.at(self._upper, columns, np.maximum(*ends))
        self._lower = np.minimum(self._lower, model.upper)
        self._upper = np.maximum(self._upper, self._lower)
        return np.asarray(single)

    def _guarded(self, function: Callable[..., Any], shape: Any) -> Callable[..., Any]:
        def call(z: FloatArray, *others: Any) -> Any:
            if self.error is None:
                try:
                    return function(z * self.scale, *others)
                except BaseException as error:
                    self.error = error
            return np.zeros(shape)[()]

        return call

    def _goes_on(self) -> bool:
        """Count a step of the polish, and let the caller end it."""
        try:
            if self.error is None:
                self._model.evaluator.end_step()
        except BaseException as error:
            self.error = error
        return self.error is None and not self._model.enough(self._model.latest)

    def _objective(self, x: FloatArray) -> float:
        point = self._model.at(x)
        if not point.finite:
            return np.nan  # which makes the solver shorten its step
        value = point.fun if point.residuals is None else point.residuals @ point.residuals / 2
        return float(value * self._weight)

    def _gradient(self, x: FloatArray) -> FloatArray:
        model = self._model
        weights = np.zeros(model.rows)
        if self._fit:
            weights[model.residuals] = model.at(x).residuals
        else:
            weights[0] = 1.0
        gradient: FloatArray = model.jacobian(x).T @ weights
        return gradient

    def _constraints(self, x: FloatArray) -> FloatArray:
        return self._model.at(x).constraints[self.kept] * self._weights

    def _jacobian(self, x: FloatArray) -> FloatArray:
        jacobian, entries = self._model.jacobian(x), self._entries
        values = entries.values(jacobian[1 + self.kept])
        if values is None:
            raise NewEntries(x, self._pattern + abs(jacobian))
        return values * self._weights[entries.rows] * self.scale[entries.columns]

    def _hessian(self, x: FloatArray, multipliers: FloatArray, share: float) -> FloatArray:
        assert self.second is not None
        model, triangle = self._model, self._triangle
        weights = np.zeros(model.rows)
        weights[1 + self.kept] = multipliers * self._weights
        found = self.second.of_lagrangian(x, share * self._weight, weights)
        values = triangle.values(sparse.tril(found))
        if values is None:
            raise NewEntries(x, self._pattern + abs(model.jacobian(x)))
        return values * self.scale[triangle.rows] * self.scale[triangle.columns]


def _scaling(largest: FloatArray, slopes: tuple[float, float]) -> FloatArray:
    """Factors that bring each row's largest slope within the range that the tolerances suit."""
    known = np.where((largest > 0) & np.isfinite(largest), largest, 1.0)
    return np.asarray(np.clip(known, *slopes) / known)
