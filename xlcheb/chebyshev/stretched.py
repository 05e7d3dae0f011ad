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
_AROUND = np.arange(-1, 3)[:, None]  # the two nodes on each side of a kink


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
        z = np.clip(self.grid.unit(self.argument(x)), -1, 1)
        return self.on_values(np.asarray(chebvander(z, self.degree), float))

    def derivatives(self, x: float) -> Floats:
        """The matrix from values at the nodes to the value, slope and curvature at x.

        It reads the nearest nodes alone: a far kink between sparse nodes makes the whole polynomial ring.
        """
        near = np.abs(self.nodes - x).argsort()[:_STENCIL]
        offsets, matrix = self.nodes[near] - x, np.zeros((3, self.degree + 1))
        scale = np.abs(offsets).max()
        taylor = np.linalg.inv(np.vander(offsets / scale, increasing=True))
        matrix[:, near] = taylor[:3] * [[1], [1 / scale], [2 / scale**2]]
        return matrix


def positive_part(values: Floats) -> Floats:
    """max(values, 0) down each column of nodes, mended so that its expectation is of fourth order at a kink.

    By the Euler–Maclaurin formula, a sum over nodes misses B₂(a) f′/2 + B₃(a) f″/6 of the integral of an f
    that sets out from 0 a distance a before a node. Here f is the value times a density, so the two nodes
    beside the kink can make that up.
    """
    positive, result = values > 0, np.maximum(values, 0.0)
    node, column = np.divmod(np.flatnonzero(positive[1:] != positive[:-1]), values.shape[1] or 1)
    falls = positive[node, column]
    outer, inner = node + falls, node + ~falls
    slope = values[inner, column] - values[outer, column]
    around = values[np.clip(node + _AROUND, 0, len(values) - 1), column]
    curve = np.clip((around[0] - around[1] - around[2] + around[3]) / 2, -slope, slope)
    a = values[inner, column] / slope
    a -= curve / slope * a * (1 - a) / 2
    slope += curve * (0.5 - a)
    b2, b3 = a * (a - 1) + 1 / 6, a * (a - 0.5) * (a - 1)
    level, tilt = b2 * slope / 2 + b3 * curve / 6, b3 * slope / 3
    result[outer, column] += level * a - tilt
    result[inner, column] += level * (1 - a) + tilt
    return result


def degrees(first: float, most: int) -> Iterator[int]:
    """Each about a third above the one before. Multiples of 16 are few enough to share Γ."""
    while (degree := 16 * math.ceil(first / 16)) <= most:
        yield degree
        first = 1.28 * degree
