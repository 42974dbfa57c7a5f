import numpy as np
import pytest

from benchmarks.suites import SUITES, off_centre
from benchmarks.suites.case import rotation

BOXED = [
    pytest.param(case, id=f"{suite} {case.name}")
    for suite, cases in SUITES.items()
    for case in cases()
    if not len(case.limits[0])
]
CEC = [pytest.param(case, id=case.name) for case in SUITES["cec2006"]()]


def random_points(case, count):
    return np.random.default_rng(1).uniform(case.lower, case.upper, (count, case.size)).T


def test_suites_have_the_published_sizes():
    sizes = {"table-3.1": 21, "table-3.3": 40, "table-3.5": 10, "cec2006": 22}
    assert {name: len({case.name for case in SUITES[name]()}) for name in sizes} == sizes


@pytest.mark.parametrize("published", BOXED)
def test_the_solution_attains_the_optimum_before_and_after_shifting(published):
    for case in (published, off_centre(published)):
        value, _ = case.model(case.solution[:, None])
        assert value[0] == pytest.approx(case.optimum, abs=case.accuracy / 10)
        assert (case.lower < case.solution).all() and (case.solution < case.upper).all()
        assert case.model(random_points(case, 200))[0].min() > case.optimum


@pytest.mark.parametrize("published", BOXED + CEC)
def test_neither_the_centre_nor_the_origin_is_a_success(published):
    case = off_centre(published)
    guesses = np.column_stack([(case.lower + case.upper) / 2, np.zeros(case.size)])
    with np.errstate(all="ignore"):
        assert not case.successes(*case.model(guesses)).any()


@pytest.mark.parametrize("case", BOXED)
def test_a_population_gives_what_its_points_give_alone(case):
    points = random_points(case, case.size)
    alone = [case.model(point[:, None])[0][0] for point in points.T]
    assert case.model(points)[0] == pytest.approx(alone)


def test_a_rotation_has_the_condition_number_asked_for():
    assert np.linalg.cond(rotation("any", 10, 3)) == pytest.approx(3)


@pytest.mark.parametrize("case", CEC)
def test_cec2006_agrees_with_pygmo(case):
    pygmo = pytest.importorskip("pygmo", reason="pygmo has wheels for Linux only")
    definition = pygmo.cec2006(int(case.name[1:]))
    reference = pygmo.problem(definition)
    assert np.array([case.lower, case.upper]) == pytest.approx(np.array(reference.get_bounds()))
    assert np.isfinite(case.limits[0]).sum() == reference.get_nec()

    points = np.column_stack([definition.best_known(), random_points(case, 50)])
    objective, constraints = case.model(points)
    expected = np.array([reference.fitness(point) for point in points.T]).T
    assert np.vstack([objective, constraints]) == pytest.approx(expected, rel=1e-9, abs=1e-7)
    assert objective[0] == pytest.approx(case.optimum, abs=1e-7)
    assert case.successes(objective, constraints)[0]
