"""The archive: the feasible, non-dominated designs among all that were evaluated."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import moocore
import numpy as np
from scipy.spatial import KDTree

from ide_core.multiobjective.indicators import ROUNDING, Normalization, hypervolume, well_spread
from ide_core.problem import (
    Batch,
    BoolArray,
    FloatArray,
    IntArray,
    Limits,
    Point,
    Problem,
    Step,
    Values,
)
from ide_core.settings import SETTINGS

LEAST_TRADE = 1e-8
"""A design that wins less than this share of what it gives up, in normalized objectives, counts
as dominated (alpha-dominance, Ikeda et al. 2001). Otherwise rounding would earn it a place."""
DISTINCT = 1e-5
"""Designs within this share of the front's extent in every objective are one to a reader."""


class Designs(NamedTuple):
    """One row per design."""

    x: FloatArray
    objectives: FloatArray
    costs: FloatArray
    """The objectives plus the charge for leaning on a constraint's tolerance."""
    maxcv: FloatArray

    @property
    def size(self) -> int:
        return len(self.x)

    def rows(self, chosen: IntArray | BoolArray) -> "Designs":
        return Designs(*(part[chosen] for part in self))


def objectives_of(batch: Batch, count: int) -> FloatArray:
    """The first objective is the problem's own. The others are its last constraint rows."""
    return np.column_stack([batch.fun, batch.constraints[:, 1 - count :]])


class Archive:
    """Sees every evaluation of its `problem`, whichever method asked for it."""

    def __init__(self, problem: Problem, count: int, capacity: int) -> None:
        self.count = count
        """Of the objectives."""
        self.problem = replace(problem, evaluate=self._evaluate)
        self.evaluations = 0
        self._accepting = True
        self.sorted = Designs(
            np.empty((0, len(problem.lower))),
            np.empty((0, count)),
            np.empty((0, count)),
            np.empty(0),
        )
        """The designs, without those that have not been sorted in yet."""
        self.closest: Point | None = None
        """The point that misses the constraints by least."""
        self.limits = Limits(problem)
        self._model, self._capacity = problem.evaluate, capacity
        self._unsorted: list[tuple[FloatArray, ...]] = []
        self._sorted_at = 0
        self._snapshots: list[tuple[int, FloatArray]] = []

    def designs(self) -> Designs:
        if self._unsorted:
            self._sort()
        return self.sorted

    def best(self, objective: int) -> FloatArray:
        designs = self.designs()
        x: FloatArray = designs.x[designs.costs[:, objective].argmin()]
        return x

    @contextmanager
    def closed(self) -> Iterator[None]:
        """Evaluations still count, but do not enter."""
        self._accepting = False
        try:
            yield
        finally:
            self._accepting = True

    def front(self, size: int) -> Designs:
        """At most `size` distinct, well-spread designs, in order of the first objective."""
        designs = self.designs()
        if designs.size > 1:
            designs = _distinct(designs.rows(moocore.is_nondominated(designs.objectives)))
            designs = designs.rows(well_spread(designs.costs, size))
        return designs.rows(np.lexsort(designs.objectives.T[::-1]))

    def gain_since(self, earlier: Designs) -> float:
        """The hypervolume won, on today's normalization."""
        now = self.designs().costs
        if not len(now):
            return 0.0
        normalize = Normalization.of(now)
        return hypervolume(normalize(now)) - hypervolume(normalize(earlier.costs))

    def history(self) -> list[Step]:
        """The hypervolume of all that had been found by then, on the final normalization."""
        if not self.designs().size:
            return []
        normalize = Normalization.of(self.sorted.objectives)
        volumes = [hypervolume(normalize(objectives)) for _, objectives in self._snapshots]
        best = np.maximum.accumulate(volumes).tolist()  # thinning the archive loses a trace
        counts = [*(count for count, _ in self._snapshots[:-1]), self.evaluations]
        return [Step(n, volume, 0.0, "search") for n, volume in zip(counts, best, strict=True)]

    def _evaluate(self, x: FloatArray) -> Values:
        points, values = x.copy(), self._model(x)
        self.evaluations += x.shape[1]
        if self._accepting:
            self._unsorted.append(
                (points, np.array(values.objective), np.array(values.constraints))
            )
            if self.evaluations - self._sorted_at >= min(self._capacity, self._sorted_at):
                self._sort()
        return values

    def _sort(self) -> None:
        x, first, rows = (np.hstack(part) for part in zip(*self._unsorted, strict=True))
        self._unsorted.clear()
        self._sorted_at = self.evaluations
        with np.errstate(all="ignore"):
            batch = self.limits.score(x.T, Values(first, rows))
            if self.closest is None or batch.best().beats(self.closest):
                self.closest = batch.best()
            if (feasible := batch.violation == 0).any():
                self._merge(
                    x.T[feasible], objectives_of(batch, self.count)[feasible], rows.T[feasible]
                )

    def _merge(self, x: FloatArray, objectives: FloatArray, rows: FloatArray) -> None:
        excess, tolerance = self.limits.excess(rows), self.limits.tolerance
        used = (excess / np.where(tolerance > 0, tolerance, 1.0)).max(axis=1, keepdims=True)
        costs = objectives + SETTINGS.leaning_charge * abs(objectives) * used
        new = Designs(x, objectives, costs, excess.max(axis=1))
        designs = Designs(*map(np.concatenate, zip(self.sorted, new, strict=True)))
        designs = _properly_efficient(designs.rows(moocore.is_nondominated(designs.costs)))
        self.sorted = designs.rows(well_spread(designs.costs, self._capacity))
        snapshots, spacing = self._snapshots, 1.05  # about fifty rows of history to a decade
        if len(snapshots) > 1 and snapshots[-1][0] < spacing * snapshots[-2][0]:
            snapshots.pop()
        snapshots.append((self.evaluations, self.sorted.objectives))


def _properly_efficient(designs: Designs) -> Designs:
    """Without those that trade too poorly, or that differ from another only by rounding."""
    normalize = Normalization.of(designs.costs)
    normalized = normalize(designs.costs)
    grain = np.maximum(np.finfo(float).eps, ROUNDING * abs(normalize.ideal) / normalize.span)
    tilted = normalized + LEAST_TRADE * normalized.sum(axis=1, keepdims=True)
    order = np.argsort(normalized.sum(axis=1), kind="stable")  # of equals, the first stays
    return designs.rows(order[moocore.is_nondominated(np.rint(tilted / grain)[order])])


def _distinct(designs: Designs) -> Designs:
    """Of two that are alike, an end of the front stays, or else the better on the whole."""
    normalized = Normalization.of(designs.costs)(designs.costs)
    ranking = normalized.sum(axis=1)
    ranking[normalized.argmin(axis=0)] -= normalized.shape[1]
    kept = np.ones(designs.size, bool)
    for pair in KDTree(normalized).query_pairs(DISTINCT, p=np.inf, output_type="ndarray"):
        if kept[pair].all():
            kept[pair[ranking[pair].argmax()]] = False
    return designs.rows(kept)
