"""A global search along each variable in turn, which crosses the ridges between basins."""

import numpy as np

from ide_core.problem import BoolArray, Evaluator, FloatArray, IntArray, Point, SearchState
from ide_core.problem.space import latin_hypercube
from ide_core.settings import SETTINGS


def coordinate_search(state: SearchState, point: Point) -> Point:
    """Find each variable's best value with the others held, then make those changes together.

    All variables advance in step, so that a round is one batch. A variable whose first profile
    has a single dip, at the point itself, is dropped at once. If most profiles already show a
    gain, that is taken without looking further. No variable can change alone and keep an equality.
    """
    evaluator, domain, rng = state.evaluator, state.evaluator.domain, state.rng
    columns = domain.unordered
    columns = columns[~domain.integer[columns] | ((domain.upper - domain.lower)[columns] > 1)]
    if not len(columns) or not point.feasible or evaluator.limits.equality.any():
        return point
    with evaluator.polishing("coordinate_search"):
        lines = _Lines(state, point, columns)
        first, ratio, count = SETTINGS.coordinate_offsets
        offsets = first * ratio ** np.arange(count)
        nearby = lines.unit + rng.choice([-1, 1], len(columns)) * offsets[:, np.newaxis]
        grid = latin_hypercube(SETTINGS.coordinate_grid, len(columns), rng)
        lines.probe(np.concatenate([np.zeros_like(lines.unit), grid, nearby]))
        lines.probe(_trend_bottom(lines.unit, lines.cost))
        lines.keep(_promising(lines.cost, point.cost))
        if not len(lines.columns):
            return point
        easy = np.mean(lines.cost.min(axis=0) < point.cost) > SETTINGS.easy_share
        easy &= len(lines.columns) > SETTINGS.easy_variables
        for _ in range(0 if easy else SETTINGS.coordinate_rounds):
            dips = _dip_bottoms(lines.unit, lines.cost, SETTINGS.dips_per_round)
            lines.probe(np.concatenate([dips, _easiest_gaps(lines.unit, lines.cost, 1)]))
        lowest = np.argmin(lines.cost, axis=0), np.arange(len(lines.columns))
        order = np.argsort(lines.cost[lowest])
        order = order[lines.cost[lowest][order] < point.cost]
        values = lines.values(lines.unit[lowest][np.newaxis])[0]
        return accumulate(evaluator, point, lines.columns[order], values[order])


def accumulate(evaluator: Evaluator, point: Point, columns: IntArray, values: FloatArray) -> Point:
    """The best of making the first change, the first two, and so on; or the point if none gains."""
    if not len(columns):
        return point
    x = np.tile(point.x, (len(columns), 1))
    x[:, columns] = np.where(np.tri(len(columns), dtype=bool), values, point.x[columns])
    best = evaluator(x).best()
    return best if best.beats(point) else point


class _Lines:
    """The samples along each variable: a column each, sorted by unit coordinate."""

    def __init__(self, state: SearchState, point: Point, columns: IntArray) -> None:
        self._evaluator, self._space = state.evaluator, state.region.holding(point.x)
        self._point, self.columns = point, columns
        self.unit = self._space.encode(point.x)[np.newaxis, columns]
        self.cost = np.full_like(self.unit, point.cost)

    def values(self, unit: FloatArray) -> FloatArray:
        full = np.zeros((len(unit), len(self._point.x)))
        full[:, self.columns] = unit
        return self._space.decode(full)[:, self.columns]

    def probe(self, unit: FloatArray) -> None:
        unit = np.clip(unit, 0.0, 1.0)
        values, columns = self.values(unit).ravel(), np.tile(self.columns, len(unit))
        cost = np.empty(len(values))
        step = max(SETTINGS.batch_numbers // len(self._point.x), 1)
        for first in range(0, len(values), step):
            part = slice(first, first + step)
            batch = self._evaluator.varying(self._point, columns[part], values[part])
            cost[part] = np.where(batch.violation == 0, batch.cost, np.inf)
        self._evaluator.end_step()
        unit = np.concatenate([self.unit, unit])
        order = np.argsort(unit, axis=0), np.arange(len(self.columns))
        self.unit = unit[order]
        self.cost = np.concatenate([self.cost, cost.reshape(-1, len(self.columns))])[order]

    def keep(self, wanted: BoolArray) -> None:
        self.columns = self.columns[wanted]
        self.unit, self.cost = self.unit[:, wanted], self.cost[:, wanted]


def _promising(cost: FloatArray, own: float) -> BoolArray:
    """Which profiles go below the point's own cost, or fall again after rising."""
    change = np.diff(cost, axis=0)
    noise = SETTINGS.clear_gain * np.abs(cost[1:])
    risen = np.logical_or.accumulate(change > noise, axis=0)
    signs = np.vstack([risen & (change < -noise), cost < own - SETTINGS.same_value * abs(own)])
    return np.asarray(signs.any(axis=0))


def _trend_bottom(unit: FloatArray, cost: FloatArray) -> FloatArray:
    """The vertex of the least-squares parabola through each profile, which ignores ripples."""
    known = np.isfinite(cost).T
    powers = (unit.T[..., np.newaxis] - 0.5) ** np.arange(3) * known[..., np.newaxis]
    heights = np.where(known, (cost - cost.min(axis=0)).T, 0.0)[..., np.newaxis]
    _, slope, curvature = (np.linalg.pinv(powers) @ heights)[..., 0].T
    vertex = 0.5 - slope / (2 * curvature)
    return np.where(np.isfinite(vertex), vertex, 0.5)[np.newaxis]


def _dip_bottoms(unit: FloatArray, cost: FloatArray, count: int) -> FloatArray:
    """Vertices of the parabolas through three neighbours, for the dips that promise most.

    A dip that has been followed to its bottom gives way to the middle of a wide gap.
    """
    gaps = np.diff(unit, axis=0)
    slopes = np.diff(cost, axis=0) / gaps
    curvature = np.diff(slopes, axis=0) / (gaps[:-1] + gaps[1:])
    slope = slopes[:-1] + curvature * gaps[:-1]
    shift = -slope / (2 * curvature)
    gain = -slope * shift / 2
    height = cost[1:-1] - cost.min(axis=0)
    open_dip = (slopes[:-1] < 0) & (slopes[1:] > 0) & (gain > SETTINGS.finished_dip * height)
    open_dip &= np.abs(shift) > SETTINGS.finished_dip * np.minimum(gaps[:-1], gaps[1:])
    open_dip &= np.minimum(gaps[:-1], gaps[1:]) > SETTINGS.narrowest_dip
    promise = np.where(open_dip, height - 2 * gain, np.inf)
    chosen = np.argsort(promise, axis=0)[:count], np.arange(unit.shape[1])
    spare = _easiest_gaps(unit, cost, count + 1)[1:]
    return np.where(open_dip[chosen], (unit[1:-1] + shift)[chosen], spare)


def _easiest_gaps(unit: FloatArray, cost: FloatArray, count: int) -> FloatArray:
    """Middles of the gaps in which the flattest parabola would reach below the best cost.

    That curvature is ((sqrt(h1) + sqrt(h2)) / width)², for heights h above the target: the rule
    of STEP (Swarzberg, Seront and Bersini 1994).
    """
    height = cost - cost.min(axis=0)
    known = np.isfinite(height)
    height = np.where(known, height, np.where(known, height, 0.0).max(axis=0))
    quartile = np.sort(height, axis=0)[len(height) // 4]
    roots = np.sqrt(height + SETTINGS.step_margin * quartile + 1e-300)
    difficulty = (roots[:-1] + roots[1:]) / np.diff(unit, axis=0)
    chosen = np.argsort(difficulty, axis=0)[:count], np.arange(unit.shape[1])
    middles: FloatArray = (unit[:-1] + unit[1:])[chosen] / 2
    return middles
