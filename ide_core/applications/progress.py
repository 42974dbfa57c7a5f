"""A `Recorder` made from the keywords of `minimize`, for an application's own search."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy.optimize import OptimizeResult

from ide_core.applications.estimation import Search, budget_of
from ide_core.problem import FloatArray, Halt, LimitReached, Problem, Status
from ide_core.problem.recorder import Recorder
from ide_core.solver import solve

T = TypeVar("T")


class Progress(Recorder):
    """Also holds the caller's choice of method and seed, and says how the calculation ended."""

    def __init__(self, search: Search) -> None:
        if unknown := search.keys() - Search.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self.choice = search.get("method", "auto")
        if self.choice not in ("auto", "ide"):
            raise ValueError(f'method must be "auto" or "ide", not {self.choice!r}')
        super().__init__(budget_of(search), search.get("callback"))
        self.rng = np.random.default_rng(search.get("rng"))
        self.maxcv = 0.0
        self.status: Status = "converged"
        self._interruption = ""
        self._stop = False

    def attempt(self, work: Callable[[], T]) -> T | None:
        """The result of `work`, or None if a limit or the callback ends it first."""
        try:
            return work()
        except Halt as halt:
            self.status, self._interruption = halt.status, halt.message
            return None

    def check(self) -> None:
        """End a step, and halt if a solver's turn was cut short."""
        if self._stop:
            raise Halt("stopped", "The search was stopped on request.")
        self.end_step()
        if self.budget.seconds_left <= 0:
            raise LimitReached(f"time limit of {self.budget.time_limit:g} s")

    def interrupted(self) -> bool:
        """Whether Stop or the time limit has come, for a solver that evaluates nothing."""
        if self._callback is not None:
            try:
                stop = self._callback(self.state())
            except StopIteration:
                stop = True
            self._stop = self._stop or bool(stop)
        return self._stop or self.budget.seconds_left <= 0

    def search(self, problem: Problem) -> FloatArray:
        """The best point that `minimize` finds. Its `evaluate` must `spend` for itself."""
        problem = replace(problem, evaluate=_passing_halts(problem.evaluate))
        try:
            with self.searching("ide" if self.choice == "ide" else "portfolio"):
                step = _passing_halts(lambda _: self.end_step())
                found = solve(problem, method=self.choice, rng=self.rng, callback=step)
        except _OuterHalt as outer:
            raise outer.args[0] from None
        best: FloatArray = found.x
        return best

    def result(self, message: str, **fields: object) -> OptimizeResult:
        """The fields that `minimize` returns, with `fields` added or in their place."""
        result = self.summary()
        result.update(
            status=self.status,
            feasible=bool(self.history),
            message=f"{self._interruption} {message}".strip(),
        )
        result.update(fields)
        result["success"] = result.status == "converged"
        return result


class _OuterHalt(Exception):
    """Carries a `Halt` through an inner search, which would take it for its own."""


def _passing_halts(function: Callable[[Any], T]) -> Callable[[Any], T]:
    def call(argument: Any) -> T:
        try:
            return function(argument)
        except Halt as halt:
            raise _OuterHalt(halt) from None

    return call
