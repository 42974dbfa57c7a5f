"""The unit cube in which populations live, and its map to the variables."""

from collections.abc import Callable

import numpy as np

from ide_core.problem.definition import FloatArray
from ide_core.problem.domain import Box, Domain, ranks

Project = Callable[[FloatArray, "Space"], FloatArray]


class Space:
    """Maps 0..1 onto a finite box, evenly or by orders of magnitude.

    With `asinh_scale` k the map is even in asinh((x - c) / k), c being the point nearest to zero:
    linear within k of c, logarithmic beyond, for either sign. Integers get half a unit more at
    each end, so that rounding makes all values equally likely. The members of a permutation are
    random keys: their order gives their values.
    """

    def __init__(
        self, domain: Domain, box: Box, asinh_scale: FloatArray | None, project: Project | None
    ) -> None:
        self.domain, self._project = domain, project
        self.lower, self.upper = lower, upper = box
        self._asinh_scale = asinh_scale
        self._centre = np.clip(0.0, lower, upper)
        self._integers = np.flatnonzero(domain.integer)
        margin = 0.5 * domain.integer
        self._origin = self._warp(lower - margin)
        self._span = self._warp(upper + margin) - self._origin

    def decode(self, unit: FloatArray) -> FloatArray:
        """The points that rows of unit coordinates stand for."""
        x: FloatArray = self._origin + unit * self._span
        if self._asinh_scale is not None:
            x = np.where(unit > 0, self._centre + self._asinh_scale * np.sinh(x), self.lower)
        if len(self._integers):
            x[..., self._integers] = np.rint(x[..., self._integers]) + 0.0
        np.minimum(np.maximum(x, self.lower, out=x), self.upper, out=x)
        for group in self.domain.permutations:
            x[..., group] = ranks(unit[..., group])
        return x if self._project is None else self._project(x, self)

    def encode(self, x: FloatArray) -> FloatArray:
        unit: FloatArray = (self._warp(x) - self._origin) / self._span
        return np.clip(unit, 0.0, 1.0)

    def _warp(self, x: FloatArray) -> FloatArray:
        scale = self._asinh_scale
        return x if scale is None else np.arcsinh((x - self._centre) / scale)


def latin_hypercube(count: int, size: int, rng: np.random.Generator) -> FloatArray:
    """Unit points with one in each of `count` equal slices of every axis.

    SciPy's sampler would import scipy.stats, which takes longer than a small search.
    """
    slices = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    unit: FloatArray = (slices + rng.random((count, size))) / count
    return unit
