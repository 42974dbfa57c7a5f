"""Scores networks within the limits, and keeps the best."""

import time
from typing import NamedTuple

import numpy as np

from ide_core.applications.hen.model import Designs, Model
from ide_core.applications.hen.polish import polish
from ide_core.applications.hen.superstructure import take
from ide_core.problem import Budget, FloatArray
from ide_core.problem.recorder import Callback, Recorder

_MAX_POLISHES = 3
_LAST_POLISH = 0.9
"""A run that a limit will cut short is polished when this part of the limit is spent."""


class Candidate(NamedTuple):
    score: float
    genes: FloatArray
    design: Designs

    @property
    def feasible(self) -> bool:
        return bool(self.design.violation[0] == 0)


class Record(Recorder):
    """A score is the total annual cost. A broken rule puts it above that of any valid network."""

    def __init__(self, model: Model, budget: Budget, callback: Callback | None) -> None:
        super().__init__(budget, callback)
        self.model = model
        self._near_limit = False
        space, costs = model.space, model.space.plant.costs
        utilities = np.abs(space.price).max() * space.load[: space.streams].sum()
        dearest = costs.new_unit.fixed + costs.new_unit.factor * space.area(np.ones(1))[0]
        self.penalty = 1e3 * (1 + utilities + costs.annual_factor * dearest)
        self.start = space.encode_existing()
        self.best: Candidate | None = None
        self.leader: Candidate | None = None
        """The best since it was last cleared."""

    def score(
        self,
        genes: FloatArray,
        ceiling: FloatArray | float = np.inf,
    ) -> FloatArray:
        """Infinite above the ceiling, and for the candidates that no longer fit within a limit."""
        count = self.budget.grant(len(genes), first=not self.nfev)
        ceiling = np.broadcast_to(ceiling, len(genes))[:count]
        began = time.perf_counter()
        designs = self.model.evaluate(genes[:count], ceiling)
        self.budget.charge(count, self.method, time.perf_counter() - began)
        found = designs.total + self.penalty * (designs.violation + (designs.violation > 0))
        scores = np.full(len(genes), np.inf)
        scores[:count] = np.where(found <= ceiling, found, np.inf)
        row = int(scores.argmin())
        if scores[row] < (self.leader.score if self.leader else np.inf):
            self.leader = Candidate(float(scores[row]), genes[row].copy(), take(designs, [row]))
            if self.best is None or self.leader.score < self.best.score:
                self.best = self.leader
                total, violation = float(designs.total[row]), float(designs.violation[row])
                self.record(self.best.genes, total, violation, feasible=not violation)
        return scores

    def polish_leader(self) -> None:
        """Again while it pays, since new areas may suit another choice of shells."""
        for _ in range(_MAX_POLISHES):
            before = self.leader
            if before is None or not before.feasible:
                return
            forms = polish(self.model, before.genes, before.design, self.budget)
            with self.polishing("sqp"):
                for genes in forms:
                    self.score(genes[None])
            self.end_generation()
            if self.leader and before.score - self.leader.score <= 1e-5 * abs(before.score):
                return

    def end_generation(self) -> None:
        """Let the caller see the best so far, and stop the search."""
        self.end_step()
        budget = self.budget
        spent = max(budget.nfev / budget.max_evaluations, budget.elapsed / budget.time_limit)
        if spent >= _LAST_POLISH and not self._near_limit:
            self._near_limit = True
            self.polish_leader()
