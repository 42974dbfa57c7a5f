"""The unconstrained suites of Zhang (2012), chapter 3, as published: not yet moved off centre."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.suites import functions as fn
from benchmarks.suites.case import Case, Function, boxed, rotated, rotation, shifted
from benchmarks.suites.composition import MIXED, SPHERES, composition

_DIFFICULT_SIZES = (5, 10, 15, 20)


def table_3_1() -> list[Case]:
    """Its Griewank function divides the sum of squares by D."""
    return [
        boxed("GP", fn.goldstein_price, 2, (-2, 2), (0, -1), 3),
        boxed("ES", fn.easom, 2, (-100, 100), np.pi, -1),
        boxed("SH", fn.shubert, 2, (-10, 10), (-7.0835064, 4.8580569), -186.7309088),
        _hartmann_3("H3"),
        *(boxed(f"ROS{d}", fn.rosenbrock, d, (-5, 10), 1) for d in (2, 5, 10, 20)),
        *(boxed(f"ZAK{d}", fn.zakharov, d, (-5, 10)) for d in (2, 5, 10, 20)),
        boxed("mHB", fn.modified_himmelblau, 2, (-6, 6), (3, 2)),
        *(boxed(f"RAS{d}", fn.rastrigin, d, (-600, 600)) for d in _DIFFICULT_SIZES),
        *(
            boxed(f"GW{d}", partial(fn.griewank, divisor=d), d, (-600, 600))
            for d in _DIFFICULT_SIZES
        ),
    ]


def usual_griewank() -> list[Case]:
    """Table 3.1's Griewank rows with the usual divisor, 4000."""
    return [boxed(f"GW{d}", fn.griewank, d, (-600, 600)) for d in _DIFFICULT_SIZES]


def table_3_3() -> list[Case]:
    """26 functions in 40 cases, since f1 to f14 have both 10 and 30 variables."""
    return [
        *_scalable(10),
        *_scalable(30),
        boxed("f15", fn.schwefel_2_22, 30, (-10, 10)),
        boxed("f16", fn.schwefel_2_21, 30, (-100, 100)),
        boxed("f17", fn.penalized_1, 30, (-50, 50), -1),
        boxed("f18", fn.penalized_2, 30, (-50, 50), 1),
        boxed("f19", fn.kowalik, 4, (-5, 5), (0.192833, 0.190836, 0.123117, 0.135766), 3.07486e-4),
        _camel("f20"),
        boxed("f21", fn.branin, 2, ((-5, 0), (10, 15)), (np.pi, 2.275), 0.3978874),
        _hartmann_3("f22"),
        _hartmann_6("f23"),
        _shekel("f24", 5, (4.00004, 4.00013, 4.00004, 4.00013), -10.1531997),
        _shekel("f25", 7, (4.00057, 4.00069, 3.99949, 3.99961), -10.4029406),
        _shekel("f26", 10, (4.00075, 4.00059, 3.99966, 3.99951), -10.5364098),
    ]


def table_3_5() -> list[Case]:
    """The thesis prints no bounds for these; they are the customary ones."""
    depth = -30 * fn.SCHWEFEL_DEPTH
    return [
        boxed("Sphere", fn.sphere, 30, (-100, 100)),
        boxed("Schwefel 2.22", fn.schwefel_2_22, 30, (-10, 10)),
        boxed("Rosenbrock", fn.rosenbrock, 30, (-30, 30), 1),
        boxed("Step", fn.step, 30, (-100, 100)),
        boxed("Hyper-ellipsoid", fn.schwefel_1_2, 30, (-100, 100)),
        boxed("Schwefel 2.26", fn.schwefel_2_26, 30, (-500, 500), fn.SCHWEFEL_SOLUTION, depth),
        boxed("Rastrigin", fn.rastrigin, 30, (-5.12, 5.12)),
        boxed("Ackley", fn.ackley, 30, (-32, 32)),
        boxed("Griewank", fn.griewank, 30, (-600, 600)),
        _camel("Camel-back"),
    ]


def _scalable(size: int) -> list[Case]:
    def moved(key: str, function: Function, edge: float, condition: float | None = None) -> Case:
        name = f"{key}-{size}"
        if condition is not None:
            function = rotated(function, rotation(name, size, condition))
        return shifted(boxed(name, function, size, (-edge, edge)))

    return [
        moved("f1", fn.sphere, 100),
        moved("f2", fn.schwefel_1_2, 100),
        boxed(f"f3-{size}", fn.rosenbrock, size, (-100, 100), 1),
        replace(moved("f4", fn.schwefel_1_2, 100), noise=0.4),
        moved("f5", fn.ackley, 32),
        moved("f6", fn.ackley, 32, condition=1),
        moved("f7", fn.griewank, 600),
        moved("f8", fn.griewank, 600, condition=3),
        moved("f9", fn.rastrigin, 5),
        moved("f10", fn.rastrigin, 5, condition=2),
        moved("f11", fn.stepped_rastrigin, 5),
        boxed(f"f12-{size}", fn.schwefel, size, (-500, 500), fn.SCHWEFEL_SOLUTION),
        composition(f"f13-{size}", SPHERES, size),
        composition(f"f14-{size}", MIXED, size),
    ]


def _camel(name: str) -> Case:
    return boxed(name, fn.camel, 2, (-5, 5), (0.089842, -0.712656), -1.0316285)


def _hartmann_3(name: str) -> Case:
    return boxed(name, fn.hartmann, 3, (0, 1), (0.114614, 0.555649, 0.852547), -3.8627821)


def _hartmann_6(name: str) -> Case:
    solution = (0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573)
    return boxed(name, fn.hartmann, 6, (0, 1), solution, -3.322368)


def _shekel(name: str, wells: int, solution: tuple[float, ...], optimum: float) -> Case:
    return boxed(name, partial(fn.shekel, wells=wells), 4, (0, 10), solution, optimum)
