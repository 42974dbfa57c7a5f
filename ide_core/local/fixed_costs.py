"""Variables that cost something as soon as they leave zero, as in IF(x > 0, setup, 0)."""

import itertools

import numpy as np

from ide_core.local.polish import Refit, coarse_solve, holding
from ide_core.problem import IntArray, Point, SearchState
from ide_core.settings import SETTINGS


def find_fixed_costs(state: SearchState, point: Point) -> IntArray:
    """The variables for which the first of two equal steps from zero makes an output jump."""
    evaluator, scale = state.evaluator, state.region.scale
    columns = np.flatnonzero(~evaluator.domain.integer & (evaluator.domain.lower == 0))
    if not len(columns):
        return columns
    values = SETTINGS.fixed_cost_step * scale(point.x)[columns] * np.arange(3)[:, np.newaxis]
    with evaluator.polishing("analysis"):
        probes = evaluator.varying(point, np.tile(columns, 3), values.ravel())
    zero, near, far = np.split(np.column_stack([probes.fun, probes.constraints]), 3)
    jumps = np.abs(near - zero) > SETTINGS.jump_steepness * np.abs(far - near) + 1e-9 * np.abs(zero)
    return columns.compress((jumps & np.isfinite(zero)).any(axis=1))


def solve_open(state: SearchState, point: Point, columns: IntArray) -> Point:
    """Descend with those of `columns` that are zero held there, unless that cannot be feasible."""
    evaluator, region, optima, _ = state
    if len(closed := columns[point.x[columns] == 0]):
        point = coarse_solve(evaluator, point, holding(region.scale, closed), optima.knows)
        if point.feasible:
            return point
    return coarse_solve(evaluator, point, region.scale, optima.knows)


def switch_fixed_costs(state: SearchState, point: Point, columns: IntArray, refit: Refit) -> Point:
    """Close or open one variable after another, and keep each change that gains after a `refit`."""
    idle = 0
    for column in itertools.cycle(state.rng.permutation(columns)):
        x = point.x.copy()
        x[column] = 0.0 if x[column] else SETTINGS.opened_share * state.region.scale(x)[column]
        with state.evaluator.polishing("integer_search"):
            found = refit(state.evaluator.at(x))
        point, idle = (found, 0) if found.beats(point, SETTINGS.same_value) else (point, idle + 1)
        if idle == len(columns):
            break
    return point
