"""A first point for a large model with integers, by fractional diving on its relaxation.

Bonami and Gonçalves (2012), Heuristics for convex mixed integer nonlinear programs. Solve with
the integers as real numbers, fix those nearest to whole ones, and solve again.
"""

from dataclasses import replace

import numpy as np

from ide_core.local.sparse.descent import descend_sparse
from ide_core.local.sparse.lifted import InnerEvaluator
from ide_core.problem import BoolArray, Evaluator, FloatArray, Point, Region
from ide_core.settings import SETTINGS


def dive(evaluator: Evaluator, region: Region) -> Point | None:
    """Only for a smooth model that can be evaluated between whole numbers."""
    domain = evaluator.domain
    lower, upper = (domain.expand(ends) for ends in (domain.lower, domain.upper))
    problem = replace(evaluator.problem, lower=lower, upper=upper, integer=None)
    relaxed, left = InnerEvaluator(evaluator, problem), SETTINGS.dive_iterations

    def solved(x: FloatArray, held: BoolArray, iterations: int) -> Point:
        nonlocal left
        point = relaxed.at(x)
        if held.all() or left <= 0:
            return point
        scale = region.scale(x) * ~held
        run = descend_sparse(relaxed, point, scale, iterations=iterations, mode="adaptive")
        left -= run.iterations
        return run.point

    held = np.zeros(domain.size, bool)
    point = solved(evaluator.start.x, held, SETTINGS.restart_iterations)
    while point.feasible and (open_ := np.flatnonzero(domain.integer & ~held)).size:
        fractions = np.abs(point.x - np.rint(point.x))[open_]
        whole = np.count_nonzero(fractions < SETTINGS.nearly_whole)
        share = SETTINGS.dive_share if left > 0 else 1.0
        chosen = open_[np.argsort(fractions)[: whole + max(1, int(share * (len(open_) - whole)))]]
        held[chosen], x = True, point.x.copy()
        nearest, above = np.rint(x[chosen]), np.ceil(x[chosen] - SETTINGS.nearly_whole)
        for rounded in [nearest] if (nearest == above).all() else [nearest, above]:
            x[chosen] = rounded + 0.0  # upwards opens a unit, which mostly leaves more room
            if (point := solved(x, held, SETTINGS.dive_step_iterations)).feasible:
                break
    if not held.any():
        return None
    with evaluator.polishing("interior_point"):
        return evaluator.at(np.where(domain.integer, np.rint(point.x) + 0.0, point.x))
