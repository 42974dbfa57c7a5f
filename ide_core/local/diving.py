"""Diving: choosing several integer moves at once, by supposing that their effects add up."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ide_core.local.differences import Jacobian
from ide_core.problem import FloatArray, IntArray, Point, SearchState
from ide_core.settings import SETTINGS


class Moves(NamedTuple):
    """K unit steps of one integer each, and what each does to the outputs."""

    columns: IntArray
    steps: FloatArray
    objective: FloatArray
    constraints: FloatArray
    """Shape (K, M)."""

    def made(self, point: Point, *sets: IntArray) -> FloatArray:
        """Copies of the point. The k-th has made the k-th move of each set."""
        x = np.tile(point.x, (len(sets[0]), 1))
        for moves in sets:
            x[np.arange(len(x)), self.columns[moves]] += self.steps[moves]
        return x


def dive(
    state: SearchState, point: Point, moves: Moves, jacobian: Jacobian | None, scale: FloatArray
) -> Iterator[FloatArray]:
    """The optima of the linearized problem, with noisy prices, for a long dive and a short one."""
    domain, limits, count = state.evaluator.domain, state.evaluator.limits, len(moves.columns)
    free, down, up = domain.continuous, point.x - domain.lower, domain.upper - point.x
    # The unknowns: how often to make each move, then each continuous step, of at most its scale.
    prices, effects = moves.objective, moves.constraints.T
    if jacobian is not None:
        prices = np.append(prices, jacobian.objective * scale[free])
        effects = np.hstack([effects, jacobian.constraints * scale[free]])
    prices = prices / (np.abs(prices).max() or 1.0)
    prices[:count] *= state.rng.normal(1, SETTINGS.dive_noise, count)
    repeats = np.where(moves.steps > 0, up[moves.columns], down[moves.columns])
    lower = np.append(np.zeros(count), -np.minimum(down / scale, 1)[free])
    upper = np.append(np.minimum(repeats, SETTINGS.most_repeats), np.minimum(up / scale, 1)[free])
    units = np.abs(effects).max(axis=1)
    units[units == 0] = 1.0
    room = ((limit - point.constraints) / units for limit in (limits.lower, limits.upper))
    rows, made = LinearConstraint(effects / units[:, np.newaxis], *room), np.inf
    for most in SETTINGS.dive_lengths:
        if made <= most < np.inf:
            continue
        length = LinearConstraint(1.0 * (np.arange(len(prices)) < count), 0, most)
        counts = _rounded(prices, [rows, length], Bounds(lower.copy(), upper.copy()), count)
        if counts is None:
            return
        made = counts[:count].sum()
        x = point.x + np.bincount(moves.columns, counts[:count] * moves.steps, domain.size)
        x[free] += counts[count:] * scale[free]
        yield np.clip(x, domain.lower, domain.upper)


def _rounded(
    prices: FloatArray, rows: list[LinearConstraint], bounds: Bounds, whole: int
) -> FloatArray | None:
    """Solve the linear program, fix a few of its first `whole` unknowns by rounding, and repeat.

    Branch and bound would take far longer, and HiGHS's prints to standard output.
    """
    counts = None
    for _ in range(SETTINGS.dive_roundings):
        relaxed = milp(prices, bounds=bounds, constraints=rows).x
        if relaxed is None:
            break
        counts = np.append(np.rint(relaxed[:whole]), relaxed[whole:])
        fractions = np.abs(counts - relaxed)
        if not len(broken := np.flatnonzero(fractions > 1e-6)):
            break
        nearest = broken[np.argsort(fractions[broken])[: 1 + len(broken) // 3]]
        bounds.lb[nearest] = bounds.ub[nearest] = counts[nearest]
    return counts
