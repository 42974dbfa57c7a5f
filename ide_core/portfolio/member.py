"""What a member of the portfolio is, and whose turn it is."""

import bisect
import itertools
from abc import ABC, abstractmethod

from ide_core.local.search import LocalSearch
from ide_core.problem import Point, SearchState
from ide_core.settings import SETTINGS


class Member(ABC):
    """A global search that works in turns. Each turn ends with a local search."""

    name: str
    """A key of `METHOD_TITLES`."""
    growth = 1
    """How many times as long as its first run the next is to be, if it has a `next_cost`."""

    def __init__(self, state: SearchState, local_search: LocalSearch) -> None:
        self.evaluator, self.region, self.optima, self.rng = state
        self.local_search = local_search
        self.transforms = itertools.cycle(self.region.transforms())
        """Each maps the unit cube onto the region as it then is: evenly, or by magnitude."""
        self.transform = self.region.favoured
        """The one that its latest turn drew its points from."""
        self.spent = 0
        """Points evaluated in its turns, the local search's included (but not IDE's)."""
        self.ends: list[Point] = []
        """The best end of each turn, best first."""

    @abstractmethod
    def search(self) -> Point | None:
        """Do one turn's work, and return the best optimum that it ended at, if any."""

    @property
    def applies(self) -> bool:
        """While all runs come to rest at one optimum, nothing calls for a specialist."""
        return self.optima.runs_at(self.evaluator.best, plateaus=False) < max(self.optima.runs, 1)

    @property
    def weight(self) -> float | None:
        """Its share of the evaluations, or None if that follows its rank."""
        return None

    @property
    def next_cost(self) -> int:
        """About how many points its next turn will take, if that is known in advance."""
        return 0

    def take_turn(self) -> None:
        before, best = self.evaluator.points, self.evaluator.best
        with self.evaluator.searching(self.name):
            point = self.search()
        self.spent += self.evaluator.points - before
        if 0 < self.next_cost < SETTINGS.longest_run:
            self.growth *= SETTINGS.run_growth
        if point is None:
            return
        bisect.insort(self.ends, point._replace(residuals=None), key=lambda end: end.rank)
        if self.region.open.any() and point.beats(best) and not self.optima.same_value(point, best):
            self.region.favoured = self.transform

    def affordable(self, points: float) -> int:
        """The budget, cut so that a run and its polish end within the caller's limit."""
        return int(min(points, SETTINGS.affordable_share * self.evaluator.points_left + 1))

    def standing(self, rivals: list["Member"]) -> tuple[int, float]:
        """A sort key: how many rivals have a better end, then what each hit of its own has cost."""
        own, same = self.ends[0], self.optima.same_value
        ahead = sum(other.ends[0].beats(own) and not same(other.ends[0], own) for other in rivals)
        hits = list(itertools.takewhile(lambda end: same(end, own), self.ends))
        return ahead, self.spent / max(len(hits), 1)


def next_member(members: list[Member]) -> Member:
    """Weighted fair queueing: the least spent / weight, counted at the middle of the next turn.

    Members so spend in proportion to their weights, and one whose turns are long waits until the
    others have caught up. An easy problem is over by then. IDE is listed, and so goes, first.
    """
    rivals = [member for member in members if member.ends and not member.weight]
    ranked = sorted(rivals, key=lambda member: member.standing(rivals))
    earned = dict(zip(ranked, SETTINGS.rank_weights, strict=False))

    def lateness(member: Member) -> float:
        weight = member.weight or earned.get(member, SETTINGS.untried_weight)
        return (member.spent + member.next_cost / 2) / weight

    return min((member for member in members if member.applies), key=lateness)
