"""The polish: gradient descent on the continuous variables, rescaled until it gains no more."""

from collections.abc import Callable

import numpy as np

from ide_core.local.gradient import descend_gradient
from ide_core.local.levenberg_marquardt import fit_from
from ide_core.local.subproblem import NEVER, Enough, Scale, Subproblem
from ide_core.problem import Evaluator, FloatArray, IntArray, Point
from ide_core.settings import SETTINGS

Refit = Callable[[Point], Point]
"""Solves for the continuous variables again, after a discrete move."""


def polish(evaluator: Evaluator, point: Point, scale: Scale) -> Point:
    """The bottom of the point's basin, to full precision. Never worse than the point."""
    return refine(evaluator, coarse_solve(evaluator, point, scale), scale)


def coarse_solve(evaluator: Evaluator, point: Point, scale: Scale, enough: Enough = NEVER) -> Point:
    """Descend far enough to tell which optimum this is.

    Everything is scaled where a pass begins, so one that has come a long way, or is still short
    of feasible, is followed by another.
    """
    for _ in range(SETTINGS.coarse_passes):
        before, lengths = point, scale(point.x)
        point = _one_pass(evaluator, point, scale, enough, precise=False)
        if point is before or enough(point):
            break
        drift = np.append((scale(point.x) / lengths)[lengths > 0], 1.0)
        restoring = not point.feasible and point.beats(before, SETTINGS.restoring_gain)
        if not restoring and drift.max() < SETTINGS.stale_scale * drift.min():
            break
    return point


def refine(evaluator: Evaluator, point: Point, scale: Scale, enough: Enough = NEVER) -> Point:
    """Win the last digits, with central differences and each variable scaled by its own size."""
    for _ in range(SETTINGS.precise_passes):
        before, lengths = point, scale(point.x)
        own = _fixed(own_size(point.x, lengths))
        point = _one_pass(evaluator, point, own, enough, precise=True)
        size = np.maximum(np.abs(point.x), 1e-9 * lengths)
        moved = np.abs(point.x - before.x) > SETTINGS.same_value * size
        if not (point.beats(before, SETTINGS.negligible_gain) and moved.any()) or enough(point):
            break
    return point


def holding(scale: Scale, columns: IntArray) -> Scale:
    """The same scale, but 0 for these variables, which keeps them where they are."""
    return lambda x: np.where(np.isin(np.arange(x.shape[-1]), columns), 0.0, scale(x))


def _fixed(lengths: FloatArray) -> Scale:
    return lambda x: np.broadcast_to(lengths, x.shape)


def own_size(x: FloatArray, lengths: FloatArray) -> FloatArray:
    """Each variable's magnitude, or its expected length where it is zero but for rounding."""
    return np.where((np.abs(x) > 1e-14 * lengths) & (lengths > 0), np.abs(x), lengths)


def _one_pass(
    evaluator: Evaluator, point: Point, scale: Scale, enough: Enough, *, precise: bool
) -> Point:
    """Pick the solver. A fit is solved without its constraints, and again if that broke any."""
    lengths = scale(point.x)
    moving = int(np.count_nonzero(lengths[evaluator.domain.continuous]))
    if not point.finite or not moving:
        return point
    if evaluator.derivatives and moving > SETTINGS.large_model:
        from ide_core.local.sparse.descent import descend_sparse, suits_sparse  # slow to import

        if suits_sparse(evaluator, point, moving):
            return descend_sparse(evaluator, point, lengths, enough).point
    if point.residuals is not None and not evaluator.limits.equality.any():
        point, last = fit_from(evaluator, point, scale, enough, precise=precise)
        if last.feasible:
            return point
    return descend_gradient(Subproblem(evaluator, point, lengths, enough, precise))
