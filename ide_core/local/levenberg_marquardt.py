"""Least squares within bounds: a trust-region Levenberg-Marquardt method (Moré 1978).

It runs from many starts at once, so that a step of them all is one call of the model. SciPy's
solvers take one start at a time, and for a small fit the calls cost more than the points. It
works on the SVD of J rather than on JᵀJ, and so keeps the digits of an ill-conditioned fit.
"""

from collections import deque

import numpy as np

from ide_core.local.differences import differentiate
from ide_core.local.subproblem import Enough, Scale, difference_size
from ide_core.problem import BoolArray, End, Evaluator, FloatArray, IntArray, Point
from ide_core.settings import SETTINGS

_DAMPINGS = np.append(1e-26, 10.0 ** np.arange(-22, 12, 0.25))
"""A grid of every useful damping, as fractions of the largest eigenvalue of JᵀJ."""
_OVERFLOWING = 1e150
Start = Point | FloatArray
"""One evaluated point, or rows of points."""


def levenberg_marquardt(evaluator: Evaluator, starts: FloatArray, scale: Scale) -> list[End]:
    """Where a descent ends from each row of `starts`. Those too slow to catch up are given up."""
    with evaluator.polishing("least_squares"):
        fits = _Fits(evaluator, starts, scale, precise=False)
        running = np.flatnonzero([point.finite for point in fits.points])
        converged = np.zeros(len(starts), dtype=bool)
        costs: deque[FloatArray] = deque(maxlen=SETTINGS.fit_window)
        for _ in range(SETTINGS.fit_steps):
            if not len(running):
                break
            moving = fits.step(running)
            converged[running] = ~np.isin(running, moving)
            costs.append(np.array([point.cost for point in fits.points]))
            reach = SETTINGS.fit_windows_to_catch_up * (costs[0] - costs[-1])
            hopeless = reach < costs[-1] - evaluator.best.cost
            running = moving[~hopeless[moving]] if len(costs) == costs.maxlen else moving
    return list(map(End, fits.points, (converged & fits.sloped()).tolist()))


def fit_from(
    evaluator: Evaluator, start: Point, scale: Scale, enough: Enough, *, precise: bool
) -> tuple[Point, Point]:
    """The best point of one descent, and its last. They differ if it broke a constraint."""
    with evaluator.polishing("least_squares"):
        fits, best = _Fits(evaluator, start, scale, precise=precise), start
        for _ in range(SETTINGS.fit_steps):
            before = fits.points[0]
            if not len(fits.step(np.arange(1))):
                break
            point = fits.points[0]
            best = point if point.beats(best) else best
            if point is not before and enough(point):
                break
    return best, fits.points[0]


class _Fits:
    """N fits, each with its point, its Jacobian in scaled variables and its trust radius.

    Integers, and variables with a scale of 0, stay where they are. Constraints are not looked at.
    """

    def __init__(self, evaluator: Evaluator, start: Start, scale: Scale, precise: bool) -> None:
        self._evaluator, self._precise = evaluator, precise
        self._x = np.array([start.x] if isinstance(start, Point) else start)
        self._columns = np.flatnonzero(~evaluator.domain.integer & (scale(self._x[0]) > 0))
        self._scale: Scale = lambda x: scale(x)[..., self._columns]
        lower, upper = evaluator.domain.outer_bounds  # a start may lie beyond them
        self._lower = np.minimum(lower, self._x.min(axis=0))[self._columns]
        self._upper = np.maximum(upper, self._x.max(axis=0))[self._columns]
        self._one_call = not isinstance(start, Point)
        """Whether a trial point and its differences share a call, though it may be rejected."""
        if isinstance(start, Point):
            self.points, self._jacobians = [start], self._jacobian(start)[np.newaxis]
        else:
            self.points, self._jacobians = self._with_differences(self._x)
        self._residuals = _residuals_of(self.points)
        self._radius = np.full(len(self._x), SETTINGS.first_radius)
        self._last_step = np.ones((len(self._x), len(self._columns)))
        self._second_order = np.zeros_like(self._residuals)

    def step(self, rows: IntArray) -> IntArray:
        """Try a step in each of these fits that can still gain, and return those that did try."""
        z, promised = self._propose(rows)
        before = (self._residuals[rows] ** 2).sum(axis=1)
        length = np.linalg.norm(z, axis=1)
        least = SETTINGS.precise_fit if self._precise else SETTINGS.coarse_fit
        going = (promised > least.value * before) & (length > least.step)
        rows = rows.compress(going)
        z, promised, before, length = z[going], promised[going], before[going], length[going]
        if not len(rows):
            return rows
        x = self._x[rows]
        scale, old = self._scale(x), x[:, self._columns]
        x[:, self._columns] = new = np.clip(old + z * scale, self._lower, self._upper)
        if self._one_call:
            points, jacobians = self._with_differences(x)
        else:
            points = [self._evaluator.at(row) for row in x]
        residuals = _residuals_of(points)
        self._last_step[rows] = z = (new - old) / scale
        linear = self._residuals[rows] + np.einsum("nrd,nd->nr", self._jacobians[rows], z)
        self._second_order[rows] = residuals - linear
        finite = np.array([point.finite for point in points])
        ratio = np.where(finite, (before - (residuals**2).sum(axis=1)) / promised, -1.0)
        grade = np.searchsorted(SETTINGS.gain_ratios, np.nan_to_num(ratio, nan=-1.0))
        self._radius[rows] = length * np.take(SETTINGS.radius_factors, grade)
        for i in np.flatnonzero(ratio > 0):
            row = rows[i]
            self.points[row], self._x[row], self._residuals[row] = points[i], x[i], residuals[i]
            self._jacobians[row] = jacobians[i] if self._one_call else self._jacobian(points[i])
        return rows

    def sloped(self) -> BoolArray:
        """Which fits feel every variable. In the others one has run off onto a plateau."""
        weakest = np.linalg.norm(self._jacobians, axis=1).min(axis=1)
        sloped: BoolArray = weakest > SETTINGS.flat_fit * np.linalg.norm(self._residuals, axis=1)
        return sloped

    def _propose(self, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """The steps z = -(JᵀJ + mu I)⁻¹ Jᵀr, with the least mu that keeps each within its radius.

        Also the fall in the sum of squares that each promises. Variables that press on a bound
        are left where they are.
        """
        residuals, jacobians = self._residuals[rows], self._jacobians[rows]
        x = self._x[rows][:, self._columns]
        gradient = np.einsum("nr,nrd->nd", residuals, jacobians)
        pressing = np.where(gradient > 0, x <= self._lower, x >= self._upper)
        u, s, vt = np.linalg.svd(jacobians * ~pressing[:, np.newaxis], full_matrices=False)
        along = np.einsum("nr,nrk->nk", residuals, u)
        mu = _DAMPINGS[:, np.newaxis, np.newaxis] * s[:, :1] ** 2 + 1e-300
        steps = s * along / (s**2 + mu)
        too_long = (steps**2).sum(axis=2) > self._radius[rows] ** 2
        chosen = too_long[:-1].sum(axis=0), np.arange(len(rows))
        step = steps[chosen]
        z = -np.einsum("nk,nkd->nd", step, vt)
        # Geodesic acceleration (Transtrum and Sethna 2012) follows a curved valley. Its second
        # derivative is what the linear model missed on the last step, and so costs no evaluation.
        last = self._last_step[rows]
        share = (z * last).sum(axis=1, keepdims=True) / (last**2).sum(axis=1, keepdims=True)
        curvature = np.einsum("nr,nrk->nk", share**2 * self._second_order[rows], u)
        turn = -np.einsum("nk,nkd->nd", s * curvature / (s**2 + mu[chosen]), vt)
        slight = (turn**2).sum(axis=1) < SETTINGS.most_acceleration**2 * (z**2).sum(axis=1)
        z = np.where(slight[:, np.newaxis], z + turn, z)
        return z, (s * step * (2 * along - s * step)).sum(axis=1)

    def _jacobian(self, point: Point) -> FloatArray:
        evaluator, columns, scale = self._evaluator, self._columns, self._scale(point.x)
        size = difference_size(point.x[columns], scale)
        found = differentiate(evaluator, point, columns, size, central=self._precise)
        evaluator.end_step()
        return _usable(found.residuals * scale)

    def _with_differences(self, x: FloatArray) -> tuple[list[Point], FloatArray]:
        """The points and their Jacobians by forward differences, all from one call."""
        columns, scale = self._columns, self._scale(x)
        own, size = x[:, columns], len(columns)
        steps = SETTINGS.forward_step * difference_size(own, scale)
        steps = np.where(own + steps <= self._upper, steps, np.maximum(-steps, self._lower - own))
        probes = np.repeat(x[:, np.newaxis], size + 1, axis=1)
        probes[:, 1 + np.arange(size), columns] = np.clip(own + steps, self._lower, self._upper)
        batch = self._evaluator(probes.reshape(-1, x.shape[1]))
        self._evaluator.end_step()
        assert batch.residuals is not None
        outputs = batch.residuals.reshape(len(x), size + 1, -1)
        jacobians = (outputs[:, 1:] - outputs[:, :1]) * (scale / steps)[..., np.newaxis]
        points = [batch.point(i * (size + 1)) for i in range(len(x))]
        return points, _usable(jacobians).transpose(0, 2, 1)


def _usable(jacobian: FloatArray) -> FloatArray:
    return np.where(np.abs(jacobian) < _OVERFLOWING, jacobian, 0.0)


def _residuals_of(points: list[Point]) -> FloatArray:
    residuals: FloatArray = np.nan_to_num(np.array([point.residuals for point in points]))
    return residuals
