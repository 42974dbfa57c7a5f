"""Which methods run on which suite, how often, on what form of a problem and with what budget."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from benchmarks.search import ours, peers
from benchmarks.search.meter import Method
from benchmarks.suites import SUITES, Case, off_centre

UNTUNED = {
    "auto": Method(partial(ours.search, method="auto")),
    "auto-uncapped": Method(partial(ours.search, method="auto")),
    "slsqp": Method(peers.multistart_slsqp),
    "scipy": Method(peers.scipy_default),
    "scipy-told": Method(peers.scipy_persistent, told=True),
    "cma-told": Method(peers.cma_restarts, told=True),
    "pymoo-told": Method(peers.pymoo_de, told=True),
}
IDE_VARIANTS: dict[str, ours.Settings] = {
    "ide-deferred": {"updating": "deferred"},
    "ide-no-jitter": {"updating": "deferred", "jitter": False},
}
"""What each changes in the published settings."""
MOST_EVALUATIONS = 100_000


def _seeds(*counts: int) -> dict[str, int]:
    return {name: n for name, n in zip(["ide", *UNTUNED], counts, strict=True) if n}


SEEDS = {
    # The columns are ide, auto, auto-uncapped, slsqp, scipy, scipy-told, cma-told and pymoo-told.
    "table-3.1": _seeds(25, 5, 10, 1, 1, 1, 2, 1),
    "griewank": _seeds(3, 5, 0, 1, 1, 1, 1, 1),
    "table-3.3": _seeds(3, 3, 0, 1, 1, 1, 1, 1),
    "table-3.5": _seeds(3, 3, 0, 1, 1, 1, 1, 1),
    "cec2006": _seeds(5, 5, 25, 5, 1, 1, 1, 1)
    | {"ide-deferred": 25, "ide-no-jitter": 10, "ide-defaults": 10},
    "equalities": _seeds(0, 5, 0, 5, 1, 0, 0, 0),
    "valleys": _seeds(3, 3, 5, 2, 2, 2, 2, 1),
}
"""How many seeds each method gets on each suite, unless the command asks for another number."""


class Trial(NamedTuple):
    method: Method
    case: Case
    budget: float


def trials(suite: str, name: str) -> Iterator[Trial]:
    """`ide` meets each problem as published. The others meet it moved off centre."""
    for case in SUITES[suite]():
        if name in UNTUNED:
            yield Trial(UNTUNED[name], off_centre(case), _budget(case, name))
        else:
            settings = {**ours.published_settings(suite, case), **IDE_VARIANTS.get(name, {})}
            options = {} if name == "ide-defaults" else settings
            method = Method(partial(ours.search, method="ide", options=options))
            yield Trial(method, case, _budget(case, name))


def _budget(case: Case, name: str) -> float:
    """The same for `auto` and all its peers. `ide` has the thesis's limits.

    With constraints that is 50,000 evaluations before the polish, which its settings enforce.
    """
    constrained = len(case.limits[0])
    if name in ("auto-uncapped", "ide-defaults"):
        return math.inf
    if name not in UNTUNED:
        return math.inf if constrained else 10_000 * case.size
    return MOST_EVALUATIONS if constrained else min(10_000 * case.size, MOST_EVALUATIONS)
