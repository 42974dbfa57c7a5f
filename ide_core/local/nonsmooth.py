"""Polishing without derivatives, for optima at a kink, a step or in noise."""

from typing import NamedTuple

import numpy as np

from ide_core.local.cmaes import Cmaes, usual_offspring
from ide_core.local.polish import coarse_solve, holding
from ide_core.local.subproblem import difference_size
from ide_core.problem import FloatArray, Point, SearchState
from ide_core.settings import SETTINGS


class Smoothness(NamedTuple):
    rough: bool
    """Whether a gradient method may have stopped short here."""
    flat: bool
    resolution: float
    """Differences in the objective below this mean nothing near the point."""


def smoothness_test(state: SearchState, point: Point) -> Smoothness:
    """Compare second differences along a random line, at steps h and h / 10.

    Their ratio is 100 where the model is smooth, 10 at a kink, and near 1 at a step or in noise.
    """
    evaluator, region, _, rng = state
    domain, limits, scale = evaluator.domain, evaluator.limits, region.scale(point.x)
    size = np.clip(np.abs(point.x), SETTINGS.smallest_probed * scale, scale)
    reach, (lower, upper) = SETTINGS.smoothness_probe * size, domain.outer_bounds
    inside = (point.x - reach >= lower) & (point.x + reach <= upper)
    line = reach * rng.uniform(-1, 1, domain.size) * (inside & ~domain.integer)
    if not line.any():
        return Smoothness(False, False, 0.0)
    with evaluator.polishing("analysis"):
        probes = evaluator(point.x + np.array([[1], [-1], [0.1], [-0.1]]) * line)
    outputs = np.column_stack([probes.fun, probes.constraints])
    centre = np.append(point.fun, point.constraints)
    changes = outputs - centre
    long, short = np.abs(changes[0] + changes[1]), np.abs(changes[2] + changes[3])
    matters = np.append(True, limits.excess(probes.constraints).max(axis=0) > 0)
    noise = 1e-14 * np.abs(centre) + 1e-7 * np.abs(changes[0])
    kinked = ~(short <= SETTINGS.smooth_ratio * long + noise)
    flat = bool((np.abs(changes) <= 1e-14 * np.abs(centre))[:, matters].all())
    rough = flat or bool((kinked & matters).any())
    resolution = np.fmin(SETTINGS.resolution * long[0], SETTINGS.coarsest_resolution[rough])
    return Smoothness(rough, flat, float(resolution))


def approach_jumps(state: SearchState, point: Point) -> Point:
    """Bisect to the edge of any jump beside a variable, such as a price break, and solve again."""
    evaluator, domain, scale = state.evaluator, state.evaluator.domain, state.region.scale
    columns, x = domain.continuous, point.x[domain.continuous]
    step = SETTINGS.jump_reach * difference_size(x, scale(point.x)[columns])
    values = np.clip([x - step, x + step], domain.lower[columns], domain.upper[columns])
    with evaluator.polishing("nonsmooth"):
        probes = evaluator.varying(point, np.tile(columns, 2), values.ravel())
        rises = probes.fun.reshape(2, -1) - point.fun
        opposite = np.abs(rises[::-1]) + 1e-9 * abs(point.fun)
        jumps = (rises > SETTINGS.jump_steepness * opposite) & (values[::-1] != x)
        if not jumps.any():
            return point
        columns, beyond, heights = columns[np.nonzero(jumps)[1]], values[jumps], rises[jumps]
        before, edge = point.x[columns], point.x.copy()
        for _ in range(SETTINGS.bisections):
            middle = (before + beyond) / 2
            crossed = evaluator.varying(point, columns, middle).fun - point.fun >= heights / 2
            before, beyond = np.where(crossed, before, middle), np.where(crossed, middle, beyond)
        edge[columns] = before
        nearest = coarse_solve(evaluator, evaluator.at(edge), holding(scale, columns))
    return nearest if nearest.beats(point) else point


def nonsmooth_search(state: SearchState, point: Point) -> Point:
    """Close in on the optimum with a small CMA-ES, moving the continuous variables only."""
    evaluator, space = state.evaluator, state.region.holding(point.x)
    columns, centre = evaluator.domain.continuous, space.encode(point.x)

    def decode(part: FloatArray) -> FloatArray:
        unit = np.tile(centre, (len(part), 1))
        unit[:, columns] = part
        return space.decode(unit)

    offspring = SETTINGS.nonsmooth_offspring * usual_offspring(len(columns))
    strategy = Cmaes(centre[columns], SETTINGS.nonsmooth_spread, offspring, state.rng)
    budget = SETTINGS.nonsmooth_budget.of(len(columns))
    with evaluator.polishing("nonsmooth"):
        found = strategy.run(evaluator, decode, budget, SETTINGS.nonsmooth_doubt)
    return found if found.beats(point) else point
