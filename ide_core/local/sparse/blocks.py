"""Parts of a model that share no variable, such as one equation per row, solved side by side.

One evaluation tries a different point in every block, and each block keeps or rejects its own.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ide_core.local.sparse.least_squares import is_zero
from ide_core.local.sparse.subproblem import row_maxima
from ide_core.problem import (
    Batch,
    BoolArray,
    Evaluator,
    FloatArray,
    IntArray,
    Space,
    latin_hypercube,
)
from ide_core.problem.derivatives import Separation
from ide_core.settings import SETTINGS


class Scores(NamedTuple):
    """Each block's share of the violation and the objective, (S, B). An error is infinite."""

    violation: FloatArray
    cost: FloatArray

    def beat(self, other: "Scores", margin: float = 0.0) -> BoolArray:
        """By Deb's rules, and by more than a relative `margin`."""
        cheaper = self.cost < other.cost - margin * np.abs(self.cost)
        tied = self.violation == other.violation
        return np.where(tied, cheaper, self.violation < other.violation * (1 - margin))


class Blocks:
    def __init__(self, evaluator: Evaluator, separation: Separation) -> None:
        self._evaluator, self._separation = evaluator, separation
        self._names, self.of_variable = np.unique(
            separation.variables[evaluator.domain.free], return_inverse=True
        )
        self.count = len(self._names)
        self.largest = int(np.bincount(self.of_variable).max())
        self._constraints = self._membership(separation.constraints)
        self._terms = self._membership(separation.terms)
        self.are_equations = not evaluator.domain.integer.any() and (
            not len(separation.terms)
            or (evaluator.start.residuals is not None and not evaluator.limits.count)
        )
        """There are only residuals, or only constraints."""

    def scores(self, x: FloatArray) -> Scores:
        """Of points (S, D)."""
        evaluator, limits = self._evaluator, self._evaluator.limits
        batch = evaluator(x)
        if batch.residuals is None:
            terms = self._separation.evaluate(evaluator.domain.expand(x).T).T
        else:
            terms = batch.residuals**2
        misses = np.maximum(
            limits.excess(batch.constraints) - SETTINGS.block_leaning * limits.tolerance, 0.0
        )
        violation, cost = misses @ self._constraints, terms @ self._terms
        failed = ~np.isfinite(violation + cost)
        return Scores(np.where(failed, np.inf, violation), np.where(failed, np.inf, cost))

    def merged(self, best: FloatArray, other: FloatArray) -> tuple[FloatArray, bool]:
        """The better of two points in each block, and whether `other` clearly won in any."""
        old, new = (self.scores(x[np.newaxis]) for x in (best, other))
        x = np.where(new.beat(old)[0, self.of_variable], other, best)
        self._keep(x)
        finite = np.abs(old.cost[np.isfinite(old.cost)])
        noise = SETTINGS.same_in_block * (finite.mean() if len(finite) else 0.0)
        clearly = new._replace(cost=new.cost + noise).beat(old, SETTINGS.same_in_block)
        return x, bool(clearly.any())

    def evolve(self, space: Space, precision: float, rng: np.random.Generator) -> FloatArray:
        """DE/rand/1/bin (Storn and Price, 1997) with selection by block. Gives their best."""
        size, members = len(self.of_variable), SETTINGS.block_members * (1 + self.largest)
        unit = latin_hypercube(members, size, rng)
        scores = self.scores(space.decode(unit))
        for _ in range(SETTINGS.block_generations * self.largest):
            order = rng.permutation(members)
            base, plus, minus = (unit[np.roll(order, shift)] for shift in range(3))
            weight = rng.uniform(*SETTINGS.block_mutation, (members, self.count))[
                :, self.of_variable
            ]
            trial = base + weight * (plus - minus)
            trial = np.where(rng.random(unit.shape) < SETTINGS.block_crossover, trial, unit)
            trial = np.where((trial < 0) | (trial > 1), (unit + (trial > 1)) / 2, trial)
            tried = self.scores(space.decode(trial))
            kept = scores.beat(tried)
            unit = np.where(kept[:, self.of_variable], unit, trial)
            scores = Scores(*np.where(kept, scores, tried))
            self._evaluator.end_step()
            if np.ptp(unit, axis=0).max() < precision:
                break
        leaders = np.lexsort((scores.cost, scores.violation), axis=0)[0]
        return space.decode(unit[leaders[self.of_variable], np.arange(size)])

    def solve_equations(self, x: FloatArray) -> tuple[FloatArray, bool]:
        """Levenberg-Marquardt with a damping for each block. Says whether all reached a root."""
        evaluator, domain = self._evaluator, self._evaluator.domain
        fit = evaluator.start.residuals is not None
        members = self._terms if fit else self._constraints
        rows = slice(1 + evaluator.limits.count, None) if fit else slice(1, None)
        damping = np.full(self.count, SETTINGS.first_damping)
        misses = self._misses(evaluator(x[np.newaxis]))
        for _ in range(SETTINGS.block_steps):
            slopes = evaluator.jacobian(x)[rows][:, domain.free]
            evaluator.end_step()
            unsolved = ~is_zero(misses, row_maxima(slopes, np.abs(x))) @ members > 0
            cost = misses**2 @ members
            moving = unsolved & np.isfinite(cost) & (damping < SETTINGS.last_damping)
            if not moving.any():
                break
            if not fit:  # an inequality that is met has no say
                slopes = (
                    sparse.diags_array(1.0 * (evaluator.limits.equality | (misses != 0))) @ slopes
                )
            step = self._step(x, slopes, np.nan_to_num(misses), moving, damping)
            trial = np.clip(x + step, domain.lower, domain.upper)
            found = self._misses(evaluator(trial[np.newaxis]))
            better = found**2 @ members < cost
            x = np.where(better[self.of_variable], trial, x)
            misses = np.where(members @ better > 0, found, misses)
            damping = np.where(
                better, np.maximum(damping / 10, SETTINGS.zero_residual), damping * 10
            )
        self._keep(x)
        return x, not unsolved.any()

    def _keep(self, x: FloatArray) -> None:
        """As the best point, also if its gain in some blocks is lost in the total."""
        point = self._evaluator.at(x)
        if not self._evaluator.best.beats(point, SETTINGS.zero_residual):
            self._evaluator.adopt(point)

    def _step(
        self,
        x: FloatArray,
        slopes: sparse.csr_array,
        misses: FloatArray,
        moving: BoolArray,
        damping: FloatArray,
    ) -> FloatArray:
        domain, gradient = self._evaluator.domain, slopes.T @ misses
        free = moving[self.of_variable] & np.where(gradient > 0, x > domain.lower, x < domain.upper)
        lengths = np.sqrt(slopes.multiply(slopes).sum(axis=0))
        weights = free / np.where(lengths > 0, lengths, np.inf)
        unit = slopes @ sparse.diags_array(weights)
        system = sparse.csc_array(unit.T @ unit + sparse.diags_array(damping[self.of_variable]))
        step: FloatArray = -weights * splu(system).solve(np.nan_to_num(weights * gradient))
        return step

    def _misses(self, batch: Batch) -> FloatArray:
        limits, values = self._evaluator.limits, batch.constraints[0]
        if batch.residuals is not None:
            return np.asarray(batch.residuals[0])
        return np.asarray(values - np.clip(values, limits.lower, limits.upper))

    def _membership(self, names: IntArray) -> sparse.csr_array:
        """(rows, B), with a 1 in each row's block. A row that no free variable moves has none."""
        rows = np.flatnonzero(np.isin(names, self._names))
        entries = np.ones(len(rows)), (rows, np.searchsorted(self._names, names[rows]))
        return sparse.csr_array(entries, shape=(len(names), self.count))
