"""A compiled model as a Problem of ide_core, and one search of it."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from ide_addin.progress import watched_by
from ide_addin.solving.compiled import CompiledModel
from ide_addin.solving.fallback import SlowOutputs
from ide_addin.solving.job import Run
from ide_core.problem import FloatArray, Halt, LimitReached, Problem, Values
from ide_core.solver import solve

if TYPE_CHECKING:
    from ide_core.exact.cooperation import Cooperation


def search_problem(compiled: CompiledModel) -> Problem:
    model, formulation = compiled.model, compiled.formulation
    lower = np.array([variable.lower for variable in model.variables])
    upper = np.array([variable.upper for variable in model.variables])
    integer = np.array([variable.integer for variable in model.variables])
    if compiled.program is not None:  # a variable that nothing depends on stays where it is
        idle = ~compiled.program.used
        idle[[index for group in model.permutations for index in group]] = False
        lower, upper = (np.where(idle, compiled.allowed_start, ends) for ends in (lower, upper))
    return Problem(
        partial(_evaluate, compiled),
        lower,
        upper,
        formulation.lower,
        formulation.upper,
        formulation.tolerance,
        integer,
        tuple(np.array(group) for group in model.permutations),
        compiled.start,
        derivatives=compiled.derivatives,
    )


def search(
    compiled: CompiledModel, problem: Problem, run: Run, cooperation: "Cooperation | None" = None
) -> OptimizeResult:
    outputs = compiled.outputs
    arguments: dict[str, Any] = {**run.arguments(compiled.model.sign)}
    if cooperation is not None:
        arguments.update(method=cooperation, callback=cooperation.on_step)
    deadline = time.monotonic() + (run.time_limit or math.inf)
    if not isinstance(outputs, SlowOutputs):
        limits = _Limits(problem, run, deadline)
        with watched_by(limits.check):
            return solve(replace(problem, evaluate=limits.evaluate), **arguments)
    outputs.interrupted = lambda: run.monitor.should_stop() or time.monotonic() > deadline
    result = solve(problem, **arguments)
    result.nfev -= outputs.skipped
    return result


def needs_exact_solver(compiled: CompiledModel, run: Run) -> bool:
    """Whether HiGHS or SCIP may be called on to improve or prove the answer."""
    if compiled.program is None or compiled.doubted or run.method != "auto" or run.proof == "none":
        return False
    return not (compiled.starts_feasible and good_enough(compiled, run) == math.inf)


def good_enough(compiled: CompiledModel, run: Run) -> float:
    """With a feasible point this good, the solver is not worth starting.

    The relaxation of a sum of squares lets each residual be zero, so branch and bound would take
    far longer than the fit did to prove anything.
    """
    model = compiled.model
    if model.objective is None:
        return math.inf
    if model.goal == "value":
        return compiled.formulation.target_tolerance
    discrete = any(variable.integer for variable in model.variables)
    fit = compiled.program is not None and compiled.program.has_residuals
    return math.inf if fit and not discrete and run.proof != "full" else -math.inf


class _Limits:
    """Holds the limits over work that a large model does on demand, such as its derivatives."""

    def __init__(self, problem: Problem, run: Run, deadline: float) -> None:
        self._problem, self._run, self._deadline = problem, run, deadline
        self._has_a_point = False

    def evaluate(self, x: FloatArray) -> Values:
        values = self._problem.evaluate(x)
        self._has_a_point = True
        return values

    def check(self, *_: object) -> None:
        if self._has_a_point and self._run.monitor.should_stop():
            raise Halt("stopped", "The search was stopped on request.")
        if self._has_a_point and time.monotonic() > self._deadline:
            raise LimitReached(f"time limit of {self._run.time_limit:g} s")


def _evaluate(compiled: CompiledModel, x: FloatArray) -> Values:
    model, program, residuals = compiled.model, compiled.program, None
    if program is not None and program.has_residuals:
        outputs, residuals = program.with_residuals(x)
    else:
        outputs = compiled.outputs(x)
    if model.objective is None:
        objective = np.zeros(x.shape[1])
    elif model.goal == "value":
        residuals = outputs[:1] - model.target
        objective = np.abs(residuals[0])
    else:
        objective = model.sign * outputs[0]
    constraints = compiled.formulation.differences(outputs) if model.constraints else None
    return Values(objective, constraints, residuals)
