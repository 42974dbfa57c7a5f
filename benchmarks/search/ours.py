"""`auto` with nothing set, and `ide` with the settings that the thesis gives for each table."""

from collections.abc import Mapping

from benchmarks.search.meter import Meter
from benchmarks.suites import SLACK, Case
from ide_core.problem import FloatArray, Problem, Values
from ide_core.solver import solve

Settings = Mapping[str, float | str]


def search(meter: Meter, seed: int, method: str, options: Settings | None = None) -> FloatArray:
    problem = Problem(
        lambda x: Values(*meter(x)), meter.lower, meter.upper, *meter.limits, tolerance=SLACK
    )
    return solve(problem, method=method, rng=seed, max_evaluations=meter.budget, options=options).x


def published_settings(suite: str, case: Case) -> Settings:
    """From sections 3.4.1.1, 3.4.2.1, 3.5 and 6.5.2.

    No tabu radius is given for Tables 3.3 to 3.5. They get that of Table 3.1's difficult functions.
    """
    if suite == "cec2006":
        order = {"updating": "immediate", "jitter": True}
        return {**_settings(20, 20, 20, 1e-3 * case.size, 20, 2499), **order}
    if suite not in ("table-3.1", "griewank"):
        return _settings(50, 50, 50, 1e-6 * case.size, 8, 200 * case.size)
    if case.name.startswith(("mHB", "RAS", "GW")):
        return _settings(30, 10, 50, 1e-6 * case.size, 20, 60 * case.size)
    return _settings(30, 10, 50, 1e-3 * case.size, 20, 30 * case.size)


def _settings(*values: float) -> Settings:
    names = "population learning_period tabu_size tabu_radius max_rejections max_generations"
    return dict(zip(names.split(), values, strict=True))
