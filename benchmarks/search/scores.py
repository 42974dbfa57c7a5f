"""Measured and published results in one form, for the tables and the plots."""

import csv
from collections.abc import Iterable
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.search import records
from benchmarks.suites import SUITES

TITLES = {
    "table-3.1": "Table 3.1",
    "griewank": "Griewank",
    "table-3.3": "Table 3.3",
    "table-3.5": "Table 3.5",
    "cec2006": "CEC 2006",
    "equalities": "Equalities",
    "valleys": "Rotated",
}
LABELS = {
    "published": "Published IDE",
    "ide": "ide",
    "auto": "auto",
    "auto-uncapped": "auto, no budget",
    "slsqp": "Multistart SLSQP",
    "scipy": "SciPy",
    "scipy-told": "SciPy, told",
    "cma-told": "CMA-ES, told",
    "pymoo-told": "pymoo DE, told",
}


class Score(NamedTuple):
    """Means per run. What the thesis does not report is NaN."""

    percent: float
    evaluations: float
    to_first_hit: float = float("nan")
    seconds: float = float("nan")
    seeds: float = float("nan")

    @property
    def seconds_per_success(self) -> float:
        return 100 * self.seconds / self.percent if self.percent else float("inf")


Scores = dict[str, Score]
"""By problem."""


def average(scores: Iterable[Score]) -> Score:
    return Score(*map(mean, zip(*scores, strict=True)))


def measured(suite: str) -> dict[str, Scores]:
    """Only methods that have met every problem, as a mean over some of them would mislead."""
    count = len(SUITES[suite]())
    return {
        method: {problem: _score(tally) for problem, tally in tallies.items()}
        for method, tallies in records.read(suite).items()
        if len(tallies) == count
    }


def published(suite: str) -> Scores:
    """From Zhang (2012), Tables 3.2, 3.4, 3.5 and 6.2, and section 6.5.3.1."""
    text = Path(__file__).with_name("published.csv").read_text(encoding="utf-8")
    return {
        row["problem"]: Score(float(row["success_percent"]), float(row["evaluations"]))
        for row in csv.DictReader(text.splitlines())
        if row["suite"] == suite
    }


def compared(suite: str) -> dict[str, Scores]:
    """Every method that has results on the suite, in the order of LABELS."""
    found = measured(suite) | {"published": published(suite)}
    return {method: found[method] for method in LABELS if found.get(method)}


def _score(tally: records.Tally) -> Score:
    sums = (
        100 * tally.successes,
        tally.evaluations,
        tally.evaluations_to_hit,
        tally.milliseconds / 1e3,
    )
    return Score(*(value / tally.runs for value in sums), tally.runs)
