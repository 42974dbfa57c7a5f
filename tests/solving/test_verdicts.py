"""What the user is told of bounds, of models without a solution, and of targets out of reach."""

import numpy as np
import openpyxl
import pytest
from scipy.stats import linregress

from ide_core.gaps import gap_in_words

A, X = "S!$A$1", "S!$A$1:$A$3"
HARMLESS = [(f"S!$D${row}", 1, 100) for row in (1, 2, 3)]
SPARE = {"D1": "=A1+A3", "D2": "=A2-A3", "D3": "=A1+A2+A3"}


@pytest.mark.parametrize("needed", ["=A1+A2", "=A1*A2", "=MAX(A1,A2)+IF(A1>1,1,0)"])
def test_proved_infeasible_names_only_what_conflicts(solve, needed):
    cells = SPARE | {"B1": "=A3", "C1": needed, "C2": "=A1+2*A2"}
    limits = *HARMLESS, ("S!$C$1", 3, 9), ("S!$C$2", 1, 4)
    ran = solve(cells, *limits, (X, 1, 50), adj=X, neg=1)
    assert (ran.status, ran.json["status"]) == (1, "infeasible")
    named = " ".join(ran.json["conflict"])
    assert "C1" in named and "C2" in named and "D" not in named
    assert "proved" in ran.json["message"] and "Loosen" in ran.json["message"]


def test_a_bound_in_a_conflict_is_named(solve):
    ran = solve({"B1": "=A1", "C1": "=2*A1"}, ("S!$C$1", 3, 9), (A, 1, 4), adj=A, neg=1)
    assert ran.json["conflict"][1:] == ["A1 <= 4"]


def test_none_found_is_not_called_impossible(solve):
    cells = {"A1": 2, "B1": "=A1", "C1": "=GAMMALN(A1)"}
    ran = solve(
        cells, ("S!$C$1", 1, -1), (A, 3, 1), (A, 1, 9), adj=A, flags=["--max-evaluations", 500]
    )
    assert (ran.status, ran.json["status"], ran.json["conflict"]) == (1, "infeasible", None)
    assert "does not prove" in ran.json["message"] and "oosen" not in ran.json["message"]


@pytest.mark.parametrize("target", [0, 0.001])
def test_value_of_on_a_sum_of_squares_gives_the_fit(solve, tmp_path, target):
    y = [2.1, 3.9, 6.2, 7.8, 10.3]
    cells = {f"D{n}": f"=A1*{n}+A2-{value}" for n, value in enumerate(y, 1)} | {
        "B1": "=SUMSQ(D1:D5)"
    }
    ran = solve(cells, adj="S!$A$1:$A$2", typ=3, val=target, neg=2)
    line = linregress(range(1, 6), y)
    squares = np.sum((line.slope * np.arange(1, 6) + line.intercept - y) ** 2)
    assert (ran.status, ran.json["closest"]) == (1, pytest.approx(squares))
    errors = [variable["std_error"] for variable in ran.json["variables"]]
    assert errors == pytest.approx([line.stderr, line.intercept_stderr], rel=1e-5)
    assert "choose Min" in ran.json["message"] and "oosen" not in ran.json["message"]
    assert openpyxl.load_workbook(tmp_path / "book-solved.xlsx")["S"]["A1"].value == pytest.approx(
        line.slope
    )


@pytest.mark.parametrize(
    ("formula", "target"), [("=(A1-3)^2", 4), ("=(A1-3)^2-4", 0), ("=(A1-3)^2", 0)]
)
def test_a_square_that_can_reach_its_target_does(solve, formula, target):
    ran = solve({"A1": 9, "B1": formula}, adj=A, typ=3, val=target)
    assert (ran.status, ran.json["objective"]) == (0, pytest.approx(target, abs=1e-6))


def test_a_linear_target_out_of_reach_keeps_the_constraints(solve):
    ran = solve({"B1": "=50*A1", "C1": "=2*A1"}, ("S!$C$1", 1, 8), adj=A, typ=3, val=900, neg=1)
    assert (ran.status, ran.json["closest"]) == (1, 200)
    assert "proved" in ran.json["message"] and "choose Max" in ran.json["message"]


def test_prove_says_why_there_can_be_no_proof(solve):
    ran = solve(
        {"A1": 2, "B1": "=GAMMALN(A1)"}, (A, 3, 1), (A, 1, 9), adj=A, flags=["--method", "prove"]
    )
    assert (ran.json["status"], ran.json["method"], ran.json["bound"]) == (
        "converged",
        "prove",
        None,
    )
    assert "GAMMALN" in ran.json["message"]


@pytest.mark.parametrize(
    ("objective", "bound", "words"),
    [
        (100, 99.69, "0.4%"),
        (-100, -112.01, "13%"),
        (100, 100, "0.0001%"),
        (100, -30, ""),
        (0, -1, ""),
    ],
)
def test_a_gap_is_rounded_up_and_given_only_if_it_tells(objective, bound, words):
    assert gap_in_words(objective, bound) == words
