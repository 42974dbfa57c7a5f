"""`pareto`, with the arguments of `minimize`."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ide_core import arguments
from ide_core.interface import point_inside
from ide_core.model import FunctionModel, Objective
from ide_core.multiobjective.settings import FrontOptions
from ide_core.options import parse_options
from ide_core.problem import Budget, FloatArray, Problem, Values
from ide_core.problem.domain import domain_of, ranks
from ide_core.problem.evaluator import BatchFailed
from ide_core.solver import random_generator
from ide_core.workers import Workers, mapping


def pareto(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    rng: Any = None,
    vectorized: bool = False,
    workers: Workers = 1,
    callback: Callable[..., object] | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Search for the Pareto front of the objectives `fun(x, *args)`, all of them minimized.

    Parameters
    ----------
    fun
        Returns M numbers, at least two; an (M, S) array if `vectorized`. A point where any is NaN
        or infinite is left out.
    bounds, args, constraints, integrality, rng, vectorized, workers, max_evaluations, time_limit
        As for `minimize`.
    callback
        Called after each generation and polish step with `x`, `fun`, `maxcv`, `nfev` and `nit`.
        `x` and `fun` are those of the archive, which is brought up to date every few generations.
        Returning True or raising `StopIteration` stops the search.
    options
        `front_size` (100), the most designs to return; `population` (50); and `permutations` and
        `tolerance` as for `minimize`.

    Returns
    -------
    OptimizeResult
        `x` (N, D) and `fun` (N, M) hold distinct, feasible, non-dominated designs, in order of the
        first objective, and `knee` is the row of a balanced one. N is 0 if nothing feasible was
        found, and `closest` is then the point that came nearest. `history` follows the
        hypervolume. `success`, `status`, `message`, `feasible`, `maxcv`, `nit`, `nfev` and
        `evaluations_by_method` are as for `minimize`.

    Raises
    ------
    ValueError
        An argument makes no sense. An exception from `fun` passes through as it is, with the
        front so far as its `partial_result`.

    References
    ----------
    Zhang (2012), New Strategies for Global Optimization of Chemical Engineering Applications by
    Differential Evolution, for IDE. docs/trade-offs.md describes the extension.

    Examples
    --------
    >>> front = pareto(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [(-10, 10)], rng=1)
    >>> front.fun.shape, round(float(front.x[front.knee, 0]), 1)
    ((100, 2), 1.0)
    """
    from ide_core.multiobjective.algorithm import solve_front  # which loads moocore

    if not callable(fun):
        raise ValueError(f"fun must be a function, not {fun!r}")
    if not isinstance(options, Mapping | None):
        raise ValueError(f"options must be a dict, not {options!r}")
    if vectorized and workers != 1:
        warnings.warn("workers overrides vectorized: fun gets one point at a time", stacklevel=2)
        vectorized = False
    settings = dict(options or {})
    tolerance = settings.pop("tolerance", Problem.tolerance)
    permutations = tuple(settings.pop("permutations", ()))
    chosen = parse_options(FrontOptions, settings, "pareto")
    budget, generator = Budget(max_evaluations, time_limit), random_generator(rng)
    report = arguments.read_callback(callback)
    lower, upper = arguments.read_bounds(bounds, None)
    integer = arguments.read_integrality(integrality, len(lower))
    probe = _probe(Problem(fun, lower, upper, integer=integer, permutations=permutations))
    limits = arguments.read_constraints(constraints, probe, vectorized)
    objective = Objective(fun, tuple(args) if isinstance(args, tuple | list) else (args,))

    with mapping(workers, objective) as spread:
        model = _Objectives(objective, limits, None if vectorized else spread, least_squares=True)
        count = model.count(probe)
        budget.charge(1, "analysis")
        free = np.full(count - 1, np.inf)
        own = sum(len(limit.lower) for limit in limits)
        problem = Problem(
            lambda x: model.rows(x, count),
            lower,
            upper,
            constraint_lower=np.concatenate([*(limit.lower for limit in limits), -free]),
            constraint_upper=np.concatenate([*(limit.upper for limit in limits), free]),
            tolerance=np.append(np.broadcast_to(tolerance, own), np.zeros(count - 1)),
            integer=integer,
            permutations=permutations,
        )
        return solve_front(problem, count, budget, generator, options=chosen, callback=report)


def _probe(variables: Problem) -> FloatArray:
    """An allowed point, at which to count the objectives and constraints."""
    domain = domain_of(variables)
    x = point_inside(domain.lower, domain.upper)
    x = np.where(domain.integer, np.rint(x), x)
    for group in domain.permutations:
        x[group] = ranks(x[group])
    return domain.expand(x)


class _Objectives(FunctionModel):
    """Gathers several objectives as it does the residuals of a fit."""

    def count(self, probe: FloatArray) -> int:
        count = len(self._gather(probe[:, np.newaxis].copy())[0])
        if count < 2:
            raise ValueError("fun must return at least two objectives; for one, use minimize")
        return count

    def rows(self, x: FloatArray, count: int) -> Values:
        """With the further objectives after the constraints."""
        objectives, constraints = self._gather(x)
        if len(objectives) != count:
            raise ValueError(f"{self._rule()}; it gave {count}, and then {len(objectives)}")
        return Values(objectives[0], np.concatenate([constraints, objectives[1:]]))

    def _gather(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        try:
            _, constraints, objectives = self(x)
        except BatchFailed as failure:
            raise failure.error from None
        assert objectives is not None
        return objectives, np.empty((0, x.shape[1])) if constraints is None else constraints

    def _rule(self) -> str:
        if self.spread is None:
            return "a vectorized fun must return (M, S) objectives for a (D, S) array"
        return "fun must return the same number of objectives at every point"
