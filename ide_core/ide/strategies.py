"""The four published mutation strategies, and how their use and crossover rates are learnt."""

from collections import deque

import numpy as np

from ide_core.problem import BoolArray, FloatArray, IntArray

RAND_1, RAND_2, RAND_TO_BEST_2, CURRENT_TO_RAND_1 = STRATEGIES = range(4)
SUCCESS_FLOOR = 0.1
"""Added to each success rate, so that no strategy dies out."""


def universal_sample(probabilities: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """Stochastic universal sampling: `count` evenly spaced pointers with one random offset."""
    pointers = (rng.random() + np.arange(count)) / count
    return np.searchsorted(np.cumsum(probabilities)[:-1], pointers, side="right")


def partners(rows: IntArray, members: int, count: int, rng: np.random.Generator) -> IntArray:
    """For each row, `count` different other members, as a (count, rows) array.

    The members sit at a round table in random order, and all look the same random numbers of
    seats along. Each choice is uniform, and none has to be drawn again.
    """
    seated = rng.permutation(members)
    seats_along = 1 + rng.permutation(members - 1)[:count, np.newaxis]
    return seated[(np.argsort(seated)[rows] + seats_along) % members]


def crossover(
    targets: FloatArray, mutants: FloatArray, rates: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Binomial crossover: each variable comes from the mutant with its rate, and one always."""
    count, size = targets.shape
    taken = rng.random((count, size)) < rates[:, np.newaxis]
    taken[np.arange(count), rng.integers(size, size=count)] = True
    return np.where(taken, mutants, targets)


class LearntStrategies:
    """Breeds trials as published (Zhang 2012, sections 3.3.1 and 3.3.2).

    Over the last LP generations, strategy k has S_k = successes / trials + 0.1 and is used with
    probability S_k / sum(S). Its crossover rate is N(Crm_k, 0.1), where Crm_k is the median of
    the rates that succeeded. F is N(0.5, 0.3), for each trial or, with `jitter`, each variable.
    """

    def __init__(self, period: int, rng: np.random.Generator, *, jitter: bool = False) -> None:
        self.probabilities = np.full(len(STRATEGIES), 1 / len(STRATEGIES))
        self.median_rates = np.full(len(STRATEGIES), 0.5)
        self._memory: deque[tuple[IntArray, FloatArray, BoolArray]] = deque(maxlen=period)
        self._rng, self._jitter = rng, jitter
        self.leader = 0

    def prepare(self, unit: FloatArray, order: IntArray) -> None:
        """Begin a generation of the population `unit`, whose rows rank as in `order`."""
        self._unit, self.leader = unit, int(order[0])
        sample = universal_sample(self.probabilities, len(unit), self._rng)
        self._strategy = self._rng.permutation(sample)
        self._rate = np.clip(self._rng.normal(self.median_rates[self._strategy], 0.1), 0.0, 1.0)

    def trials(self, rows: IntArray) -> FloatArray:
        """A new trial for each of these members."""
        rates = np.where(self._strategy[rows] == CURRENT_TO_RAND_1, 1.0, self._rate[rows])
        trials = crossover(self._unit[rows], self._mutants(rows), rates, self._rng)
        return self.repaired(trials)

    def partners_of(self, rows: IntArray) -> IntArray:
        """The members r1 to r5 for each of these targets, as a (5, rows) array."""
        return partners(rows, len(self._unit), 5, self._rng)

    def best_for(self, rows: IntArray) -> FloatArray:
        """What rand-to-best/2 moves towards: one point, or one for each target."""
        best: FloatArray = self._unit[self.leader]
        return best

    def repaired(self, trials: FloatArray) -> FloatArray:
        """A variable that has left 0..1 is drawn afresh."""
        outside = (trials < 0) | (trials > 1)
        trials[outside] = self._rng.random(np.count_nonzero(outside))
        return trials

    def learn(self, won: BoolArray) -> None:
        self._memory.append((self._strategy, self._rate, won))
        if len(self._memory) != self._memory.maxlen:
            return
        strategy, rate, success = (np.concatenate(part) for part in zip(*self._memory, strict=True))
        tried = np.bincount(strategy, minlength=len(STRATEGIES))
        score = np.bincount(strategy, success, len(STRATEGIES)) / np.maximum(tried, 1)
        self.probabilities = (score + SUCCESS_FLOOR) / (score + SUCCESS_FLOOR).sum()
        for k in STRATEGIES:
            if len(good := np.sort(rate[success & (strategy == k)])):
                self.median_rates[k] = (good[len(good) // 2] + good[(len(good) - 1) // 2]) / 2

    def _mutants(self, rows: IntArray) -> FloatArray:
        """Each strategy is base + F (r2 - r3), and the second and third add F (r4 - r5).

        The base is r1 for rand/1 and rand/2, x + F (best - x) for rand-to-best/2, and
        x + U(0, 1) (r1 - x) for current-to-rand/1.
        """
        strategy = self._strategy[rows, np.newaxis]
        x = self._unit[rows]
        r1, r2, r3, r4, r5 = self._unit[self.partners_of(rows)]
        f = self._rng.normal(0.5, 0.3, x.shape if self._jitter else strategy.shape)
        to_best = strategy == RAND_TO_BEST_2
        pull = np.where(strategy == CURRENT_TO_RAND_1, self._rng.random(strategy.shape), 1.0)
        base = x + np.where(to_best, f, pull) * (np.where(to_best, self.best_for(rows), r1) - x)
        second = f * (to_best | (strategy == RAND_2))
        mutants: FloatArray = base + f * (r2 - r3) + second * (r4 - r5)
        return mutants
