"""A model that steps through time, with its states as further variables and tied by equalities."""

import numpy as np

from ide_core.problem import Evaluator, FloatArray, Point, Problem, Values
from ide_core.problem.derivatives import Lifting
from ide_core.settings import SETTINGS


class InnerEvaluator(Evaluator):
    """Of another form of a model. It spends the model's budget, but keeps its points to itself."""

    def __init__(self, outer: Evaluator, problem: Problem) -> None:
        super().__init__(problem, outer.budget)
        self._outer, self.method = outer, "interior_point"

    def end_step(self) -> None:
        self._outer.end_step()

    def count_derivative_call(self) -> None:
        self._outer.count_derivative_call()


class LiftedEvaluator(InnerEvaluator):
    def __init__(self, outer: Evaluator, lifting: Lifting, point: Point, scale: FloatArray) -> None:
        domain, limits = outer.domain, outer.limits
        x, lengths = domain.expand(point.x), np.zeros(len(domain.fixed_values))
        lengths[domain.free] = scale * ~domain.integer
        lower, upper = x.copy(), x.copy()
        moving = lengths[domain.free] > 0
        lower[lengths > 0], upper[lengths > 0] = domain.lower[moving], domain.upper[moving]
        states = np.nan_to_num(lifting.states(x))
        sizes = np.maximum(np.abs(states), np.median(np.abs(states)) or 1.0)
        unlimited, links = np.full(len(states), np.inf), np.zeros(len(states))
        problem = Problem(
            lambda y: Values(*lifting.evaluate(y)),
            np.append(lower, -unlimited),
            np.append(upper, unlimited),
            np.append(limits.lower, links),
            np.append(limits.upper, links),
            np.append(limits.tolerance, SETTINGS.link_tolerance * sizes),
            start=np.append(x, states),
            derivatives=lifting.derivatives,
        )
        super().__init__(outer, problem)
        self.scale = np.append(lengths, sizes / SETTINGS.variable_scale)[self.domain.free]
        self.simulated = point
        """The best of the points that the model itself has evaluated."""

    def simulate(self, point: Point) -> Point:
        """The model's own values at a point's variables."""
        outer = self._outer
        with outer.polishing("interior_point"):
            found = outer.at(self.domain.expand(point.x)[outer.domain.free])
        if found.beats(self.simulated):
            self.simulated = found
        return found
