"""Multistart (Rinnooy Kan and Timmer 1987): local searches from independent random points."""

import numpy as np

from ide_core.local.levenberg_marquardt import levenberg_marquardt
from ide_core.portfolio.member import Member
from ide_core.problem import Point, latin_hypercube
from ide_core.settings import SETTINGS


class Multistart(Member):
    """Its runs are the cheapest, so it gives the stopping rule most of its evidence."""

    name = "multistart"
    applies = True

    def search(self) -> Point:
        if count := self._fits_at_once():
            return self._fit_side_by_side(count)
        count, self.transform = SETTINGS.sample, next(self.transforms)
        if not self.evaluator.best.finite:  # double the sample until the model has a value
            count = min(max(count, self.spent), SETTINGS.largest_batch)
        unit = latin_hypercube(count, self.evaluator.domain.size, self.rng)
        # Some points have a variable at its very lowest, where fixed costs fall away.
        lowered = np.arange(SETTINGS.lowered_in_sample)
        unit[lowered, self.rng.integers(unit.shape[1], size=len(lowered))] = 0.0
        start = self.evaluator(self.transform().decode(unit)).best()
        self.evaluator.end_step()
        return self.local_search.run(start)

    def _fits_at_once(self) -> int:
        """How many least-squares descents to run side by side: 0 unless this is a plain fit."""
        residuals, domain = self.evaluator.best.residuals, self.evaluator.domain
        if residuals is None or self.evaluator.limits.count or domain.integer.any():
            return 0
        in_memory = SETTINGS.batch_numbers / (len(residuals) + domain.size)
        points = min(in_memory, self.evaluator.points_left / SETTINGS.steps_per_fit)
        return int(min(SETTINGS.fits_at_once, points / (domain.size + 1)))

    def _fit_side_by_side(self, count: int) -> Point:
        """Only a new incumbent among these fits is worth the full local search."""
        shape = SETTINGS.sample, self.evaluator.domain.size
        transforms = [next(self.transforms) for _ in range(count)]
        samples = np.array([each().decode(self.rng.random(shape)) for each in transforms])
        starts = self.evaluator.best_of_each(samples)
        ends = levenberg_marquardt(self.evaluator, starts, self.region.scale)
        best = min(range(count), key=lambda i: ends[i].point.rank)
        end, self.transform = ends.pop(best), transforms[best]
        if self.optima.is_new_incumbent(end.point):
            end = self.local_search(end.point, descended=end.is_optimum)
        for each in (end, *ends):
            self.local_search.note(each)
        return end.point
