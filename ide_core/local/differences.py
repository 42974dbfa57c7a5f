"""Finite differences of all the model's outputs, in one batch and within the bounds."""

from typing import NamedTuple

import numpy as np

from ide_core.problem import Evaluator, FloatArray, IntArray, Point
from ide_core.problem.domain import INFINITE_BOUND
from ide_core.settings import SETTINGS


class Jacobian(NamedTuple):
    """Derivatives with respect to N variables."""

    objective: FloatArray
    """Shape (N,)."""
    constraints: FloatArray
    """Shape (M, N)."""
    residuals: FloatArray
    """Shape (R, N); R is 0 without residuals."""


def differentiate(
    evaluator: Evaluator, point: Point, columns: IntArray, size: FloatArray, *, central: bool
) -> Jacobian:
    """The model's own derivatives where it has them and they pay, and differences otherwise."""
    derivatives, cost = evaluator.derivatives, (1 + central) * len(columns)
    if not (derivatives and derivatives.pay(cost, central) and derivatives.available()):
        return difference_jacobian(evaluator, point, columns, size, central=central)
    rows = evaluator.jacobian(point.x).toarray()[:, evaluator.domain.free[columns]]
    split = 1 + evaluator.limits.count
    if not derivatives.has_objective:
        rest = difference_jacobian(evaluator, point, columns, size, central=central)
        return rest._replace(constraints=rows[1:split])
    if point.residuals is not None and not rows[0].any():
        if len(rows[split:]) != len(point.residuals):
            raise ValueError(f"jac must return a row for each of {len(point.residuals)} residuals")
        rows[0] = 2 * point.residuals @ rows[split:]
    return Jacobian(rows[0], rows[1:split], rows[split:])


def difference_jacobian(
    evaluator: Evaluator, point: Point, columns: IntArray, size: FloatArray, *, central: bool
) -> Jacobian:
    """First- or second-order derivatives, with steps in proportion to each variable's `size`.

    Where a step lands on an error, the other side is tried; with errors on both, the slope is 0.
    """
    x = point.x[columns]
    # At the stand-in for an infinite bound, step inwards, or the search would creep on for ever.
    above = np.minimum(evaluator.domain.upper[columns], np.maximum(x, INFINITE_BOUND)) - x
    below = x - np.maximum(evaluator.domain.lower[columns], np.minimum(x, -INFINITE_BOUND))
    step = (SETTINGS.central_step if central else SETTINGS.forward_step) * size
    step = np.minimum(step, (above + below) / 4)
    first = np.where(above >= (1 + central) * step, step, -step)
    if central:
        second = np.where(np.minimum(above, below) >= step, -first, 2 * first)
        both = np.concatenate([first, second])
        offsets, quotients = _quotients(evaluator, point, np.tile(columns, 2), both)
        (a, b), (slope_a, slope_b) = np.split(offsets[:, np.newaxis], 2), np.split(quotients, 2)
        jacobian = (b * slope_a - a * slope_b) / (b - a)  # of the parabola through three points
    else:
        jacobian = _quotients(evaluator, point, columns, first)[1]

    for side in (-1.0, 1.0) if central else (-1.0,):
        if (bad := ~np.isfinite(jacobian).all(axis=1)).any():
            jacobian[bad] = _quotients(evaluator, point, columns[bad], side * first[bad])[1]
    jacobian[~np.isfinite(jacobian).all(axis=1)] = 0.0
    split = 1 + evaluator.limits.count
    return Jacobian(jacobian[:, 0], jacobian[:, 1:split].T, jacobian[:, split:].T)


def _quotients(
    evaluator: Evaluator, point: Point, columns: IntArray, steps: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The steps as rounding and the bounds left them, and a row of difference quotients each."""
    domain = evaluator.domain
    moved = np.clip(point.x[columns] + steps, domain.lower[columns], domain.upper[columns])
    batch = evaluator.varying(point, columns, moved)
    changes = [(batch.fun - point.fun)[:, np.newaxis], batch.constraints - point.constraints]
    if batch.residuals is not None and point.residuals is not None:
        changes.append(batch.residuals - point.residuals)
    taken = moved - point.x[columns]
    return taken, np.concatenate(changes, axis=1) / taken[:, np.newaxis]
