"""Where to look when bounds are missing, or far wider than the answer."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ide_core.problem.definition import FloatArray
from ide_core.problem.domain import INFINITE_BOUND, Box, Domain
from ide_core.problem.projection import Projection
from ide_core.problem.space import Space
from ide_core.settings import SETTINGS


class Region:
    """A finite box: the bounds where there are any, else a guess that grows with the answer."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.projection: Projection | None = None
        """If set, the spaces handed out keep their points on it."""
        self.open_below = domain.lower <= -INFINITE_BOUND
        self.open_above = domain.upper >= INFINITE_BOUND
        self.open = self.open_below | self.open_above
        nearest_zero = np.clip(0.0, domain.lower, domain.upper)
        self.anchor = nearest_zero if domain.start is None else domain.start
        self.size = np.where(self.anchor == 0, 1.0, np.abs(self.anchor))
        """The order of magnitude that the start suggests for each variable."""
        self._width, widest = domain.upper - domain.lower, SETTINGS.vague_bounds * self.size
        self._vague = self.open | (self._width > widest)
        self._unit = np.where(self.open, self.size, np.minimum(self._width, widest))
        self.lower, self.upper = self._box(self.anchor, SETTINGS.first_reach * self.size)
        self.searched = self._first = self.lower, self.upper
        """The smallest box that holds every space handed out and every answer followed."""
        self.favoured: Callable[[], Space] = self.even
        """Where bounds are missing, the transform that led to the best point."""

    def transforms(self) -> list[Callable[[], Space]]:
        """The sampling transforms to take turns with. A repeated one gets more turns."""
        if not self._vague.any():
            return [self.even, self.logarithmic, self.even]
        near_start = partial(self.near, self.anchor)
        return [self.even, self.same_sign, self.logarithmic, near_start, self.same_sign]

    def even(self) -> Space:
        return self._space((self.lower, self.upper))

    def logarithmic(self) -> Space:
        """Every order of magnitude alike, reaching well past the box where it is only a guess."""
        factor = np.where(self.domain.integer, SETTINGS.first_reach, 10.0**SETTINGS.decades)
        lower, upper = self._box(self.anchor, factor * self.size)
        lower, upper = np.minimum(lower, self.lower), np.maximum(upper, self.upper)
        nearest = np.abs(np.clip(0.0, lower, upper))
        asinh_scale = np.where(nearest > 0, nearest, self._unit * 10.0**-SETTINGS.decades)
        return self._space((lower, upper), np.where(self.domain.integer, 1 + nearest, asinh_scale))

    def same_sign(self) -> Space:
        """Like `logarithmic`, over fewer decades, and keeping the sign of the start.

        People seldom know the size of a parameter, but mostly its sign.
        """
        below, above = SETTINGS.same_sign_decades
        lower, upper = self._around(self.anchor, 10.0**above * self.size)
        lower = np.where(self.anchor >= 0, np.maximum(lower, 0.0), lower)
        upper = np.where(self.anchor < 0, np.minimum(upper, 0.0), upper)
        guessed = self._vague & (lower < upper) & ~self.domain.integer
        lower, upper = np.where(guessed, lower, self.lower), np.where(guessed, upper, self.upper)
        asinh_scale = np.where(guessed, 10.0**below * self.size, upper - lower)
        return self._space((lower, upper), asinh_scale)

    def near(self, x: FloatArray) -> Space:
        """The neighbourhood in which no variable grows to more than a few times its size at x."""
        reach = SETTINGS.near_reach * np.where(np.abs(x) > 1e-12 * self.size, np.abs(x), self.size)
        return self._space(self._around(x, reach))

    def holding(self, x: FloatArray) -> Space:
        """The even space, widened if need be to hold x, and narrowed where it dwarfs x."""
        lower, upper = self._widened(x)
        reach = np.maximum(SETTINGS.wide_reach * self.scale(x), SETTINGS.far_growth * self.size)
        nearer = self._around(x, reach)
        return self._space((np.maximum(lower, nearer[0]), np.minimum(upper, nearer[1])))

    def scale(self, x: FloatArray) -> FloatArray:
        """The length over which each variable is expected to matter near x.

        That is a few times its own size, but no more than its bounds allow. A variable that
        merely happens to be near zero takes its cue from the others.
        """
        shares = np.abs(x) / self._unit
        typical = np.sqrt(np.mean(np.minimum(shares, 1) ** 2, axis=-1, keepdims=True))
        cue = np.where(self._vague, SETTINGS.vague_floor, 1.0) * typical
        floor = np.where(typical > 1e-9, cue, np.minimum(self.size / self._unit, 1.0))
        scale: FloatArray = SETTINGS.scale_factor * np.maximum(shares, floor) * self._unit
        return np.minimum(scale, self._width, out=scale)

    def growth(self, x: FloatArray) -> FloatArray:
        """How many times its starting size each variable is, on a side where it has no bound."""
        unlimited = np.where(x > 0, self.open_above, self.open_below)
        return np.where(unlimited, np.abs(x) / self.size, 0.0)

    def follow(self, x: FloatArray) -> bool:
        """Make the box hold x with room to spare. Says whether x pressed on a guessed edge."""
        margin = SETTINGS.edge_share * (self.upper - self.lower)
        below = self.open_below & (x < self.lower + margin) & (self.lower > -INFINITE_BOUND)
        above = self.open_above & (x > self.upper - margin) & (self.upper < INFINITE_BOUND)
        self.lower, self.upper = self._widened(x)
        self._cover(self.lower, self.upper)
        return bool(below.any() or above.any())

    def _widened(self, x: FloatArray) -> Box:
        lower, upper = self._box(x, SETTINGS.near_reach * np.abs(x))
        return np.fmin(lower, self._first[0]), np.fmax(upper, self._first[1])

    def _around(self, x: FloatArray, reach: FloatArray) -> Box:
        reach = np.where(self.domain.integer, np.ceil(reach), reach)
        lower, upper = self.domain.outer_bounds
        return np.maximum(x - reach, lower), np.minimum(x + reach, upper)

    def _box(self, x: FloatArray, reach: FloatArray) -> Box:
        """The bounds, with a guess within reach of x in place of those that are missing."""
        below, above = self._around(x, reach)
        lower = np.where(self.open_below, below, self.domain.lower)
        return lower, np.where(self.open_above, above, self.domain.upper)

    def _space(self, box: Box, asinh_scale: FloatArray | None = None) -> Space:
        self._cover(*box)
        project = self.projection.project if self.projection else None
        return Space(self.domain, box, asinh_scale, project)

    def _cover(self, lower: FloatArray, upper: FloatArray) -> None:
        self.searched = np.minimum(self.searched[0], lower), np.maximum(self.searched[1], upper)
