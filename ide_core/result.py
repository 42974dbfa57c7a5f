"""What a search hands back."""

import numpy as np
from scipy.optimize import OptimizeResult

from ide_core.local.differences import Jacobian, differentiate
from ide_core.local.polish import own_size
from ide_core.problem import Evaluator, FloatArray, Halt, Point, Region, SearchState, Status
from ide_core.problem.budget import Conclusive, Contradiction
from ide_core.problem.statistics import FitStatistics, fit_statistics
from ide_core.settings import SETTINGS


def build_result(state: SearchState, ending: Halt) -> OptimizeResult:
    """A feasible start stands if its objective is lower, even by leaning on a tolerance."""
    evaluator, region, optima, _ = state
    answer = evaluator.best
    if evaluator.start.feasible and evaluator.start.fun < answer.fun:
        answer, evaluator.found_by = evaluator.start, "start"
    wanted = ending.status in ("converged", "limit")
    statistics = _statistics(evaluator, region, answer) if wanted else None
    status, message = _verdict(answer, ending)
    expand, (lower, upper) = evaluator.domain.expand, region.searched
    result = evaluator.summary()
    maxcv = evaluator.limits.maxcv(answer)
    result.history[-1:] = [row._replace(fun=answer.fun, maxcv=maxcv) for row in result.history[-1:]]
    found = int(answer.finite)  # by some run, even one that a limit cut short
    result.update(
        success=status == "converged",
        status=status,
        message=message,
        feasible=answer.feasible,
        x=expand(answer.x),
        fun=answer.fun,
        maxcv=maxcv,
        njev=evaluator.njev,
        runs=max(optima.runs, found),
        unseen_optima=optima.unseen,
        runs_at_best=max(optima.runs_at(answer), found),
        optima=[OptimizeResult(x=expand(end.x), fun=end.fun) for end in optima.others(answer)],
        region=(expand(np.fmin(lower, answer.x)), expand(np.fmax(upper, answer.x))),
        statistics=statistics,
    )
    if isinstance(ending, Conclusive) and answer.feasible:
        result.update(proved=True, runs=0, runs_at_best=0)
    elif isinstance(ending, Contradiction):
        result.update(message=ending.message, conflict=ending.conflict)
    return result


def _statistics(evaluator: Evaluator, region: Region, point: Point) -> FitStatistics | None:
    """The statistics of a fit, for all the problem's variables, if the budget allows them."""
    domain = evaluator.domain
    columns = domain.continuous
    if point.residuals is None or not point.feasible or not len(columns):
        return None
    work = len(domain.fixed_values) ** 2 * max(len(point.residuals), len(columns))
    equations = SETTINGS.large_model < len(columns) >= len(point.residuals)  # rather than a fit
    if work > SETTINGS.statistics_work or equations:
        return None
    evaluator.budget.held_back = 0
    try:
        with evaluator.polishing("analysis"):
            jacobian = _clear_jacobian(evaluator, point, region.scale(point.x))
    except Halt:
        return None
    placement = np.eye(len(domain.fixed_values))[domain.free[columns]]  # among all variables
    residuals, estimated = jacobian.residuals @ placement, np.asarray(placement.any(axis=0))
    equalities = jacobian.constraints[evaluator.limits.equality] @ placement
    return fit_statistics(residuals, point.residuals, estimated=estimated, equalities=equalities)


def _clear_jacobian(evaluator: Evaluator, point: Point, scale: FloatArray) -> Jacobian:
    """Central differences that stand clear of rounding.

    A step in proportion to a variable that has ended near zero moves the residuals far less than
    the others' steps do. The differences are then taken again, with such steps lengthened.
    """
    columns = evaluator.domain.continuous
    size = own_size(point.x, scale)[columns]
    jacobian = differentiate(evaluator, point, columns, size, central=True)
    strength = np.linalg.norm(jacobian.residuals, axis=0)
    wanted = np.fmin(0.1 * (strength * size).max() / strength, scale[columns])
    if (wanted <= 10 * size).all() or evaluator.points_left < 2 * len(columns):
        return jacobian
    return differentiate(evaluator, point, columns, np.maximum(size, wanted), central=True)


def _verdict(answer: Point, ending: Halt) -> tuple[Status, str]:
    """Why the search ended, unless it ended without a feasible point, which matters more."""
    if answer.feasible:
        return ending.status, ending.message
    lack = "No point was found that meets all the constraints."
    if not answer.finite:
        lack = "The model gave an error, or no finite value, at every point tried."
    if ending.status == "converged":
        return "infeasible", lack
    return "stopped" if ending.status == "stopped" else "infeasible", f"{ending.message} {lack}"
