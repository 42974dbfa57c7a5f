"""`solve`: run a method on a problem, and report however it ends."""

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ide_core.ide.algorithm import run_ide
from ide_core.local.polish import polish
from ide_core.local.unboundedness import check_unbounded
from ide_core.options import AutoOptions, IdeOptions, NoOptions, parse_options
from ide_core.portfolio.loop import run_auto
from ide_core.problem import Budget, Evaluator, Halt, Optima, Problem, Region, SearchState
from ide_core.problem.recorder import Callback
from ide_core.problem.start import first_region
from ide_core.result import build_result
from ide_core.settings import SETTINGS

Method = Callable[[SearchState], Halt]
"""A search, which says why it ended. Applications in this package may bring their own."""


def solve(
    problem: Problem,
    *,
    method: str | Method = "auto",
    rng: Any = None,
    callback: Callback | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    budget: Budget | None = None,
) -> OptimizeResult:
    """Search for the global minimum. `ide_core.minimize` describes the arguments and the result.

    A `budget` takes the place of the two limits. Searches that share one report running totals.

    An exception from the model or the callback, or Ctrl-C, passes through with the result so far
    as its `partial_result`.
    """
    run, generator = method_named(method, options or {}), random_generator(rng)
    evaluator = Evaluator(problem, budget or Budget(max_evaluations, time_limit), callback)
    # Overflow and NaN are ordinary events in a search. The model keeps the caller's settings.
    with np.errstate(all="ignore"):
        state = SearchState(evaluator, Region(evaluator.domain), Optima(), generator)
        try:
            try:
                state = state._replace(region=first_region(evaluator, state.region))
                ending = run(state)
            except Halt as halt:
                ending = halt
            return build_result(state, ending)
        except BaseException as error:
            ending = Halt("stopped", f"The search was ended by {type(error).__name__}.")
            with contextlib.suppress(AttributeError):
                error.partial_result = build_result(state, ending)  # type: ignore[attr-defined]
            raise


def method_named(name: str | Method, options: Mapping[str, Any]) -> Method:
    if callable(name):
        return name
    if name == "auto":
        return functools.partial(_run_auto, options=parse_options(AutoOptions, options, name))
    if name == "ide":
        return functools.partial(run_ide, options=parse_options(IdeOptions, options, name))
    if name == "local":
        parse_options(NoOptions, options, name)
        return _run_local
    raise ValueError(f"method must be 'auto', 'ide' or 'local', not {name!r}")


def _run_auto(state: SearchState, options: AutoOptions) -> Halt:
    if state.evaluator.derivatives and state.evaluator.domain.size >= SETTINGS.fewest_blocks:
        from ide_core.local.large import solve_large  # slow to import

        return solve_large(state) or run_auto(state, options)
    return run_auto(state, options)


def _run_local(state: SearchState) -> Halt:
    evaluator, region, *_ = state
    if evaluator.domain.start is None:
        raise ValueError("method 'local' needs a start (x0)")
    polish(evaluator, evaluator.start, region.scale)
    check_unbounded(evaluator, region)
    return Halt("converged", "The start was polished to the nearest optimum; no other was sought.")


def random_generator(rng: Any) -> np.random.Generator:
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**31, size=4)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        allowed = "a whole number from 0 up, a NumPy Generator or None"
        raise ValueError(f"rng must be {allowed}, not {rng!r}") from None
