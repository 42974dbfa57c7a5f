"""Linear equalities, such as shares that add up to 1, which samples can be moved onto for free."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ide_core.problem.definition import FloatArray
from ide_core.problem.evaluator import Evaluator
from ide_core.problem.space import Space
from ide_core.settings import SETTINGS


class Projection(NamedTuple):
    """The points with `matrix @ x == target`."""

    matrix: FloatArray
    target: FloatArray

    def project(self, x: FloatArray, space: Space) -> FloatArray:
        """Move rows of points onto the plane by the least change of their continuous variables.

        A variable that this takes out of the space is held at the edge while the others go again.
        """
        weights = np.tile((space.upper - space.lower) ** 2 * ~space.domain.integer, (len(x), 1))
        lengths = np.sqrt(self.matrix**2 @ weights[0])
        lengths[lengths == 0] = 1.0
        matrix, target = self.matrix / lengths[:, np.newaxis], self.target / lengths
        for _ in range(SETTINGS.projection_passes):
            normals = matrix * weights[:, np.newaxis]
            gram = normals @ matrix.T + 1e-13 * np.eye(len(target))
            pull = np.linalg.solve(gram, (target - x @ matrix.T)[..., np.newaxis])
            moved = x + (pull * normals).sum(axis=1)
            x = np.clip(moved, space.lower, space.upper)
            if (x == moved).all():
                break
            weights *= x == moved
        return x


def find_projection(evaluator: Evaluator, space: Space, rng: Generator) -> Projection | None:
    """The equalities that a plane through D + 1 random points predicts at three more.

    A wrong guess could only misplace samples: every point is judged on the real constraints.
    """
    limits, domain = evaluator.limits, evaluator.domain
    worthwhile = 0 < limits.equality.sum() <= SETTINGS.most_projected and len(domain.continuous) > 1
    if not worthwhile or domain.size > SETTINGS.closing_share * evaluator.points_left:
        return None
    batch = evaluator(space.decode(rng.random((domain.size + 4, domain.size))))
    values = batch.constraints[:, limits.equality]
    width = space.upper - space.lower
    offsets, changes = (batch.x[1:] - batch.x[0]) / width, values[1:] - values[0]
    usable = np.isfinite(changes).all(axis=0)
    jacobian = np.linalg.lstsq(offsets, np.where(usable, changes, 0.0))[0]
    jacobian[np.abs(jacobian) < 1e-11 * np.abs(jacobian).max(axis=0)] = 0.0
    linear = np.abs(offsets @ jacobian - changes).max(axis=0) < 1e-9 * np.abs(changes).max(axis=0)
    linear &= usable & jacobian[domain.continuous].any(axis=0)
    if not linear.any() or np.linalg.matrix_rank(offsets) > len(offsets) - 3:
        return None
    matrix = jacobian.T[linear] / width
    target = (limits.lower[limits.equality] - values[0])[linear] + matrix @ batch.x[0]
    return Projection(matrix, target)
