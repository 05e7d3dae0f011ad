"""Polynomials in the spot, on elements from 0 to where every value is a line."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse
from scipy.special import ndtr

from xlcheb.arrays import Floats

DEGREE = 4  # an exercise boundary moves through the elements, so a higher one would gain little
_NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
_SERIES = [chebyshev.chebder(_TO_SERIES, order) for order in range(3)]  # of each derivative, from the values
_EDGE_WEIGHT = 2 / (DEGREE * (DEGREE + 1))  # over which a jump in the slope counts as curvature
_WIDEST = 8.0  # in the log, at a spacing of 1
_SAME_SPOT = 1e-9


class Focus(NamedTuple):
    """Elements are `spacing` times as wide as they are far from the spot, in the log, down to `scale`."""

    spot: float
    scale: float
    spacing: float


class Mesh:
    """A function is its values at the `spots`. Neighbouring elements share one."""

    def __init__(self, edges: Floats) -> None:
        self.edges, self.halves = edges, np.diff(edges) / 2
        self.spots = np.append(edges[:-1, None] + np.outer(self.halves, 1 + _NODES[:-1]), edges[-1])

    @classmethod
    def around(cls, knots: Sequence[float], foci: Sequence[Focus], reach: float, spacing: float) -> Self:
        """Each of the `knots` is an edge."""
        spots = np.unique(knots)
        ends = np.concatenate([spots[:1] * np.exp(-reach), spots, spots[-1:] * np.exp(reach)])
        probes = np.sinh(np.linspace(-16, 16, 641))
        x = np.unique(np.concatenate([np.log(ends), *(np.log(f.spot) + f.scale * probes for f in foci)]))
        x = x[(x >= np.log(ends[0])) & (x <= np.log(ends[-1]))]
        middles = (x[1:] + x[:-1]) / 2
        widths = np.min([f.spacing * np.hypot(f.scale, middles - np.log(f.spot)) for f in foci], axis=0)
        counts = np.append(0.0, np.cumsum(np.diff(x) / np.minimum(widths, _WIDEST * spacing)))
        edges = [np.zeros(1)]
        for start, end in pairwise(ends):
            first, last = np.interp(np.log([start, end]), x, counts)
            inner = np.linspace(first, last, 1 + max(int(np.ceil(last - first)), 1))[1:-1]
            edges += [np.array([start]), np.exp(np.interp(inner, counts, x))]
        return cls(np.concatenate([*edges, ends[-1:]]))

    def reader(self, spots: Floats, derivative: int = 0) -> sparse.csr_array:
        """What gives a function, or a derivative, at these spots. Past the last edge it is a line."""
        element = np.clip(self.edges.searchsorted(spots, "right") - 1, 0, len(self.halves) - 1)
        z = (spots - self.edges[element]) / self.halves[element] - 1
        shapes = chebyshev.chebvander(np.minimum(z, 1.0), DEGREE - derivative) @ _SERIES[derivative]
        chord = np.eye(DEGREE + 1)[-1] / 2 - np.eye(DEGREE + 1)[0] / 2
        beyond = z > 1
        shapes[beyond] = (shapes[beyond] + np.outer(z[beyond] - 1, chord), chord, 0.0)[derivative]
        shapes /= self.halves[element, None] ** derivative
        columns = DEGREE * element[:, None] + np.arange(DEGREE + 1)
        parts = shapes.ravel(), columns.ravel(), np.arange(0, shapes.size + 1, DEGREE + 1)
        return sparse.csr_array(parts, (len(spots), len(self.spots)))

    def sides(self) -> tuple[Floats, Floats, Floats]:
        """Spots just below and just above each node, and the share of its weight that lies above.

        A function that jumps at an edge is, to high order, the mean of its sides by these shares.
        """
        shares = np.full(len(self.spots), 0.5)
        shares[DEGREE:-1:DEGREE] = self.halves[1:] / (self.halves[1:] + self.halves[:-1])
        return self.spots * (1 - _SAME_SPOT / 10), self.spots * (1 + _SAME_SPOT / 10), shares

    def share_above(self, spot: float) -> Floats:
        """The step from 0 to 1 at any spot, smoothed over an element so that it errs to the fourth order."""
        width = np.interp(spot, self.edges[:-1] + self.halves, self.halves)
        u = np.clip((self.spots - spot) / width, -30, 30)
        return ndtr(u) + u * np.exp(-u * u / 2) / np.sqrt(8 * np.pi)

    @cached_property
    def derivatives(self) -> Floats:
        """S² V″, and S V′ from below and from above an edge, as bands: [which, node, DEGREE + offset]."""
        slope, curve = (chebyshev.chebvander(_NODES, DEGREE - order) @ _SERIES[order] for order in (1, 2))
        bands, halves = np.zeros((3, len(self.spots), 2 * DEGREE + 1)), self.halves[:, None]
        for node in range(1, DEGREE):
            rows, columns = slice(node, None, DEGREE), slice(DEGREE - node, 2 * DEGREE + 1 - node)
            bands[0, rows, columns], bands[1:, rows, columns] = curve[node] / halves**2, slope[node] / halves
        below, above, inner = halves[:-1], halves[1:], slice(DEGREE, -1, DEGREE)
        weight = _EDGE_WEIGHT * (below + above)
        bands[0, inner, : DEGREE + 1] = (_EDGE_WEIGHT * curve[-1] - slope[-1]) / (below * weight)
        bands[0, inner, DEGREE:] += (_EDGE_WEIGHT * curve[0] + slope[0]) / (above * weight)
        bands[1, inner, : DEGREE + 1], bands[2, inner, DEGREE:] = slope[-1] / below, slope[0] / above
        bands[1:, -1, [0, DEGREE]] = np.array([-0.5, 0.5]) / self.halves[-1]
        return bands * np.array([self.spots**2, self.spots, self.spots])[..., None]
