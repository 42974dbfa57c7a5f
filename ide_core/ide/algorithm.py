"""Integrated Differential Evolution as published (Zhang 2012, figures 3.3 and 6.6)."""

from contextlib import nullcontext

import numpy as np

from ide_core.ide.population import Population
from ide_core.ide.strategies import LearntStrategies
from ide_core.ide.tabu import TabuList, tabu_radius
from ide_core.local.nonsmooth import approach_jumps
from ide_core.local.polish import coarse_solve, polish
from ide_core.local.unboundedness import check_unbounded
from ide_core.options import IdeOptions
from ide_core.problem import End, FloatArray, Halt, LimitReached, SearchState
from ide_core.settings import SETTINGS


def run_ide(state: SearchState, options: IdeOptions) -> Halt:
    """Evolve, then polish; again in a wider box while the answer presses on a guessed edge."""
    evaluator, region, optima, _ = state
    with evaluator.searching("ide"):
        for _ in range(SETTINGS.most_widenings):
            leaders: list[FloatArray] = []
            try:
                with evaluator.reserving_for_polish() if options.polish else nullcontext():
                    ending = _evolve(state, options, leaders)
            except LimitReached as limit:
                ending = limit
            if options.polish:
                _polish(state, leaders)
            check_unbounded(evaluator, region)
            if not region.follow(evaluator.best.x) or isinstance(ending, LimitReached):
                break
    optima.add(End(evaluator.best, is_optimum=True))
    return ending


def _evolve(state: SearchState, options: IdeOptions, leaders: list[FloatArray]) -> Halt:
    """Run generations until a stopping rule holds, and say which.

    Which member is best depends on the relaxation mu. `leaders` gains the best member at each
    level of mu, and ends with the latest.
    """
    evaluator, region, _, rng = state
    size, space = evaluator.domain.size, region.even()
    radius = tabu_radius(size) if options.tabu_radius is None else options.tabu_radius
    generations = options.max_generations
    if generations is None:
        generations = SETTINGS.ide_generations.of(size)
    # Members drift freely on a plateau, where rejections would never end the search.
    drifting = not options.tabu_size or evaluator.domain.integer.any() or region.open.any()
    max_stalled = options.max_stalled or (SETTINGS.ide_stall.of(size) if drifting else np.inf)

    unit = rng.random((options.population, size))
    if evaluator.best.finite:
        unit[0] = space.encode(evaluator.best.x)
    tabu = TabuList(options.tabu_size, radius, options.max_rejections)
    population = Population(evaluator, space, unit, tabu, scaled=False)
    strategies = LearntStrategies(options.learning_period, rng, jitter=options.jitter)
    level = np.inf
    for _ in range(generations):
        if not population.advance(strategies, immediate=options.updating == "immediate"):
            return Halt("converged", "The search closed in on a point and had nowhere new to try.")
        if (mu := population.relaxation.mu) > evaluator.limits.tolerance.min(initial=np.inf):
            if mu < level:
                level = mu / SETTINGS.relaxation_level
            else:
                leaders.pop()
            leaders.append(population.member(strategies.leader))
        if population.stalled >= max_stalled:
            return Halt("converged", f"The answer did not improve for {max_stalled} generations.")
    return Halt("limit", f"The search reached its limit of {generations:,} generations.")


def _polish(state: SearchState, leaders: list[FloatArray]) -> None:
    """Polish the best point on the real constraints, then the relaxed leaders, latest first."""
    evaluator, region, *_ = state
    polish(evaluator, evaluator.best, region.scale)
    polished = evaluator.best
    for x in reversed(leaders):
        approach_jumps(state, coarse_solve(evaluator, evaluator.at(x), region.scale))
    if evaluator.best is not polished:
        polish(evaluator, evaluator.best, region.scale)
