"""The parts of the published algorithm, each against its equation, and then the whole."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

from benchmarks.search import plan
from benchmarks.search.meter import run
from ide_core import minimize
from ide_core.ide.relaxation import Relaxation
from ide_core.ide.strategies import LearntStrategies, crossover, partners, universal_sample
from ide_core.ide.tabu import TabuList
from ide_core.problem import Limits, Problem, Values

BOX = [(-5, 5)] * 3


def sphere(x):
    return ((x - 1.5) ** 2).sum(axis=0)


def ide(fun=sphere, bounds=BOX, **options):
    return minimize(fun, bounds, method="ide", rng=1, vectorized=True, options=options)


@pytest.mark.parametrize("seed", range(5))
def test_universal_sampling_gives_each_strategy_its_share_to_within_one(seed):
    shares = np.array([0.18, 0.31, 0.24, 0.27])
    counts = np.bincount(universal_sample(shares, 30, np.random.default_rng(seed)))
    assert np.abs(counts - 30 * shares).max() < 1


def test_partners_differ_from_each_other_and_from_their_target():
    rows = np.arange(6)
    chosen = np.vstack([rows, partners(rows, 6, 5, np.random.default_rng(1))])
    assert (np.sort(chosen, axis=0) == rows[:, None]).all()


def test_crossover_always_takes_one_variable_and_can_take_any():
    trials = crossover(np.zeros((99, 4)), np.ones((99, 4)), np.zeros(99), np.random.default_rng(1))
    assert (trials.sum(axis=1) == 1).all()
    assert trials.any(axis=0).all()


def test_strategies_learn_from_success_after_the_learning_period():
    rng = np.random.default_rng(1)
    strategies = LearntStrategies(3, rng)
    winning_rates = []
    for _ in range(3):
        assert strategies.probabilities == pytest.approx([0.25] * 4)
        strategies.prepare(rng.random((20, 2)), np.arange(20))
        won = strategies._strategy == 2
        winning_rates += list(strategies._rate[won])
        strategies.learn(won)
    assert strategies.probabilities == pytest.approx(np.array([0.1, 0.1, 1.1, 0.1]) / 1.4)
    assert strategies.median_rates == pytest.approx([0.5, 0.5, np.median(winning_rates), 0.5])


@pytest.mark.parametrize("jitter", [False, True])
def test_only_jitter_takes_a_mutant_out_of_the_populations_subspace(jitter):
    strategies = LearntStrategies(3, np.random.default_rng(1), jitter=jitter)
    diagonal = np.linspace(0.4, 0.6, 20)[:, None] * np.ones(3)
    strategies.prepare(diagonal, np.arange(20))
    assert (np.ptp(strategies._mutants(np.arange(20)), axis=1) > 0).tolist() == [jitter] * 20


def test_the_tabu_list_forgets_its_oldest_points():
    tabu = TabuList(size=2, radius=0.1, max_rejections=5)
    tabu.add(np.array([[0.0, 0.0], [0.5, 0.5]]))
    tabu.add(np.array([[1.0, 1.0]]))
    asked = np.array([[0.0, 0.0], [0.5, 0.59], [0.5, 0.61], [1.0, 1.0]])
    assert tabu.forbids(asked).tolist() == [False, True, False, True]


@pytest.mark.parametrize(("rejections", "admitted"), [(3, True), (4, False)])
def test_the_search_ends_when_one_member_is_rejected_more_than_nrmax_times(rejections, admitted):
    tabu = TabuList(size=1, radius=0.1, max_rejections=3)
    tabu.add(np.zeros((1, 1)))
    offers = iter([0.0] * rejections + [1.0])
    assert (tabu.admit(lambda _: np.array([[next(offers)]]), np.arange(1)) is not None) == admitted


def test_relaxation_starts_at_the_median_violation_and_falls_with_the_feasible_fraction():
    limits = Limits(Problem(None, np.zeros(1), np.ones(1), np.zeros(1), np.zeros(1)))
    batch = limits.score(np.zeros((4, 1)), Values(np.zeros(4), np.array([[1.0, -2.0, 4.0, 9.0]])))
    relaxation = Relaxation(limits, batch)
    violation = relaxation.total_violation(batch)
    assert relaxation.relaxed(violation).tolist() == [0, 0, 4, 9]
    relaxation.tighten(violation)
    assert relaxation.mu == pytest.approx(3 * (1 - 0.5 / 4))


def test_a_generation_and_a_gradient_are_one_call_each():
    widths = []

    def fun(x):
        widths.append(x.shape[1])
        return sphere(x)

    result = ide(fun, population=17, max_generations=4)
    assert widths[:6] == [17] * 5 + [3]
    assert set(widths[5:]) <= {1, 3, 6}
    assert (result.status, result.nfev) == ("limit", sum(widths))


def test_the_published_order_evaluates_one_trial_at_a_time_and_keeps_clear_of_each():
    calls = []

    def fun(x):
        calls.append(x.T.copy())
        return sphere(x)

    ide(fun, updating="immediate", tabu_size=5, tabu_radius=0.02, polish=False)
    assert [len(x) for x in calls] == [30] + [1] * (len(calls) - 1)
    unit = np.concatenate(calls[1:]) / 10
    assert min(np.linalg.norm(unit[k:] - unit[:-k], axis=1).min() for k in range(1, 6)) >= 0.02
    with pytest.raises(ValueError, match="updating must be 'deferred' or 'immediate'"):
        ide(updating="now")


@pytest.mark.parametrize("name", ["g10", "g17", "g23"])
def test_the_polish_finishes_what_the_relaxed_population_leaves(name):
    trial = next(
        trial for trial in plan.trials("cec2006", "ide-defaults") if trial.case.name == name
    )
    assert run(*trial, seed=1).success


def test_each_stopping_rule_says_that_it_was_the_one():
    assert "nowhere new" in ide().message
    assert "7 generations" in ide(lambda x: 0 * x[0], tabu_size=0, max_stalled=7).message
    assert "limit of 2 generations" in ide(max_generations=2).message


def test_more_rejections_allowed_means_a_longer_search():
    short, long = (ide(max_rejections=n, polish=False).nfev for n in (1, 50))
    assert short < long


def test_the_polish_improves_on_the_population_and_is_marked_in_the_history():
    rough, fine = ide(rosen, polish=False), ide(rosen)
    assert fine.fun < 1e-12 < rough.fun
    assert [fine.history[0].phase, fine.history[-1].phase] == ["search", "polish"]


def test_an_equality_is_met_for_real_and_not_just_as_relaxed():
    parabola = NonlinearConstraint(lambda x: x[1] - x[0] ** 2, 0, 0)
    arguments = lambda x: x[0] ** 2 + (x[1] - 1) ** 2, [(-1, 1)] * 2
    settings = {"constraints": parabola, "method": "ide", "rng": 1}
    assert minimize(*arguments, **settings).fun == pytest.approx(0.75, abs=1e-8)
    early = minimize(*arguments, **settings, options={"max_generations": 2, "polish": False})
    assert (early.status, early.success) == ("infeasible", False)
    assert early.maxcv == pytest.approx(abs(early.x[1] - early.x[0] ** 2))
