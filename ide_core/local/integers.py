"""Neighbour moves for integers: one step, two steps at once, or many chosen by a linear model."""

from collections.abc import Iterable

import numpy as np

from ide_core.local.coordinate import accumulate
from ide_core.local.differences import Jacobian, differentiate
from ide_core.local.diving import Moves, dive
from ide_core.local.polish import Refit
from ide_core.local.subproblem import difference_size
from ide_core.problem import BoolArray, Evaluator, FloatArray, IntArray, Point, SearchState
from ide_core.settings import SETTINGS


def integer_search(state: SearchState, point: Point, refit: Refit) -> Point:
    """Take improving moves until there is none."""
    evaluator, domain = state.evaluator, state.evaluator.domain
    columns = domain.unordered[domain.integer[domain.unordered]]
    if not len(columns) or not point.finite:
        return point
    near = _Neighbourhood(state, point, columns, refit)
    ways = [near.dived, near.direct, near.refitted]  # a first dive crosses most of the way
    for _ in range(SETTINGS.integer_steps + len(columns)):
        with evaluator.polishing("integer_search"):
            moves = _single_moves(evaluator, point, columns)
            better = next(filter(None, (way(point, moves) for way in ways)), None)
            evaluator.end_step()
        if better is None:
            break
        point, ways = better, [near.direct, near.dived, near.refitted]
    return point


class _Neighbourhood:
    """Three ways to take a step. Each returns a better point, or None."""

    def __init__(self, state: SearchState, start: Point, columns: IntArray, refit: Refit) -> None:
        self._state, self._evaluator, self._refit = state, state.evaluator, refit
        self._columns, self._scale = columns, state.region.scale(start.x)
        self._tried = {start.x[columns].tobytes()}

    def direct(self, point: Point, moves: Moves) -> Point | None:
        """Moves that gain even before the continuous variables follow.

        They are the good single moves taken together, or else the most promising pairs.
        """
        evaluator = self._evaluator
        miss = evaluator.limits.violation(point.constraints + moves.constraints)
        good = (miss < point.violation) | ((miss == point.violation) & (moves.objective < 0))
        order = np.lexsort((moves.objective, miss))
        order = order[good[order]]
        values = point.x[moves.columns] + moves.steps
        best = accumulate(evaluator, point, moves.columns[order], values[order])
        if not best.beats(point, SETTINGS.clear_gain):
            pairs = _promising_pairs(evaluator, point, moves)
            best = evaluator(pairs).best() if len(pairs) else point
        gains = best.beats(point, SETTINGS.clear_gain)
        return self._refit(_stride(evaluator, point, best)) if gains else None

    def dived(self, point: Point, moves: Moves) -> Point | None:
        """Without constraints, or with few moves, a dive would add nothing to the direct step."""
        if not self._evaluator.limits.count or len(moves.columns) < SETTINGS.fewest_for_diving:
            return None
        dives = dive(self._state, point, moves, self._jacobian(point), self._scale)
        return self._first_gain(point, dives)

    def refitted(self, point: Point, moves: Moves) -> Point | None:
        """Random moves that lose as they are, but may win once the continuous variables follow.

        They are single moves, and exchanges of one integer up and another down. Exchanging a small
        unit for a large one looks bad until the loads follow, so no ranking would choose it.
        """
        if (jacobian := self._jacobian(point)) is None:
            return None
        limits, rng, most = self._evaluator.limits, self._state.rng, SETTINGS.refitted_moves
        rigid = ~jacobian.constraints.any(axis=1)  # no refit can mend these

        def some(*sets: IntArray, allowed: BoolArray | bool = True) -> FloatArray:
            predicted = point.constraints + sum(moves.constraints[each] for each in sets)
            missed = (limits.excess(predicted) > limits.tolerance)[:, rigid].any(axis=1)
            chosen = rng.permutation(np.flatnonzero(allowed & ~missed))[:most]
            return moves.made(point, *(each[chosen] for each in sets))

        singles = some(np.arange(len(moves.columns)))
        sides = (rng.permutation(np.flatnonzero(moves.steps == s))[:most] for s in (1, -1))
        up, down = (grid.ravel() for grid in np.meshgrid(*sides))
        exchanges = some(up, down, allowed=moves.columns[up] != moves.columns[down])
        return self._first_gain(point, [*singles, *exchanges])

    def _first_gain(self, point: Point, proposals: Iterable[FloatArray]) -> Point | None:
        for x in proposals:
            if (key := x[self._columns].tobytes()) not in self._tried:
                self._tried.add(key)
                found = self._refit(self._evaluator.at(x))
                if found.beats(point, SETTINGS.clear_gain):
                    return found
        return None

    def _jacobian(self, point: Point) -> Jacobian | None:
        evaluator, free = self._evaluator, self._evaluator.domain.continuous
        size = difference_size(point.x, self._scale)[free]
        return differentiate(evaluator, point, free, size, central=False) if len(free) else None


def _single_moves(evaluator: Evaluator, point: Point, columns: IntArray) -> Moves:
    """Each integer one up and one down, where its bounds allow and the model has a value."""
    domain = evaluator.domain
    columns, steps = np.tile(columns, 2), np.repeat([1.0, -1.0], len(columns))
    values = point.x[columns] + steps
    inside = (domain.lower[columns] <= values) & (values <= domain.upper[columns])
    columns, steps = columns[inside], steps[inside]
    batch = evaluator.varying(point, columns, values[inside])
    kept = np.isfinite(batch.fun)
    effects = batch.fun[kept] - point.fun, batch.constraints[kept] - point.constraints
    return Moves(columns[kept], steps[kept], *effects)


def _promising_pairs(evaluator: Evaluator, point: Point, moves: Moves) -> FloatArray:
    """Points two moves away, best predicted first, that should miss the constraints no further."""
    limits, (a, b) = evaluator.limits, np.triu_indices(len(moves.columns), 1)
    order = np.argsort(moves.objective[a] + moves.objective[b], kind="stable")
    order = order[: SETTINGS.batch_numbers // (limits.count + 1)]
    order = order[moves.columns[a[order]] != moves.columns[b[order]]]
    a, b = a[order], b[order]
    miss = limits.violation(point.constraints + moves.constraints[a] + moves.constraints[b])
    order = np.argsort(miss, kind="stable")[: max(len(moves.columns), SETTINGS.least_pairs)]
    order = order[miss[order] <= point.violation]
    return moves.made(point, a[order], b[order])


def _stride(evaluator: Evaluator, origin: Point, point: Point) -> Point:
    """Repeat a good move 2, 4, 8, ... times, as far as the bounds allow."""
    lower, upper = evaluator.domain.outer_bounds
    while True:
        x = 2 * point.x - origin.x
        if (x < lower).any() or (x > upper).any() or not (far := evaluator.at(x)).beats(point):
            return point
        point = far
