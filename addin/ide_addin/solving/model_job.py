"""Solve a model made of the workbook's own formulas.

The exact solvers are imported only for a model that needs them, so that a plain fit starts sooner.
"""

import math
import time
from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult

from ide_addin.model import Book, Model
from ide_addin.report import Outcome
from ide_addin.solving import diagnosis
from ide_addin.solving.compiled import CompiledModel
from ide_addin.solving.job import Description, Run
from ide_addin.solving.judging import better_of, judge, with_effort_of
from ide_addin.solving.searching import needs_exact_solver, search, search_problem
from ide_addin.solving.sensitivity import add_sensitivity
from ide_addin.solving.targets import as_a_fit
from ide_addin.workbook import Recalculator
from ide_core.problem import Problem

DEFAULT_TIME_LIMIT = 100.0
_MOST_SEARCHES = 3
"""A search is repeated while its answer shows that a constraint needs another tolerance."""


class ModelJob:
    """With `excel`, formulas that we cannot compile, or compute differently, are left to it."""

    def __init__(
        self, book: Book, model: Model, excel: Recalculator | None = None, whole_book: bool = False
    ) -> None:
        """Only with the `whole_book` at hand may the variables decide which ranges are read."""
        self.book = book
        self.model = model
        self.compiled = CompiledModel(book, model, excel, whole_book)

    @property
    def warnings(self) -> list[str]:
        return self.compiled.warnings

    def describe(self) -> Description:
        program = self.compiled.program
        if program is None:
            kind = f"recalculated{' by Excel' if self.compiled.excel else ''} for each candidate"
        elif program.linear() is not None:
            kind = "linear, so the optimum can be proved"
        else:
            kind = "a least-squares fit" if program.has_residuals else "nonlinear"
        return diagnosis.describe(self.book, self.model, kind, self.warnings)

    def solve(self, run: Run) -> Outcome:
        outcome = self._solve_and_check(run)
        if self.compiled.mismatch is not None:
            self.compiled.mismatch.qualify(outcome)
        if self.book.snapshot.precision_as_displayed and outcome.inputs:
            outcome.inputs = self.book.calculator.as_displayed(outcome.inputs)
            for variable, cell in zip(outcome.variables, self.compiled.cells, strict=True):
                variable.value = outcome.inputs[cell]
        return outcome

    def _solve_and_check(self, run: Run) -> Outcome:
        """Solve, and where Excel is at hand, let it check the answer."""
        run = replace(run, time_limit=run.time_limit or DEFAULT_TIME_LIMIT)
        compiled, excel = self.compiled, self.compiled.excel
        if excel is None:
            return self._solve(run)
        if compiled.program is not None and compiled.program.warnings:
            # A saved result stands in for a formula, and VBA can read cells it was not given.
            compiled.compare(excel, compiled.nearby_point(), "At trial values")
        outcome = self._solve(run)
        if compiled.program is None or not outcome.feasible:
            return outcome
        answer = np.array([variable.value for variable in outcome.variables])
        difference = compiled.compare(excel, answer, "At the answer")
        if difference is None:
            outcome.message += " Excel recalculated the answer and agrees."
        elif compiled.program is not None:
            outcome.warnings.append(f"{difference} Its result changes at every recalculation.")
        else:
            spent = outcome.evaluations
            outcome = self._solve(run.after(spent))
            outcome.evaluations += spent
        return outcome

    def problem(self) -> Problem:
        return search_problem(self.compiled)

    def outcome(self, result: OptimizeResult, most: float = math.inf) -> Outcome:
        """The report on a search of `problem()`. It keeps the evaluations below `most`."""
        return judge(self.compiled, result, most)

    def _solve(self, run: Run) -> Outcome:
        compiled = self.compiled
        if compiled.fallback_reason:
            run.monitor.note(compiled.fallback_reason)
        started, most = time.monotonic(), run.max_evaluations or math.inf
        problem = self.problem()
        outcome = self._solve_if_linear(problem, run) or self._search(problem, run)
        for _ in range(_MOST_SEARCHES - 1):
            tolerances = compiled.formulation.better_tolerances
            if tolerances is None or outcome.evaluations >= most:
                break
            compiled.formulation.use(tolerances)
            rest = run.after(outcome.evaluations, time.monotonic() - started)
            start = np.array([variable.value for variable in outcome.variables])
            result = self._one_search(replace(self.problem(), start=start), rest)
            again = self.outcome(result, most - outcome.evaluations)
            outcome = better_of(outcome, again, self.model.sign)
        seconds = (run.time_limit or math.inf) - (time.monotonic() - started)
        add_sensitivity(compiled, problem, outcome, most - outcome.evaluations, seconds)
        return outcome

    def _solve_if_linear(self, problem: Problem, run: Run) -> Outcome | None:
        program = self.compiled.program
        form = program.linear() if program and run.method == "auto" else None
        if form is None:
            return None
        from ide_addin.solving.linear import prove_linear

        return prove_linear(self.compiled, form, problem, run)

    def _one_search(self, problem: Problem, run: Run) -> OptimizeResult:
        if not needs_exact_solver(self.compiled, run):
            return search(self.compiled, problem, run)
        from ide_addin.solving.proving import search_and_prove

        return search_and_prove(self.compiled, problem, run)

    def _search(self, problem: Problem, run: Run) -> Outcome:
        """A target of 0 or less is first tried as a fit, and one that proves too low afterwards."""
        compiled, started = self.compiled, time.monotonic()

        def rest(spent: Outcome) -> Run:
            return run.after(spent.evaluations, time.monotonic() - started)

        def searched(run: Run) -> Outcome:
            result = self._one_search(problem, run)
            return self.outcome(result, run.max_evaluations or math.inf)

        def has_more(outcome: Outcome) -> bool:
            return outcome.status != "stopped" and outcome.evaluations < (
                run.max_evaluations or math.inf
            )

        if self.model.target <= 0 and (fit := as_a_fit(compiled, run)):
            if fit.feasible or fit.closest is not None or not has_more(fit):
                return fit
            return with_effort_of(fit, again := searched(rest(fit)), again)
        outcome = searched(run)
        too_low = outcome.closest is not None and outcome.closest > self.model.target > 0
        if not (
            too_low and has_more(outcome) and (fit := as_a_fit(compiled, rest(outcome), outcome))
        ):
            return outcome
        return with_effort_of(
            outcome, fit, fit if fit.feasible or fit.closest is not None else outcome
        )
