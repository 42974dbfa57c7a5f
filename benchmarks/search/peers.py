"""The other optimizers, each given whole populations and its own way with constraints."""

import itertools
import warnings
from typing import Any

import numpy as np
from scipy.optimize import (
    Bounds,
    NonlinearConstraint,
    OptimizeResult,
    differential_evolution,
    minimize,
)

from benchmarks.search.meter import Meter
from benchmarks.suites import SLACK
from ide_core.problem import FloatArray

_POLISH_SHARE = 0.2
"""Of the budget, kept for SciPy's polish. It is more than `auto` keeps for its own."""
_MOST_STARTS = 30


def scipy_default(meter: Meter, seed: int) -> FloatArray:
    return _scipy(meter, seed)


def scipy_persistent(meter: Meter, seed: int) -> FloatArray:
    """With no tolerance or limit of generations to end it early."""
    return _scipy(meter, seed, maxiter=meter.budget, tol=0)


def _scipy(meter: Meter, seed: int, **options: float) -> FloatArray:
    """SciPy has no limit on evaluations, so a callback ends its evolution before the budget."""

    def nearly_spent(intermediate_result: OptimizeResult) -> bool:
        return meter.evaluations >= (1 - _POLISH_SHARE) * meter.budget

    if len(meter.limits[0]):
        model = _SharedModel(meter)
        objective = model.objective
        constraints = NonlinearConstraint(model.constraints, *meter.limits)
    else:
        objective, constraints = lambda x: meter(_columns(x))[0].squeeze(), ()
    with warnings.catch_warnings(action="ignore"):
        return differential_evolution(
            objective,
            Bounds(meter.lower, meter.upper),
            constraints=constraints,
            vectorized=True,
            updating="deferred",
            rng=seed,
            callback=nearly_spent,
            **options,
        ).x


def _columns(x: FloatArray) -> FloatArray:
    return x.reshape(len(x), -1)


def _finite(values: FloatArray) -> FloatArray:
    """SciPy's constrained polish steps outside the bounds, and would raise on the NaN there."""
    return np.where(np.isfinite(values), values, 1e10)


class _SharedModel:
    """SciPy asks for the objective and the constraints apart; it pays for each point once."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._population = np.empty((len(meter.lower), 0))
        self._objective = np.empty(0)
        self._points: dict[bytes, tuple[FloatArray, FloatArray]] = {}

    def constraints(self, x: FloatArray) -> FloatArray:
        if x.size == len(x):
            return self._point(x)[1].reshape(-1, *x.shape[1:])
        objective, constraints = self._meter(x)
        low, high = self._meter.limits
        feasible = ~((low > constraints.T) | (high < constraints.T)).any(axis=1)
        self._population, self._objective = x[:, feasible], objective[feasible]
        return constraints

    def objective(self, x: FloatArray) -> FloatArray:
        if np.array_equal(x, self._population):
            return self._objective
        return self._point(x)[0][0] if x.size == len(x) else self._meter(x)[0]

    def _point(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        key = x.tobytes()
        if key not in self._points:
            self._points[key] = tuple(map(_finite, self._meter(_columns(x))))
        return self._points[key]


def multistart_slsqp(meter: Meter, seed: int) -> FloatArray:
    """What Solver's GRG Multistart amounts to: scaled SQP from uniform random starts.

    It stops by Boender and Rinnooy Kan's rule, once under half an optimum is expected unseen, or
    after 30 starts. Without that limit it takes several times as long and solves no more.
    """
    rng = np.random.default_rng(seed)
    best, optima, runs = (np.inf, np.inf, meter.lower), [], 0
    for _ in range(_MOST_STARTS):
        violation, value, _ = end = _slsqp(meter, rng.random(len(meter.lower)))
        best = min(best, end, key=lambda each: each[:2])
        if violation > SLACK:
            continue
        runs += 1
        if not np.isclose(optima, value, rtol=1e-5, atol=1e-7).any():
            optima.append(value)
        found = len(optima)
        if runs > found + 2 and found * (runs - 1) / (runs - found - 2) < found + 0.5:
            break
    return best[2]


def _slsqp(meter: Meter, start: FloatArray) -> tuple[float, float, FloatArray]:
    """The violation, objective and place of the best point in one descent.

    Variables are scaled to the unit box, and each function by its gradient at the start. A
    gradient costs D evaluations, which the objective and the constraints share.
    """
    width, known = meter.upper - meter.lower, {}
    best = (np.inf, np.inf, meter.lower)

    def outputs(z: FloatArray) -> FloatArray:
        objective, excess = _with_excess(meter, (meter.lower + np.clip(z, 0, 1) * width).T)
        return _finite(np.vstack([objective, *([] if excess is None else [excess])]))

    def values(z: FloatArray) -> FloatArray:
        nonlocal best
        if (key := z.tobytes()) not in known:
            known[key] = row = outputs(z[None])[:, 0]
            violation = row[1:].max(initial=0.0)
            x = np.minimum(meter.lower + np.clip(z, 0, 1) * width, meter.upper)
            end = (violation * (violation > SLACK), row[0], x)
            best = min(best, end, key=lambda each: each[:2])
        return known[key]

    def jacobian(z: FloatArray) -> FloatArray:
        if (key := b"J" + z.tobytes()) not in known:
            steps = 1.5e-8 * np.maximum(np.abs(z), 0.01) * np.where(z > 0.5, -1, 1)
            known[key] = (outputs(z + np.diag(steps)) - values(z)[:, None]) / steps
        return known[key]

    lengths = np.linalg.norm(jacobian(start), axis=1)
    scale = 1 / np.where(lengths > 0, lengths, 1.0)
    rule = {
        "type": "ineq",
        "fun": lambda z: -(scale * values(z))[1:],
        "jac": lambda z: -(scale[:, None] * jacobian(z))[1:],
    }
    with warnings.catch_warnings(action="ignore"):
        minimize(
            lambda z: scale[0] * values(z)[0],
            start,
            jac=lambda z: scale[0] * jacobian(z)[0],
            method="SLSQP",
            bounds=Bounds(0, 1),
            constraints=[rule] * (len(scale) > 1),
            options={"maxiter": 300, "ftol": 1e-14},
        )
    return best


def cma_restarts(meter: Meter, seed: int) -> None:
    """IPOP-CMA-ES in the unit box: each restart doubles the population."""
    import cma

    rng = np.random.default_rng(seed)
    size = len(meter.lower)
    for restart in itertools.count():
        options = {
            "bounds": [0, 1],
            "popsize": (4 + int(3 * np.log(size))) * 2**restart,
            "seed": int(rng.integers(1, 2**31)),
            "tolx": 1e-14,
            "verbose": -9,
        }
        with warnings.catch_warnings(action="ignore"):
            _cma_run(meter, cma.CMAEvolutionStrategy(rng.uniform(size=size), 0.25, options))


def _cma_run(meter: Meter, strategy: Any) -> None:
    """Constraints go through the package's augmented Lagrangian, which is handed point numbers."""
    import cma

    penalized = cma.ConstrainedFitnessAL(
        lambda i: objective[i], lambda i: excess[:, i], strategy.N, logging=0, archives=False
    )
    while not strategy.stop():
        points = strategy.ask()
        x = meter.lower + np.array(points) * (meter.upper - meter.lower)
        objective, excess = _with_excess(meter, x.T)
        if excess is None:
            strategy.tell(points, objective.tolist())
        else:
            strategy.tell(points, [penalized(i) for i in range(len(points))])
            penalized.update(strategy)


def _with_excess(meter: Meter, x: FloatArray) -> tuple[FloatArray, FloatArray | None]:
    """The objective, and the constraints as rows g <= 0, one for each finite limit."""
    objective, constraints = meter(x)
    objective = _finite(objective)
    if constraints is None:
        return objective, None
    low, high = meter.limits
    below = (low[:, None] - constraints)[np.isfinite(low)]
    return objective, np.vstack([constraints - high[:, None], below])


def pymoo_de(meter: Meter, seed: int) -> None:
    """pymoo's DE with its defaults, which put feasible points first."""
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.optimize import minimize as evolve

    class Metered(Problem):
        def _evaluate(self, x: FloatArray, out: dict[str, FloatArray]) -> None:
            out["F"], excess = _with_excess(meter, x.T)
            if excess is not None:
                out["G"] = excess.T

    rows = int(np.isfinite(meter.limits).sum())
    problem = Metered(n_var=len(meter.lower), n_ieq_constr=rows, xl=meter.lower, xu=meter.upper)
    evolve(problem, DE(), NoTermination(), seed=seed, copy_algorithm=False)
