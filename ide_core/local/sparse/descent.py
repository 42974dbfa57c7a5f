"""One local descent on a large model, by whichever sparse solver suits it."""

from typing import NamedTuple

import numpy as np

from ide_core.local.sparse.interior_point import Mode, descend_interior
from ide_core.local.sparse.least_squares import fit_sparse
from ide_core.local.sparse.lifted import LiftedEvaluator
from ide_core.local.sparse.subproblem import SparseSubproblem
from ide_core.local.subproblem import NEVER, Enough
from ide_core.problem import Evaluator, FloatArray, Point
from ide_core.problem.derivatives import Derivatives
from ide_core.settings import SETTINGS


class SparseDescent(NamedTuple):
    point: Point
    stationary: bool
    """The point is feasible, and the solver's test of a local optimum was met."""
    infeasible: bool
    """The solver ended where no small change misses the constraints by less."""
    iterations: int
    certain: bool = False
    """Its test did not rest on an absolute tolerance."""


def sparse_form(derivatives: Derivatives) -> Derivatives | None:
    """The derivatives that the sparse solvers work with, if there are any."""
    lifting = derivatives.lifting()
    return lifting.derivatives if lifting else derivatives if derivatives.available() else None


def suits_sparse(evaluator: Evaluator, point: Point, moving: int) -> bool:
    """Whether a polish of so many variables is one for the sparse solvers.

    Newton's method stalls at kinks. Without constraints, L-BFGS-B passes them for less work.
    """
    derivatives = evaluator.derivatives
    assert derivatives is not None
    if not is_large(derivatives, moving) or sparse_form(derivatives) is None:
        return False
    plain = point.residuals is None and not evaluator.limits.count
    return not (plain and derivatives.available() and not derivatives.smooth())


def is_large(derivatives: Derivatives, variables: int) -> bool:
    most = SETTINGS.large_model if derivatives.has_objective else SETTINGS.most_for_portfolio
    return variables > most


def descend_sparse(
    evaluator: Evaluator,
    point: Point,
    scale: FloatArray,
    enough: Enough = NEVER,
    iterations: int = SETTINGS.restart_iterations,
    mode: Mode | None = None,
) -> SparseDescent:
    """The best point on the way to a local optimum, unless the point is known to be one."""
    assert evaluator.derivatives is not None

    def key(point: Point) -> int:
        return hash((point.x.tobytes(), (scale > 0).tobytes()))

    if key(point) in evaluator.stationary:
        return SparseDescent(point, True, False, 0)
    incumbent = point.feasible and not evaluator.best.beats(point)
    mode = mode or ("warm" if incumbent else "adaptive")
    if lifting := evaluator.derivatives.lifting():
        lifted = LiftedEvaluator(evaluator, lifting, point, scale)
        descent = _descend_lifted(lifted, enough, iterations, mode)
    else:
        descent = _descend(evaluator, point, scale, enough, iterations, mode)
    if descent.stationary:
        evaluator.stationary.add(key(descent.point))
    return descent


def _descend_lifted(
    lifted: LiftedEvaluator, enough: Enough, iterations: int, mode: Mode
) -> SparseDescent:
    """An unstable model may not repeat the solver's states, and then this is no optimum."""
    assert lifted.domain.start is not None
    origin = lifted.at(lifted.domain.start)
    found = _descend(
        lifted, origin, lifted.scale, lambda p: enough(lifted.simulate(p)), iterations, mode
    )
    own = lifted.simulate(found.point)
    repeats = own.feasible and np.isclose(own.fun, found.point.fun, rtol=SETTINGS.same_value)
    return found._replace(point=lifted.simulated, stationary=found.stationary and bool(repeats))


def _descend(
    evaluator: Evaluator,
    point: Point,
    scale: FloatArray,
    enough: Enough,
    iterations: int,
    mode: Mode,
) -> SparseDescent:
    """A fit without constraints goes to the interior-point method only if its own solver stalls."""
    steps = 0
    if point.residuals is not None and point.finite and not evaluator.limits.count:
        model = SparseSubproblem(evaluator, point, scale, enough)
        with evaluator.polishing("least_squares"):
            fitted, steps = fit_sparse(model)
        point = model.best
        if fitted or enough(point):
            return SparseDescent(point, fitted, False, steps, fitted)
    model = SparseSubproblem(evaluator, point, scale, enough)
    with evaluator.polishing("interior_point"), np.errstate(all="ignore"):
        ending = descend_interior(model, iterations, mode)
    stationary = ending.stationary and model.best.feasible
    return SparseDescent(
        model.best, stationary, ending.infeasible, steps + ending.iterations, ending.certain
    )
