"""Adaptive constraint relaxation (Zhang 2012, section 6.3)."""

import numpy as np

from ide_core.problem import Batch, FloatArray, Limits


class Relaxation:
    """Treats a point as feasible while its total absolute violation (TAV) is at most mu.

    mu starts at the first population's median TAV. With `scaled`, each constraint is measured
    against its own typical miss in that population, so that its units do not matter.
    """

    def __init__(self, limits: Limits, first: Batch, *, scaled: bool = False) -> None:
        self._limits = limits
        self._weights = np.ones(limits.count)
        self.mu = 0.0
        finite = np.isfinite(first.fun)
        if not limits.count or not finite.any():
            return
        if scaled:
            values = first.constraints[finite]
            spread = np.median(np.abs(values - np.median(values, axis=0)), axis=0)
            typical = np.maximum(spread, np.median(limits.excess(values), axis=0))
            self._weights = 1 / np.where(typical > 0, typical, 1.0)
        self.mu = float(np.median(self.total_violation(first)[finite]))

    def total_violation(self, batch: Batch) -> FloatArray:
        """TAV of each point; 0 if it meets the real constraints."""
        if not self._limits.count:
            return batch.violation
        total = self._limits.excess(batch.constraints) @ self._weights
        return np.where((batch.violation > 0) & np.isfinite(batch.fun), total, batch.violation)

    def relaxed(self, total_violation: FloatArray) -> FloatArray:
        return np.where(total_violation <= self.mu, 0.0, total_violation)

    def tighten(self, total_violation: FloatArray, pace: float = 1.0) -> None:
        """mu <- mu (1 - FF / NP) ** pace, with FF the fraction that counts as feasible."""
        if self.mu:
            fraction = np.mean(total_violation <= self.mu)
            self.mu *= float(1 - fraction / len(total_violation)) ** pace
