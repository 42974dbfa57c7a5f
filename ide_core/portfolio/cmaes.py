"""CMA-ES with an increasing population (IPOP: Auger and Hansen 2005)."""

from ide_core.local.cmaes import Cmaes, usual_offspring
from ide_core.portfolio.member import Member
from ide_core.problem import Point
from ide_core.settings import SETTINGS


class RestartedCmaes(Member):
    """For ripples over a rotated funnel, and noise. Each turn is one run from a random point."""

    name = "cmaes"

    @property
    def applies(self) -> bool:
        """Its random points have no chance of meeting a nonlinear equality."""
        return super().applies and self.local_search.can_sample

    @property
    def weight(self) -> float | None:
        """The least, with constraints: it cannot relax them, and creeps along those that bind."""
        return SETTINGS.rank_weights[-1] if self.evaluator.limits.count else None

    @property
    def next_cost(self) -> int:
        size = self.evaluator.domain.size
        offspring = self.growth * SETTINGS.first_offspring * usual_offspring(size)
        return offspring * SETTINGS.cmaes_generations.of(size)

    def search(self) -> Point:
        size, self.transform = self.evaluator.domain.size, self.region.favoured
        offspring = self.affordable(self.next_cost) // SETTINGS.cmaes_generations.of(size)
        offspring = max(offspring, usual_offspring(size))
        mean = self.rng.uniform(*SETTINGS.cmaes_means, size)
        strategy = Cmaes(mean, SETTINGS.cmaes_spread, offspring, self.rng)
        most = self.affordable(SETTINGS.cmaes_overrun * self.next_cost)
        point = strategy.run(self.evaluator, self.transform().decode, most, SETTINGS.cmaes_doubt)
        return self.local_search.run(point)
