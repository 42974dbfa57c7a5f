"""A population, and one generation of differential evolution on it."""

from typing import Protocol

import numpy as np

from ide_core.ide.relaxation import Relaxation
from ide_core.ide.tabu import TabuList
from ide_core.problem import Batch, BoolArray, Evaluator, FloatArray, IntArray, Point, Space


class Breeder(Protocol):
    """Makes a generation's trials, and learns from those that won."""

    leader: int
    """The row of the best member."""

    def prepare(self, unit: FloatArray, order: IntArray) -> None: ...
    def trials(self, rows: IntArray) -> FloatArray: ...
    def learn(self, won: BoolArray) -> None: ...


class Population:
    """Members in unit coordinates, ranked by Deb's rules on the relaxed constraints."""

    def __init__(
        self, evaluator: Evaluator, space: Space, unit: FloatArray, tabu: TabuList, scaled: bool
    ) -> None:
        self._evaluator, self.space, self.tabu = evaluator, space, tabu
        batch = evaluator(space.decode(unit))
        self.relaxation = Relaxation(evaluator.limits, batch, scaled=scaled)
        self.unit, self.fun = unit.copy(), batch.fun.copy()
        self.violation = self.relaxation.total_violation(batch).copy()
        self.best: Point = batch.best()
        """The best point this population has met, judged on the real constraints."""
        self.age = self.stalled = 0
        """Generations in all, and since the leading member last improved."""
        tabu.add(unit)
        evaluator.end_step()

    def __len__(self) -> int:
        return len(self.unit)

    def order(self) -> IntArray:
        return np.lexsort((self.fun, self.relaxation.relaxed(self.violation)))

    def member(self, row: int) -> FloatArray:
        x: FloatArray = self.space.decode(self.unit[[row]])[0]
        return x

    def leader(self) -> Point:
        """The point to polish: the best met, unless the relaxed constraints favour another."""
        if not self.relaxation.mu:
            return self.best
        return self._evaluator.at(self.member(self.order()[0]))

    def advance(self, breeder: Breeder, pace: float = 1.0, *, immediate: bool = False) -> bool:
        """Breed, evaluate and select. False if the tabu list has left no room for a trial.

        All trials are one call of the model, unless `immediate`: then each is selected, and joins
        the tabu list, before the next is bred (Zhang 2012, figure 6.6).
        """
        order, members = self.order(), np.arange(len(self))
        breeder.prepare(self.unit, order)
        before, won = self._rank(order[0]), np.zeros(len(self), dtype=bool)
        for rows in members[:, np.newaxis] if immediate else [members]:
            trials = self.tabu.admit(breeder.trials, rows)
            if trials is None:
                return False
            self.tabu.add(trials)
            won[rows] = self._select(rows, trials, self._evaluator(self.space.decode(trials)))
            if won[rows].any():
                breeder.leader = int(self.order()[0])
        self.stalled = 0 if self._rank(breeder.leader) < before else self.stalled + 1
        self.age += 1
        breeder.learn(won)
        self.relaxation.tighten(self.violation, pace)
        self._evaluator.end_step()
        return True

    def shrink(self, members: int) -> None:
        """Keep only the best members."""
        if members < len(self):
            kept = self.order()[:members]
            self.unit, self.fun = self.unit[kept], self.fun[kept]
            self.violation = self.violation[kept]

    def _rank(self, row: int) -> tuple[float, float]:
        violation = self.violation[row]
        return violation if violation > self.relaxation.mu else 0.0, self.fun[row]

    def _select(self, rows: IntArray, trials: FloatArray, batch: Batch) -> BoolArray:
        """Let each trial replace its target unless it is worse. Returns those that were better."""
        row = batch.leader()
        if (batch.violation[row], batch.cost[row]) < self.best.rank:
            self.best = batch.point(row)
        violation, fun = self.relaxation.total_violation(batch), self.fun[rows]
        new, old = self.relaxation.relaxed(violation), self.relaxation.relaxed(self.violation[rows])
        won: BoolArray = (new < old) | ((new == old) & (batch.fun < fun))
        kept = won | ((new == old) & (batch.fun == fun))
        replaced = rows[kept]
        self.unit[replaced], self.fun[replaced] = trials[kept], batch.fun[kept]
        self.violation[replaced] = violation[kept]
        return won
