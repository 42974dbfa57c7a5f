"""The search of a kinetics fit: multistart Levenberg-Marquardt, and then `auto` if need be.

An integration costs much the same for one candidate as for a hundred, so the descents share each
call, and need a fraction of the calls that `auto` makes.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from ide_core.applications.kinetics.experiments import Experiments
from ide_core.applications.kinetics.scaling import Coordinates, Operating
from ide_core.local.levenberg_marquardt import levenberg_marquardt
from ide_core.options import AutoOptions
from ide_core.portfolio.loop import run_auto
from ide_core.problem import Evaluator, FloatArray, Halt, Region, SearchState

_DESCENTS = 24
"""In each round. More would make a call dearer than its fixed cost."""
_SAMPLES = 12
"""Each descent starts from the best of so many points."""
_AGREEMENT = 5
"""The descents that must share the best value."""
_DAMKOEHLER_DECADES = ((-1.0, 1.0), (-1.0, 2.0), (-2.0, 5.0))
"""For each round. Reactions that the samples can follow come first, and then fast ones, whose
equations are stiff and dear."""
_ANYWHERE = 4
"""Every fourth start is drawn from the whole of the bounds, for models that defy the scaling."""
_LOG_STEP = 3.0
"""The natural logarithms by which a rate constant is expected to be off at a start."""
_EVALUATIONS_PER_DESCENT = 20
"""For each variable. With less room than this, `auto` makes better use of a limit."""


@dataclass(frozen=True)
class Multistart:
    """A method for `solve`, on a problem in these coordinates."""

    experiments: Experiments
    coordinates: Coordinates
    noise: float
    """The error to expect in the norm of the residuals."""

    def __call__(self, state: SearchState) -> Halt:
        evaluator, region, optima, rng = state
        logarithmic = self.coordinates.constants[evaluator.domain.free]

        def scale(z: FloatArray) -> FloatArray:
            return np.where(logarithmic, _LOG_STEP, region.scale(z))

        cost = _DESCENTS * _EVALUATIONS_PER_DESCENT * evaluator.domain.size
        for number, decades in enumerate(_DAMKOEHLER_DECADES):
            if evaluator.budget.evaluations_left < cost:
                break
            with evaluator.searching("multistart"):
                starts = self._starts(evaluator, region, decades, rng)
                if number == 0 and evaluator.start.finite:
                    starts[0] = evaluator.start.x
                ends = levenberg_marquardt(evaluator, starts, scale)
            if not evaluator.best.finite:
                continue
            optima.resolution = self.noise * (2 * np.sqrt(evaluator.best.fun) + self.noise)
            for end in ends:
                optima.add(end)
            plateaus = number > 0 and not region.open.any()  # they may be asymptotes
            if optima.runs_at(evaluator.best, plateaus=plateaus) >= _AGREEMENT:
                return Halt("converged", "Independent runs kept reaching the same answer.")
        return run_auto(state, AutoOptions())

    def _starts(
        self,
        evaluator: Evaluator,
        region: Region,
        decades: tuple[float, float],
        rng: np.random.Generator,
    ) -> FloatArray:
        size, transforms = evaluator.domain.size, itertools.cycle(region.transforms())
        z = np.array(
            [next(transforms)().decode(rng.random((_SAMPLES, size))) for _ in range(_DESCENTS)]
        )
        scaled = np.arange(_DESCENTS) % _ANYWHERE > 0
        drawn = self._at_natural_sizes(evaluator, z[scaled].reshape(-1, size), decades, rng)
        z[scaled] = drawn.reshape(-1, _SAMPLES, size)
        return evaluator.best_of_each(z)

    def _at_natural_sizes(
        self,
        evaluator: Evaluator,
        z: FloatArray,
        decades: tuple[float, float],
        rng: np.random.Generator,
    ) -> FloatArray:
        """The points, with each rate constant drawn again for a random Damköhler number."""
        domain, coordinates = evaluator.domain, self.coordinates
        theta = coordinates.decode(domain.expand(z)).T
        moments = Operating.draw(self.experiments, len(z), rng)
        for index in np.flatnonzero(coordinates.constants).tolist():
            sizes = moments.natural_sizes(theta, coordinates.constants, index)
            drawn = np.copysign(sizes, theta[index]) * 10 ** rng.uniform(*decades, len(z))
            inside = (coordinates.lower[index] <= drawn) & (drawn <= coordinates.upper[index])
            theta[index] = np.where(inside, drawn, theta[index])
        return coordinates.encode(theta.T)[:, domain.free]
