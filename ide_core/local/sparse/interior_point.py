"""Ipopt's interior-point filter method (Wächter and Biegler, 2006), from the POUNCE library."""

import functools
import os
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np

from ide_core.local.sparse.active_set import move_onto
from ide_core.local.sparse.program import NO_BOUND, Callbacks, NewEntries, Program
from ide_core.local.sparse.subproblem import SparseSubproblem
from ide_core.problem import FloatArray
from ide_core.settings import SETTINGS

_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "nlp_scaling_method": "none",  # ours also scales up
    "bound_relax_factor": 0.0,  # the model may be an error beyond a bound
    "tol": SETTINGS.kkt_tolerance,
    "acceptable_iter": 5,
    # Another start is a better use of the time than the library's second tries from this one.
    "mu_strategy_fallback": "no",
    "dual_divergence_retry": "no",
    "feral_increase_quality_retry": "no",
    "feral_infeasibility_scaling_retry": "no",
    "infeasibility_mu_strategy_retry": "no",
    "infeasibility_perturbed_start_retry": "no",
}
Mode = Literal["adaptive", "monotone", "warm", "elastic"]
"""How the barrier falls. "warm" keeps near a good start, and "elastic" seeks only feasibility."""
_MODES: dict[Mode, dict[str, Any]] = {
    "adaptive": {"mu_strategy": "adaptive"},  # Nocedal, Wächter and Waltz, 2009: mostly quicker
    "monotone": {"mu_strategy": "monotone"},
    "elastic": {"mu_strategy": "monotone"},
    "warm": {
        "mu_strategy": "monotone",
        "bound_mult_init_val": SETTINGS.warm_barrier**0.5,
        **dict.fromkeys(["mu_init", "slack_bound_push", "slack_bound_frac"], SETTINGS.warm_barrier),
    },
}
_SOLVED, _ACCEPTABLE, _INVALID_OPTION = 0, 1, -12


class Ending(NamedTuple):
    iterations: int
    stationary: bool = False
    """The last point meets the Karush-Kuhn-Tucker conditions."""
    infeasible: bool = False
    """It is a local minimum of the constraints' violation instead."""
    certain: bool = False
    """Either holds in each variable's own terms, and not just because some slope is tiny."""


def descend_interior(model: SparseSubproblem, iterations: int, mode: Mode) -> Ending:
    """Descend from the origin. The answer is the model's `best`."""
    push = SETTINGS.warm_barrier if mode == "warm" else SETTINGS.bound_push
    options = _OPTIONS | _MODES[mode]
    options |= {"max_iter": iterations, "bound_push": push, "bound_frac": push}
    start, pattern = model.start, None
    while True:
        program = Program(model, start, push, pattern)
        if not program.finite:
            return Ending(0)
        parts = program.start / program.scale, program.bounds_and_limits(), program.callbacks()
        parts = _elastic(*parts) if mode == "elastic" else parts
        z, info = _solve(*parts, options)
        solved = program.error is None and info["status"] in (_SOLVED, _ACCEPTABLE)
        ending = Ending(info["iter_count"], certain=solved and _is_certain(z, info, *parts[1:]))
        if not isinstance(program.error, NewEntries):
            break
        start, pattern = program.error.args
    if program.error is not None:
        raise program.error
    if not solved:
        return ending
    x, shifts = z[: len(start)] * program.scale, np.abs(z[len(start) :])
    last = model.at(x)
    if mode == "elastic":
        model.best = last
        return ending._replace(infeasible=bool(shifts.max(initial=0) > SETTINGS.plain_miss))
    exact = move_onto(model, x, program.active_set(z, info))
    model.conclude(last if last.beats(exact, SETTINGS.kkt_tolerance) else exact)
    return ending._replace(stationary=True)


def _is_certain(
    z: FloatArray, info: dict[str, Any], ends: list[FloatArray], callbacks: Callbacks
) -> bool:
    """Whether each free variable's slope is small beside its terms, or beside its curvature.

    The solver's own test is absolute, and so would take LN(x) to have levelled off at x = 1e9.
    """
    lower, upper, floors, ceilings = ends
    slack = np.minimum(info["g"] - floors, ceilings - info["g"])
    multipliers = np.where(np.abs(info["mult_g"]) > slack, info["mult_g"], 0.0)
    rows, columns = callbacks["jacobianstructure"]()
    gradient, terms = callbacks["gradient"](z), callbacks["jacobian"](z) * multipliers[rows]
    slopes = gradient + np.bincount(columns, terms, len(z))
    sizes = np.abs(gradient) + np.bincount(columns, np.abs(terms), len(z))
    if "hessian" in callbacks:
        rows, columns = callbacks["hessianstructure"]()
        diagonal = np.abs(callbacks["hessian"](z, multipliers, 1.0)) * (rows == columns)
        sizes += np.bincount(rows, diagonal, len(z)) * np.maximum(np.abs(z), 1.0)
    room = np.where(slopes > 0, z - lower, upper - z)
    levelled = np.abs(slopes) <= SETTINGS.levelled * sizes
    return bool((levelled | (np.abs(slopes) * room <= SETTINGS.least_gain)).all())


def _solve(
    start: FloatArray, ends: list[FloatArray], callbacks: Callbacks, options: dict[str, Any]
) -> tuple[FloatArray, dict[str, Any]]:
    solver = _library().Problem(len(start), len(ends[2]), SimpleNamespace(**callbacks), *ends)
    for name, value in options.items():
        solver.add_option(name, value)
    if "hessian" not in callbacks:
        solver.add_option("hessian_approximation", "limited-memory")
    z, info = solver.solve(start)
    if info["status"] == _INVALID_OPTION:
        raise RuntimeError(f"POUNCE refused an option among {options}")
    return z, info


def _elastic(
    start: FloatArray, ends: list[FloatArray], inner: Callbacks
) -> tuple[FloatArray, list[FloatArray], Callbacks]:
    """Minimize |p|^2 / 2 with each constraint shifted by its own p, which can always be met."""
    size, count = len(start), len(ends[2])
    own, free = size + np.arange(count), np.full(count, NO_BOUND)
    rows, columns = inner["jacobianstructure"]()
    outer: Callbacks = inner | {
        "objective": lambda z: z[size:] @ z[size:] / 2 + 0 * inner["objective"](z[:size]),
        "gradient": lambda z: np.append(np.zeros(size), z[size:]),
        "constraints": lambda z: inner["constraints"](z[:size]) + z[size:],
        "jacobian": lambda z: np.append(inner["jacobian"](z[:size]), np.ones(count)),
        "jacobianstructure": lambda: (np.append(rows, own - size), np.append(columns, own)),
    }
    if "hessian" in inner:
        outer["hessianstructure"] = lambda: tuple(
            np.append(side, own) for side in inner["hessianstructure"]()
        )
        outer["hessian"] = lambda z, multipliers, share: np.append(
            inner["hessian"](z[:size], multipliers, 0.0), np.full(count, share)
        )
    values = inner["constraints"](start)
    shifts = np.clip(values, ends[2], ends[3]) - values
    return (
        np.append(start, shifts),
        [np.append(ends[0], -free), np.append(ends[1], free), *ends[2:]],
        outer,
    )


@functools.cache
def _library() -> Any:
    """Imported with its log off, which it would write to the terminal."""
    silenced = "RUST_LOG" not in os.environ
    os.environ.setdefault("RUST_LOG", "off")
    try:
        import pounce
    finally:
        if silenced:
            del os.environ["RUST_LOG"]
    return pounce
