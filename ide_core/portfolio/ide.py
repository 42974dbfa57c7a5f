"""The portfolio's main member: Integrated Differential Evolution (Zhang 2012)."""

from ide_core.ide.population import Population
from ide_core.ide.strategies import LearntStrategies
from ide_core.ide.tabu import TabuList, tabu_radius
from ide_core.portfolio.member import Member
from ide_core.problem import Point, latin_hypercube
from ide_core.settings import SETTINGS


class Ide(Member):
    """One population, with its learnt strategies, tabu list and relaxation, lives across turns.

    Each turn evolves it further and polishes a copy of its leader. The population never sees the
    polished point, which would draw all its members into one basin. Once the tabu list leaves it
    no room, or it stalls, a larger one takes its place.
    """

    name = "ide"
    applies = True
    weight = SETTINGS.ide_weight
    population: Population | None = None
    _size = float(SETTINGS.population)
    _polish_due = 0
    """The value of `spent` at which the next polish is due."""

    def search(self) -> Point | None:
        evaluator, began = self.evaluator, self.evaluator.points
        population = self.population or self._new_population()
        stall = SETTINGS.ide_stall.of(evaluator.domain.size)
        generations = int(SETTINGS.turn_share_of_age * population.age)
        for _ in range(max(generations, SETTINGS.generations_per_turn)):
            if not population.advance(self.strategies) or population.stalled >= stall:
                self.population = None
                break
        evolved = evaluator.points - began
        if self.population and self.spent + evolved < self._polish_due:
            return None

        end = self.local_search(population.leader())
        # The generations before the next polish are to cost at least as much as this one did.
        polish = evaluator.points - began - evolved
        self._polish_due = self.spent + evolved + polish
        self.spent -= polish
        # A population is one witness for each optimum, however often it returns there.
        new = not any(self.optima.same_value(end.point, old) for old in self._ends)
        self._ends.append(end.point)
        self.local_search.note(end, independent=new)
        return end.point if new else None

    def _new_population(self) -> Population:
        self.transform, size = next(self.transforms), self.evaluator.domain.size
        self._ends: list[Point] = []
        self.strategies = LearntStrategies(SETTINGS.learning_period, self.rng)
        unit = latin_hypercube(round(self._size), size, self.rng)
        tabu = TabuList(SETTINGS.tabu_size, tabu_radius(size), SETTINGS.most_rejections)
        self._size = min(self._size * SETTINGS.population_growth, SETTINGS.largest_population)
        self.population = Population(self.evaluator, self.transform(), unit, tabu, scaled=True)
        return self.population
