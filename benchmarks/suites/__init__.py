"""Test problems with known optima, by suite."""

from collections.abc import Callable

from benchmarks.suites import cec2006, thesis, valleys
from benchmarks.suites.case import SLACK, Case, off_centre

__all__ = ["SLACK", "SUITES", "Case", "off_centre"]

SUITES: dict[str, Callable[[], list[Case]]] = {
    "table-3.1": thesis.table_3_1,
    "griewank": thesis.usual_griewank,
    "table-3.3": thesis.table_3_3,
    "table-3.5": thesis.table_3_5,
    "cec2006": cec2006.cec2006,
    "equalities": cec2006.exact_equalities,
    "valleys": valleys.valleys,
}
