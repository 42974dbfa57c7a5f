"""Problems shaped like ordinary spreadsheets, on generated data, each with a value to reach.

Every variable starts at 1, and most have no bounds. The fits borrow the forms and roughly the
parameters of NIST's nonlinear regression set, but not its data.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, linprog, minimize

from benchmarks.suites.case import generator
from ide_core.problem import FloatArray, Problem, Values


class Task(NamedTuple):
    name: str
    problem: Problem
    goal: float
    """An objective that counts as solved. It comes from how the data were made."""


def _hump(b, t):
    return np.exp(-(((t - b[0]) / b[1]) ** 2))


def _lorentzian(b, t):
    return b[0] / (1 + ((t - b[1]) / b[2]) ** 2)


def _nelson_siegel(b, t):
    decay = np.exp(-t / b[3])
    return b[0] + (b[1] + b[2]) * (1 - decay) * b[3] / t - b[2] * decay


# The model, its true parameters, and the first and last abscissa.
_FITS: dict[str, tuple[Callable, tuple[float, ...], tuple[float, float]]] = {
    "Saturation": (lambda b, t: b[0] * (1 - np.exp(-b[1] * t)), (240, 5.5e-4), (70, 800)),
    "Thermistor": (lambda b, t: b[0] * np.exp(b[1] / (t + b[2])), (5.6e-3, 6180, 345), (50, 125)),
    "Arrhenius": (lambda b, t: b[0] * np.exp(-b[1] / t), (3e12, 9500), (300, 360)),
    "Peak": (lambda b, t: b[0] / b[1] * _hump((b[2], b[1]), t), (1.55, 5.8, 451), (400, 500)),
    "Growth": (
        lambda b, t: b[0] / (1 + np.exp(b[1] - b[2] * t)) ** (1 / b[3]),
        (700, 5.3, 0.76, 1.28),
        (1, 15),
    ),
    "Power": (lambda b, t: b[0] * (b[1] + t) ** (-1 / b[2]), (-2520, 46.7, 0.93), (7, 12)),
    "Two decays": (
        lambda b, t: b[0] + b[1] * np.exp(-t * b[3]) + b[2] * np.exp(-t * b[4]),
        (0.375, 1.94, -1.46, 0.0129, 0.0221),
        (0, 320),
    ),
    "Rational": (
        lambda b, t: (
            (b[0] + b[1] * t + b[2] * t**2 + b[3] * t**3)
            / (1 + b[4] * t + b[5] * t**2 + b[6] * t**3)
        ),
        (1.08, -0.123, 4.09e-3, -1.43e-6, -5.76e-3, 2.41e-4, -1.23e-7),
        (15, 850),
    ),
    "Two peaks": (
        lambda b, t: b[0] * np.exp(-b[1] * t) + b[2] * _hump(b[3:5], t) + b[5] * _hump(b[6:8], t),
        (99, 0.0105, 100, 67, 23, 72, 179, 18),
        (1, 250),
    ),
    "Two lines": (
        lambda b, t: _lorentzian(b[:3], t) + _lorentzian(b[3:6], t) + b[6],
        (40, 520, 12, 25, 590, 20, 3),
        (450, 680),
    ),
    "Nelson-Siegel": (_nelson_siegel, (0.045, -0.03, 0.04, 2.2), (0.25, 30)),
}


def everyday() -> list[Task]:
    others = (_logistic, _clusters, _portfolio, _knapsack, _tour, _plants, _lots, _island)
    others += (_price_breaks, _redundancy, _units)
    return [*map(_fit, _FITS), *(make() for make in others)]


def _problem(evaluate, size: int, bounds=(-np.inf, np.inf), limits=((), ()), **kinds) -> Problem:
    lower, upper = (np.full(size, bound, dtype=float) for bound in bounds)
    low, high = (np.array(limit, dtype=float) for limit in limits)
    return Problem(evaluate, lower, upper, low, high, start=np.ones(size), **kinds)


def _fit(name: str) -> Task:
    model, truth, ends = _FITS[name]
    t = np.linspace(*ends, 40)[:, None]
    y = model(np.array(truth), t)
    y += 1e-3 * y.std() * generator(name).normal(size=y.shape)

    def evaluate(b: FloatArray) -> Values:
        residuals = model(b, t) - y
        return Values((residuals**2).sum(axis=0), residuals=residuals)

    near = least_squares(lambda z: (model(z * truth, t) - y).ravel(), np.ones(len(truth)))
    return Task(name, _problem(evaluate, len(truth)), 2 * near.cost * (1 + 1e-6))


def _logistic() -> Task:
    """As typed in a sheet: LN(p) is an error once p rounds to 0 or 1."""
    rng = generator("logistic")
    features = rng.random((300, 20)) < 0.3
    bought = rng.random((300, 1)) < 1 / (1 + np.exp(features @ rng.normal(0, 1.5, (20, 1))))

    def evaluate(b: FloatArray) -> Values:
        p = np.exp(features @ b) / (1 + np.exp(features @ b))
        return Values(-(bought * np.log(p) + ~bought * np.log(1 - p)).sum(axis=0))

    best = minimize(lambda b: evaluate(b[:, None]).objective[0], np.zeros(20)).fun
    return Task("Logistic", _problem(evaluate, 20), best * (1 + 1e-6))


def _clusters() -> Task:
    """Four centres in 32 dimensions; the goal is the score of the true groups' means."""
    rng = generator("clusters")
    group = np.arange(100) % 4
    customers = 1.0 * (
        rng.random((100, 32)) < np.where(rng.random((4, 32)) < 0.15, 0.6, 0.03)[group]
    )

    def evaluate(x: FloatArray) -> Values:
        centres = x.reshape(4, 32, -1)
        squares = (centres**2).sum(axis=1)[:, None] - 2 * customers @ centres
        nearest = squares.min(axis=0) + customers.sum(axis=1, keepdims=True)
        return Values(np.sqrt(np.maximum(nearest, 0)).sum(axis=0))

    means = np.concatenate([customers[group == k].mean(axis=0) for k in range(4)])
    return Task("Clusters", _problem(evaluate, 128, (0, 1)), evaluate(means[:, None]).objective[0])


def _portfolio() -> Task:
    """The least mean absolute deviation, with shares that add up to 1: kinks on an equality."""
    returns = generator("portfolio").normal(size=(40, 10)) * np.linspace(0.02, 0.06, 10)

    def evaluate(x: FloatArray) -> Values:
        return Values(np.abs(returns @ x).mean(axis=0), x.sum(axis=0, keepdims=True))

    balance = np.block([[returns, np.eye(40), -np.eye(40)], [np.ones(10), np.zeros(80)]])
    best = linprog(np.repeat([0, 1 / 40], [10, 80]), A_eq=balance, b_eq=np.arange(41) == 40).fun
    return Task("Portfolio", _problem(evaluate, 10, (0, np.inf), ([1], [1])), best * (1 + 1e-5))


def _knapsack() -> Task:
    """200 binaries, to within 0.1% of the optimum from dynamic programming."""
    rng = generator("knapsack")
    weights = rng.integers(10, 100, 200)
    values = weights + rng.integers(0, 40, 200)
    best = np.zeros(3001)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)

    def evaluate(x: FloatArray) -> Values:
        return Values(-np.sqrt(values @ x), (weights @ x)[None])

    problem = _problem(evaluate, 200, (0, 1), ([-np.inf], [3000]), integer=np.ones(200, bool))
    return Task("Knapsack", problem, -np.sqrt(0.999 * best[-1]))


def _tour() -> Task:
    """30 towns on a grid of unit squares, so that the shortest tour is 30 long."""
    towns = generator("tour").permutation((np.arange(5)[:, None] + 1j * np.arange(6)).ravel())

    def evaluate(x: FloatArray) -> Values:
        visited = towns[x.astype(int) - 1]
        return Values(np.abs(visited - np.roll(visited, 1, axis=0)).sum(axis=0))

    return Task("Tour", _problem(evaluate, 30, permutations=(np.arange(30),)), 30 + 1e-6)


def _plants() -> Task:
    """Which of 12 plants to open, and their loads, for a demand of 100 at quadratic cost."""
    rng = generator("plants")
    fixed, rate = rng.uniform(50, 400, 12), rng.uniform(0.2, 2, 12)

    def evaluate(x: FloatArray) -> Values:
        opened, load = x[:12], x[12:]
        return Values(
            fixed @ opened + rate @ load**2, np.vstack([load.sum(0), load - 100 * opened])
        )

    choices = np.arange(1, 2**12)[:, None] >> np.arange(12) & 1
    best = (choices @ fixed + 100**2 / (choices @ (1 / rate))).min()
    limits = ([100] + [-np.inf] * 12, [100] + [0] * 12)
    bounds = (0, np.repeat([1, np.inf], 12))
    problem = _problem(evaluate, 24, bounds, limits, integer=np.arange(24) < 12)
    return Task("Plants", problem, best * (1 + 1e-6))


def _lots() -> Task:
    """Lot sizes for six periods, with a setup cost for each that is used and a cost of stock."""
    demand = np.array([60, 100, 140, 200, 120, 80.0])[:, None]

    def evaluate(x: FloatArray) -> Values:
        stock = np.cumsum(x - demand, axis=0)
        return Values(200 * (x > 0).sum(axis=0) + stock.sum(axis=0), stock)

    best = [0.0]  # for the first 0, 1, 2, ... periods, by Wagner and Whitin's recursion
    for end in range(1, 7):
        held = (np.arange(end - last) @ demand[last:end, 0] for last in range(end))
        best.append(200 + min(cost + stock for cost, stock in zip(best, held, strict=True)))
    limits = (np.zeros(6), np.full(6, np.inf))
    return Task("Lots", _problem(evaluate, 6, (0, np.inf), limits), best[-1] + 1e-4)


def _island() -> Task:
    """An objective that is an error on all but 0.1% of its box."""

    def evaluate(x: FloatArray) -> Values:
        return Values(x[0] - np.sqrt(144 - ((x - 37) ** 2).sum(axis=0)))

    return Task("Island", _problem(evaluate, 3, (-100, 100)), 37 - 12 * np.sqrt(2) + 1e-6)


def _price_breaks() -> Task:
    """Order sizes with a 4% discount from a certain size. Each best is there or at a Wilson lot."""
    demand, least, price = generator("breaks").uniform((500, 200, 5), (5000, 900, 20), (6, 3)).T

    def costs(x: FloatArray) -> FloatArray:
        paid = price * np.where(x >= least, 0.96, 1)
        return demand * paid + 40 * demand / x + 0.1 * paid * x

    lots = np.sqrt(400 * demand / (price * np.array([[1], [0.96]])))
    best = costs(np.vstack([lots, least])).min(axis=0).sum()
    problem = _problem(lambda x: Values(costs(x.T).sum(axis=1)), 6, (1, 2000))
    return Task("Price breaks", problem, best * (1 + 1e-9))


def _redundancy() -> Task:
    """The most reliable numbers of 14 kinds of part within a weight, by dynamic programming."""
    rng = generator("redundancy")
    failure, weights = rng.uniform(0.1, 0.4, (14, 1)), rng.integers(1, 9, 14)
    best, counts = np.ones(4 * weights.sum() + 1), np.arange(1, 11)
    for chance, weight in zip(failure, weights, strict=True):
        shifted = [np.pad(best, (count * weight, 0))[: len(best)] for count in counts]
        best = ((1 - chance**counts)[:, None] * shifted).max(axis=0)

    def evaluate(x: FloatArray) -> Values:
        return Values(-np.prod(1 - failure**x, axis=0), (weights @ x)[None])

    limits = ([-np.inf], [len(best) - 1])
    problem = _problem(evaluate, 14, (1, 10), limits, integer=np.ones(14, bool))
    return Task("Redundancy", problem, -best[-1] * (1 - 1e-9))


def _units() -> Task:
    """How many of six kinds of machine to run, and their loads, for a duty at quadratic cost."""
    size, fixed, rate = generator("units").uniform((10, 80, 3), (60, 300, 9), (6, 3)).T

    def evaluate(x: FloatArray) -> Values:
        count, load = x[:6], x[6:]
        return Values(fixed @ count + rate * size @ (count * load**2), [size @ (count * load)])

    counts = (np.arange(1, 4**6)[:, None] >> 2 * np.arange(6)) & 3
    best = (counts @ fixed + 230**2 / (counts @ (size / rate))).min()
    bounds = (0, np.repeat([3, np.inf], 6))
    problem = _problem(evaluate, 12, bounds, ([230], [230]), integer=np.arange(12) < 6)
    return Task("Machines", problem, best * (1 + 1e-6))
