"""Neighbour moves for permutations: swap two, reverse a stretch, or move a short stretch."""

from itertools import product

import numpy as np

from ide_core.problem import FloatArray, IntArray, Point, SearchState
from ide_core.settings import SETTINGS

SWAP, REVERSE = 0, 1
SHIFTS = (1, -1, 2, -2, 3, -3)
"""The other moves rotate a stretch by this many places, which carries its end to the other end."""


def permutation_search(state: SearchState, point: Point) -> Point:
    """Take improving moves until there is none.

    A model may list who stands at each place or where each one stands, so a move is tried on the
    permutation and on its inverse.
    """
    with state.evaluator.polishing("permutation_search"):
        while True:
            before = point
            for group, inverse in product(state.evaluator.domain.permutations, (False, True)):
                point = _descend_group(state, point, group, inverse)
            if not point.beats(before, 1e-12):
                return point


def _descend_group(state: SearchState, point: Point, group: IntArray, inverse: bool) -> Point:
    """Go round the moves in random order, a batch at a time, until a whole lap gains nothing."""
    evaluator, moves = state.evaluator, _moves(len(group), inverse, state.rng)
    batches = np.array_split(moves, max(len(moves) // SETTINGS.permutation_batch.of(len(group)), 1))
    idle = turn = 0
    while idle < len(batches):
        sources = _sources(batches[turn % len(batches)], len(group))
        x = np.tile(point.x, (len(sources), 1))
        values = point.x[group]
        x[:, group] = _inverted(_inverted(values)[sources]) if inverse else values[sources]
        best = evaluator(x).best()
        evaluator.end_step()
        point, idle = (best, 0) if best.beats(point, 1e-12) else (point, idle + 1)
        turn += 1
    return point


def _inverted(values: FloatArray) -> FloatArray:
    return np.argsort(values, axis=-1).astype(np.float64) + 1


def _moves(size: int, inverse: bool, rng: np.random.Generator) -> IntArray:
    """Rows of (kind, first place, last place). A swap is the same on the inverse: not repeated."""
    first, last = np.triu_indices(size, 1)
    kinds = np.arange(REVERSE, 4) if inverse else np.arange(2 + len(SHIFTS))
    shortest = np.array([1, 3 - 2 * inverse, *(2 * abs(shift) for shift in SHIFTS)])
    kind, pair = np.nonzero(last - first >= shortest[kinds, np.newaxis])
    chosen = rng.permutation(len(pair))[: SETTINGS.most_permutation_moves]
    return np.column_stack([kinds[kind[chosen]], first[pair[chosen]], last[pair[chosen]]])


def _sources(moves: IntArray, size: int) -> IntArray:
    """For each move, the place that each new value comes from."""
    kind, first, last = moves.T[..., np.newaxis]
    place = np.arange(size)
    shift = np.array([0, 0, *SHIFTS])[kind]
    rotated = first + (place - first + shift) % (last - first + 1)
    moved = np.where(kind <= REVERSE, first + last - place, rotated)
    ends = (place == first) | (place == last)
    return np.where(np.where(kind == SWAP, ends, (first <= place) & (place <= last)), moved, place)
