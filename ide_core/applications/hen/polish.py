"""The polish: the best duties and split ratios for a fixed structure and choice of shells.

With duties as the variables the balances are linear. The kink in cost where an exchanger outgrows
its shell becomes a constraint, area ≤ shell + added area, so what is left is smooth.
"""

import numpy as np

from ide_core.applications.hen.model import Designs, Model
from ide_core.applications.hen.shells import NEW, Shells
from ide_core.applications.hen.superstructure import MIN_WEIGHT, SIZE, WEIGHT, Layout
from ide_core.applications.hen.temperatures import (
    SIGN,
    approaches,
    least_approach,
    mean_difference,
    upstream,
)
from ide_core.local.polish import coarse_solve
from ide_core.problem import Budget, Evaluator, FloatArray, Problem, Values

_LEAST_DUTY = 1e-5
_SMOOTHING = 1e-4
"""This part of a shell's area is counted as added, to keep a concave law's slope finite at 0."""


def polish(model: Model, genes: FloatArray, design: Designs, budget: Budget) -> FloatArray:
    """Genes for the polished network, in two forms to choose from.

    In the first, each exchanger that ends a stream has area to spare, so that it goes on ending
    the stream after the next move. In the second all areas are exact.
    """
    fixed = _FixedStructure(model, genes, design)
    evaluator = Evaluator(fixed.problem(), budget)
    with evaluator.polishing("sqp"):
        best = coarse_solve(evaluator, evaluator.at(fixed.start), lambda _: fixed.scale)
    return fixed.encode(best.x)


class _FixedStructure:
    """The variables are the units' duties, the branches' weights and the shells' added areas."""

    def __init__(self, model: Model, genes: FloatArray, design: Designs) -> None:
        space = self.space = model.space
        self.genes = genes
        self.units = np.flatnonzero(design.duties.match[0])
        self.slots = self.units[self.units < genes.shape[1]]
        self.match = design.duties.match[0, self.units]
        self.fluid = space.ends[self.match].T
        self.on_stream = (self.fluid == np.arange(space.streams)[:, None, None]).any(axis=1)
        self.trimmed = design.duties.match[0, -space.streams :] > 0
        self._fix_order(design.layout)
        shares = self._fix_branches(design.layout)
        added = self._fix_shells(model.shells, design)

        duty = design.duties.duty[0, self.units]
        self.parts = np.cumsum([len(duty), len(shares)])
        self.start = np.concatenate([duty, shares, added])
        duty_scale = duty + 0.05 * space.most_duty[self.match]
        area_scale = self.room[self.growing] + added
        self.scale = np.concatenate([duty_scale, np.ones_like(shares), area_scale])

    def _fix_order(self, layout: Layout) -> None:
        """What is upstream of what. A final heater or cooler follows all else on its stream."""
        slots, count = self.slots, len(self.slots)
        self.rank, lane = layout.rank[0][:, slots], layout.lane[0][:, slots]
        ahead, beside = (pairs[0][:, slots][:, :, slots] for pairs in upstream(layout))
        self.earlier = self.fluid[..., None] == self.fluid[:, None]
        self.earlier[..., count:] = False
        self.earlier[:, :count, :count] = ahead & ~beside
        self.on_branch = np.zeros_like(self.earlier)
        self.on_branch[:, :count, :count] = beside & (lane[..., None] == lane[:, None])

    def _fix_branches(self, layout: Layout) -> FloatArray:
        """Returns each branch's share of its stream."""
        lane, section, share = (
            part[0][:, self.slots] for part in (layout.lane, layout.section, layout.share)
        )
        self.branched = np.nonzero(share < 1)
        _, first, self.lane = np.unique(lane[self.branched], return_index=True, return_inverse=True)
        split = section[self.branched][first]
        self.same_split = (split[:, None] == split).astype(float)
        return np.asarray(share[self.branched][first])

    def _fix_shells(self, shells: Shells, design: Designs) -> FloatArray:
        """Returns the added area of each shell that may grow.

        Under a concave law the first square metre is the dearest, so a shell that fits stays so.
        """
        at = 0, self.units
        shell, added = design.assignment.shell[at], design.assignment.added_area[at]
        self.reused, law = shell != NEW, self.space.plant.costs.added_area
        self.growing = self.reused & ((added > 0) | (law.exponent >= 1 and law.fixed == 0))
        self.most_added = shells.most_added[shell[self.growing]]
        area = np.append(shells.area, 1.0)[shell]
        self.room = np.where(added > 0, area, np.maximum(area, design.duties.area[at]))
        return np.asarray(added[self.growing])

    def problem(self) -> Problem:
        space, streams = self.space, slice(self.space.streams)
        least = _LEAST_DUTY * space.most_duty[self.match]
        lanes, growing = len(self.same_split), self.growing.sum()
        lower = np.concatenate([least, np.full(lanes, MIN_WEIGHT), np.zeros(growing)])
        upper = np.concatenate([np.full_like(least, np.inf), np.ones(lanes), self.most_added])
        leeway = (space.leeway / space.load)[streams] * ~self.trimmed
        margins = 2 * len(self.units) + self.reused.sum()
        return Problem(
            self._evaluate,
            np.minimum(lower, self.start),
            np.maximum(upper, self.start),
            np.append(-leeway, np.zeros(margins)),
            np.append(leeway, np.full(margins, np.inf)),
            tolerance=2e-8,
        )

    def _exchange(self, duty: FloatArray, weight: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Approaches (S, 2, units) and areas (S, units)."""
        space = self.space
        whole = space.inverse_rate[self.fluid]
        own = np.repeat(whole[None], len(duty), axis=0)
        sides, columns = self.branched
        own[:, sides, columns] *= (weight @ self.same_split / weight)[:, self.lane]
        before, beside = (np.einsum("xij,sj->sxi", m, duty) for m in (self.earlier, self.on_branch))
        inlet = space.supply[self.fluid] + SIGN * (whole * before + own * beside)
        outlet = np.where(whole > 0, inlet + SIGN * own * duty[:, None], space.target[self.fluid])
        ends = approaches(inlet, outlet)
        return ends, duty / (space.u[self.match] * mean_difference(ends))

    def _evaluate(self, x: FloatArray) -> Values:
        space, costs = self.space, self.space.plant.costs
        duty, weight, added = np.split(x.T, self.parts, axis=1)
        ends, area = self._exchange(duty, weight)
        new, old = costs.new_unit, costs.added_area
        smoothed = added + _SMOOTHING * self.room[self.growing]
        capital = new.factor * (area[:, ~self.reused] ** new.exponent).sum(axis=1)
        capital += old.factor * (smoothed**old.exponent).sum(axis=1)
        cost = duty @ space.price[self.fluid].sum(axis=0) + costs.annual_factor * capital
        spare = self.room - area
        spare[:, self.growing] += added
        constraints = [
            duty @ self.on_stream.T / space.load[: space.streams] - 1,
            ends.reshape(len(duty), -1) - least_approach(space),
            (spare / self.room)[:, self.reused],
        ]
        return Values(cost, np.concatenate(constraints, axis=1).T)

    def encode(self, x: FloatArray) -> FloatArray:
        space, slots = self.space, self.slots
        duty, weight, _ = np.split(x[None], self.parts, axis=1)
        ends, _ = self._exchange(duty, weight)
        # A slot's gene sizes it as if a utility stayed at its supply temperature.
        fluid = self.fluid[::-1]
        ends += np.abs(space.supply - space.target)[fluid] * (fluid >= space.streams)
        area = (duty / (space.u[self.match] * mean_difference(ends)))[0, : len(slots)]
        exact = self.genes.copy()
        exact[SIZE, slots] = space.size_gene(area)
        sides, columns = self.branched
        exact[WEIGHT + sides, slots[columns]] = weight[0, self.lane]
        roomy = exact.copy()
        for stream in np.flatnonzero(~self.trimmed):
            ranks = np.where(
                self.on_stream[stream, : len(slots)], self.rank[space.side[stream]], -1
            )
            if ranks.size:
                roomy[SIZE, slots[ranks.argmax()]] = space.size_gene(2 * area[ranks.argmax()])
        return np.stack([roomy, exact])
