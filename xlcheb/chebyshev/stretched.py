"""Chebyshev polynomials in asinh(x / width), whose nodes gather around x = 0.

Plain nodes crowd at the ends of a box, where paths are rarest. These are dense where the paths are, and a far
tail costs only the logarithm of its length.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.fft import dct

from xlcheb.arrays import Floats
from xlcheb.chebyshev.tensor import Grid

_STENCIL = 9  # nodes


@dataclass(frozen=True)
class Stretched:
    """An axis from `lo` to `hi`. A function is given by its values at the nodes, which descend."""

    lo: float
    hi: float
    width: float
    degree: int

    def argument(self, x: Floats | float) -> Floats:
        """That of the polynomials."""
        return np.arcsinh(x / self.width)

    def state(self, argument: Floats) -> Floats:
        return self.width * np.sinh(argument)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.argument(self.lo), self.argument(self.hi), self.degree)

    @cached_property
    def nodes(self) -> Floats:
        return np.clip(self.state(self.grid.axis()), self.lo, self.hi)

    def on_values(self, on_coefficients: Floats) -> Floats:
        """The same linear map, as one on values: its product with the transform, which is symmetric."""
        matrix = dct(on_coefficients, 1) / self.degree
        matrix[:, :: self.degree] /= 2
        return matrix

    def interpolation(self, x: Floats) -> Floats:
        """The matrix from values at the nodes to those at x."""
        return self.on_values(chebvander(np.clip(self.grid.unit(self.argument(x)), -1, 1), self.degree))

    def derivatives(self, x: float) -> Floats:
        """The matrix from values at the nodes to the value, slope and curvature at x.

        It reads the nearest nodes alone. The whole polynomial rings where far nodes are too sparse for a kink.
        """
        near = np.abs(self.nodes - x).argsort()[:_STENCIL]
        offsets, matrix = self.nodes[near] - x, np.zeros((3, self.degree + 1))
        scale = np.abs(offsets).max()
        taylor = np.linalg.inv(np.vander(offsets / scale, increasing=True))
        matrix[:, near] = taylor[:3] * [[1], [1 / scale], [2 / scale**2]]
        return matrix


def positive_part(values: Floats) -> Floats:
    """max(values, 0) down each column of nodes, mended so that its expectation is of third order at a kink.

    By the Euler–Maclaurin formula, a sum over nodes misses B₂(θ)/2 times the change in slope at a kink that
    lies a fraction θ past a node. The two nodes beside it share that.
    """
    positive, result = values > 0, np.maximum(values, 0.0)
    node, column = np.divmod(np.flatnonzero(positive[1:] != positive[:-1]), values.shape[1] or 1)
    slope = values[node, column] - values[node + 1, column]
    fraction = values[node, column] / slope
    missed = np.abs(slope) * (fraction * (fraction - 1) + 1 / 6) / 2
    result[node, column] += missed * (1 - fraction)
    result[node + 1, column] += missed * fraction
    return result


def degrees(first: float, most: int) -> Iterator[int]:
    """Each about a third above the one before. Multiples of 16 are few enough to share Γ."""
    while (degree := 16 * math.ceil(first / 16)) <= most:
        yield degree
        first = 1.28 * degree
