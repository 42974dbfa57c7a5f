"""Covariance matrix adaptation (CMA-ES): a search that needs no derivatives and ignores rotation.

The symbols and constants are those of Hansen, "The CMA Evolution Strategy: A Tutorial" (2016).
"""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.linalg.lapack import dpotrf

from ide_core.problem import Evaluator, FloatArray, Point
from ide_core.settings import SETTINGS

Decode = Callable[[FloatArray], FloatArray]


def usual_offspring(size: int) -> int:
    return 4 + int(3 * np.log(size))


class Cmaes:
    """The normal distribution N(mean, sigma² C) that offspring are drawn from."""

    def __init__(self, mean: FloatArray, sigma: float, offspring: int, rng: Generator) -> None:
        self.mean, self.sigma, self._offspring, self._rng = mean, sigma, offspring, rng
        n = len(mean)
        self._full = n <= SETTINGS.full_matrix_variables
        raw = np.log((offspring + 1) / 2) - np.log(np.arange(1, offspring + 1))
        self._positive_weights = np.maximum(raw, 0) / raw[raw > 0].sum()
        self._mu_eff = mu_eff = 1 / np.sum(self._positive_weights**2)
        self._c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
        self._damping = 1 + self._c_sigma + 2 * max(0, np.sqrt((mu_eff - 1) / (n + 1)) - 1)
        self._c_path = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        speed_up = 1 if self._full else (n + 2) / 3  # Ros and Hansen (2008), for the diagonal
        self._c_1 = speed_up * 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = speed_up * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        self._c_mu = c_mu = min(1 - self._c_1, c_mu)
        negative_scale = min(1 + self._c_1 / c_mu, (1 - self._c_1 - c_mu) / (n * c_mu))
        self._negative_weights = negative_scale * np.minimum(raw, 0) / -raw[raw < 0].sum()
        self._sigma_path, self._path = np.zeros(n), np.zeros(n)
        self._covariance: FloatArray = np.eye(n) if self._full else np.ones(n)
        self._root = self._covariance.copy()

    @property
    def spread(self) -> float:
        """The largest standard deviation of any coordinate."""
        variances = self._covariance.diagonal() if self._full else self._covariance
        return self.sigma * float(np.sqrt(variances.max()))

    def run(self, evaluator: Evaluator, decode: Decode, budget: int, doubt: float) -> Point:
        """The best point met before it converges, stalls or has spent its budget.

        It is given up once its costs differ by less than `doubt` times its distance behind the best
        point of the search. Offspring that leave the unit cube are mirrored back into it.
        """
        last, patience = evaluator.points + budget, SETTINGS.cmaes_stall.of(len(self.mean))
        recent: deque[float] = deque(maxlen=SETTINGS.cmaes_window)
        record, stalled, found = (np.inf, np.inf), 0, None
        while True:
            normal = self._rng.standard_normal((self._offspring, len(self.mean)))
            steps = normal @ self._root.T if self._full else normal * self._root
            batch = evaluator(decode(1 - np.abs(1 - (self.mean + self.sigma * steps) % 2)))
            order = batch.order()
            self._learn(normal[order], steps[order])
            evaluator.end_step()
            best, middle = batch.point(int(order[0])), order[len(order) // 2]
            found = best if found is None or best.beats(found) else found
            median = batch.violation[middle], batch.cost[middle]
            record, stalled = (median, 0) if median < record else (record, stalled + 1)
            recent.append(best.cost)
            slight = 1e-13 * abs(found.cost) + doubt * (found.cost - evaluator.best.cost)
            level = max(median[1], *recent) - min(median[1], *recent) <= slight
            level = level and len(recent) == recent.maxlen and found.feasible
            collapsed = not self.spread > SETTINGS.cmaes_spreads[0]
            if level or collapsed or stalled > patience or evaluator.points >= last:
                return found

    def _learn(self, normal: FloatArray, steps: FloatArray) -> None:
        """Move towards the better half of a draw, given best first, and stretch along its steps."""
        n, whitened = len(self.mean), self._positive_weights @ normal
        step = self._positive_weights @ steps
        self.mean = self.mean + self.sigma * step
        self._sigma_path = self._cumulate(self._sigma_path, whitened, self._c_sigma)
        length = np.sqrt(self._sigma_path @ self._sigma_path / n) / (1 - 1 / (4 * n))
        h_sigma = length < 1.4 + 2 / (n + 1)
        self._path = self._cumulate(self._path, h_sigma * step, self._c_path)
        negative = self._negative_weights * n / np.einsum("ij,ij->i", normal, normal)
        self._adapt_covariance(steps, self._positive_weights + negative)
        self.sigma *= np.exp(min(self._c_sigma / self._damping * (length - 1), 1.0))
        self.sigma *= min(SETTINGS.cmaes_spreads[1] / self.spread, 1.0)

    def _cumulate(self, path: FloatArray, step: FloatArray, rate: float) -> FloatArray:
        cumulated: FloatArray = (1 - rate) * path + (rate * (2 - rate) * self._mu_eff) ** 0.5 * step
        return cumulated

    def _adapt_covariance(self, steps: FloatArray, weights: FloatArray) -> None:
        """C <- (1 - c1 - cmu sum(w)) C + c1 p pᵀ + cmu sum(w y yᵀ). A flat C keeps its old root."""
        self._covariance *= 1 - self._c_1 - self._c_mu * (1 + self._negative_weights.sum())
        if not self._full:
            self._covariance += self._c_1 * self._path**2 + self._c_mu * weights @ steps**2
            self._root = np.sqrt(self._covariance)
            return
        self._covariance += self._c_1 * self._path[:, np.newaxis] * self._path
        self._covariance += (self._c_mu * weights * steps.T) @ steps
        root, failed = dpotrf(self._covariance, lower=True)
        if not failed:
            self._root = root
