"""Where the nodes lie, and how to read values between them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from benchmarks.references.finite_differences.dynamics import TAIL
from benchmarks.references.finite_differences.problem import Problem

WIDEST_CLUSTER = 0.5  # In log spot. However high the vol, the payoff bends on a scale of 1.


@dataclass(frozen=True)
class Mesh:
    """Log spots from `low` to `high`, as dense as Σ 1 / √(width² + (x − centre)²).

    All levels sample this one smooth density, as extrapolation needs.
    """

    low: float
    high: float
    centres: np.ndarray
    widths: np.ndarray

    @classmethod
    def around(cls, problem: Problem, spots: np.ndarray, boundaries: ArrayLike = ()) -> Self:
        """Clusters at the strike, at `boundaries`, and over the spots' paths."""
        dynamics = problem.dynamics
        growth = problem.growth(problem.dates)
        travel = dynamics.integral(dynamics.drift, problem.dates) - np.log(growth)
        travel += np.log1p(-problem.shares).cumsum()
        paid = float(np.sum(problem.dividends / growth))
        least, most = spots.min(), spots.max()

        high = np.log(most) + travel.max() + dynamics.reach(most, +1)
        lowest = least * np.exp(travel.min() - dynamics.reach(least, -1)) - 2 * paid * np.exp(np.ptp(travel))
        # Next to zero the value is affine to within TAIL, and the node at zero itself covers that.
        low = np.log(max(lowest, TAIL * min(least, 1 / growth.max())))

        deviation = dynamics.deviation()
        layer = deviation**2 / max(np.ptp(travel), deviation)  # σ²/μ, when the drift outweighs the vol.
        narrow = min(layer / 3, WIDEST_CLUSTER)
        first, last = np.log(max(least - paid, least / 2)), np.log(most)
        edges = np.log(np.asarray(boundaries))
        centres = np.r_[(first + last) / 2, -np.log(growth[-1]), edges]
        widths = np.r_[(last - first) / 2 + deviation, narrow, np.full(len(edges), narrow / 2)]
        return cls(low, high, centres, widths)

    def nodes(self, count: int) -> np.ndarray:
        """Zero, and then spots that cut the mesh into `count` cells."""
        ends = np.arcsinh((np.array([[self.low], [self.high]]) - self.centres) / self.widths)
        table = np.sort(self.centres + self.widths * np.sinh(np.linspace(ends[0], ends[1], 200)), axis=None)
        ranks = np.linspace(ends[0].sum(), ends[1].sum(), count + 1)
        x = np.interp(ranks, self._rank(table), table)
        for _ in range(3):  # Newton's method, from a start that is good to three digits.
            density = np.sum(1 / np.hypot(x[:, None] - self.centres, self.widths), axis=1)
            x -= (self._rank(x) - ranks) / density
        return np.r_[0, np.exp(x)]

    def _rank(self, x: np.ndarray) -> np.ndarray:
        return np.arcsinh((x[:, None] - self.centres) / self.widths).sum(axis=1)


def interpolation(nodes: np.ndarray, points: np.ndarray) -> csr_array:
    """The matrix from values at `nodes` to values at `points`, which are clipped to the nodes' range.

    It is cubic, but linear in the first cell, which may be far wider than its neighbours.
    """
    points = points.clip(nodes[0], nodes[-1])
    start = (np.searchsorted(nodes, points) - 2).clip(1, len(nodes) - 4)
    columns = start[:, None] + np.arange(4)
    stencil = nodes[columns]
    weights = np.ones(stencil.shape)
    for i, j in zip(*np.nonzero(1 - np.eye(4)), strict=True):
        weights[:, i] *= (points - stencil[:, j]) / (stencil[:, i] - stencil[:, j])
    first = points < nodes[1]
    share = (points[first, None] - nodes[0]) / (nodes[1] - nodes[0])
    columns[first], weights[first] = np.arange(4), [1, 0, 0, 0] + share * [-1, 1, 0, 0]
    rows = np.arange(0, weights.size + 1, 4)
    return csr_array((weights.ravel(), columns.ravel(), rows), shape=(len(points), len(nodes)))
