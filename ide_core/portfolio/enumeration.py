"""Trying every combination, where all variables are discrete and the combinations are few."""

import itertools

import numpy as np

from ide_core.problem import Evaluator, Halt
from ide_core.settings import SETTINGS


def can_try_all(evaluator: Evaluator) -> bool:
    """Whether the domain has few enough points, and the budget has room for them."""
    domain = evaluator.domain
    if len(domain.continuous):
        return False
    choices = (domain.upper - domain.lower + 1)[domain.unordered]
    orders = [np.arange(1.0, len(group) + 1) for group in domain.permutations]
    most = min(SETTINGS.most_combinations, evaluator.points_left)
    return bool(np.concatenate([choices, *orders]).prod() <= most)


def try_all(evaluator: Evaluator) -> Halt:
    domain = evaluator.domain
    alone, groups = domain.unordered, domain.permutations
    values = [[(v,) for v in np.arange(domain.lower[i], domain.upper[i] + 1)] for i in alone]
    orders = [itertools.permutations(range(1, len(group) + 1)) for group in groups]
    points = ([*itertools.chain(*parts)] for parts in itertools.product(*values, *orders))
    places = np.argsort(np.concatenate([alone, *groups]))
    with evaluator.searching("enumeration"):
        while batch := list(itertools.islice(points, SETTINGS.largest_batch)):
            evaluator(np.array(batch, dtype=float)[:, places])
            evaluator.end_step()
    return Halt("converged", "Every combination of the variables was tried.")
