"""The dense Γ of factors that depend on each other, from their joint density or from a simulator."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import reduce

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from xlcheb import cache
from xlcheb.arrays import Floats
from xlcheb.chebyshev.tensor import Grid
from xlcheb.dynamic.checks import returned, whole
from xlcheb.dynamic.identity import identify
from xlcheb.errors import AccuracyError, InputError
from xlcheb.induction.grid import require_memory

Point = tuple[Floats, ...]

TOLERANCE = 1e-9  # on an entry of Γ, so that a thousand steps still leave six digits
REFINEMENT = 1.4  # between two quadratures, which doubles the work in two dimensions
MOST_POINTS = 2**21  # of a quadrature, over all axes: the density's temporaries stay at 16 MB each
MOST_POINTS_ON_AXIS = 8192  # beyond this, finding the Gauss points takes longer than using them
BLOCK_NUMBERS = 2**20  # in the scratch matrix of one block of paths
CACHED_BYTES = 2**27  # a larger Γ is not stored, because storing makes copies of it
PROBE_PATHS = 8  # from each node: enough to tell two simulators apart, at no cost beside Γ's


@dataclass(frozen=True)
class JointDensity:
    """`density(y, x, dt)` of a step from x to y. Both are tuples, with an array for each axis."""

    density: Callable[[Point, Point, float], ArrayLike]

    def _moments(self, grid: Grid, dt: float) -> Floats:
        _require_room(grid)
        lattice = np.ix_(*map(grid.axis, range(grid.dimension)))
        probes = (self._at(lattice, x, dt) for x in _starts(grid))  # every node to every node
        key = (identify([self.density], probes),)
        return _fetch("density", key, grid, dt, lambda: self._integrate(grid, dt))

    def _at(self, y: Point, x: Point, dt: float) -> Floats:
        density = returned("density", self.density(y, x, dt), np.broadcast_shapes(*(a.shape for a in y)))
        if density.min() < -TOLERANCE:
            raise InputError(f"density returned {density.min():g}: a density is never negative.")
        return density

    def _integrate(self, grid: Grid, dt: float) -> Floats:
        """Gauss–Legendre on the box, refined until two rules agree on every entry."""
        moments = np.zeros((grid.size, grid.size))
        counts = [n + 16 for n in grid.degree]  # exact for T_N times a density of degree N + 31
        while math.prod(counts) <= MOST_POINTS and max(counts) <= MOST_POINTS_ON_AXIS:
            change = 0.0
            for k, row in enumerate(self._rows(grid, dt, counts)):
                change = max(change, np.abs(row - moments[k]).max())
                moments[k] = row
            mass = moments[:, 0].max()
            if change < TOLERANCE < mass:  # Two rules that both miss a narrow density also agree.
                if mass > 1 + 1000 * TOLERANCE:
                    raise InputError(f"density integrates to {mass:.7g} over the box: normalise it to 1.")
                return moments
            counts = [math.ceil(REFINEMENT * n) for n in counts]
        raise AccuracyError(
            f"density could not be integrated to {TOLERANCE:g} over a step of {dt:g}: it is too narrow for "
            "the box, or not smooth. Narrow the box, or give a JointSimulator."
        )

    def _rows(self, grid: Grid, dt: float, counts: Sequence[int]) -> Iterator[Floats]:
        points, weighted = [], []
        for low, high, degree, count in zip(grid.lower, grid.upper, grid.degree, counts, strict=True):
            z, weights = roots_legendre(count)
            points.append(low + 0.5 * (high - low) * (1 + z))
            weighted.append(0.5 * (high - low) * weights[:, None] * chebvander(z, degree))
        lattice = np.ix_(*points)
        for x in _starts(grid):
            row = self._at(lattice, x, dt)
            for factor in weighted:  # sums over the leading axis, and puts its polynomials last
                row = row.reshape(len(factor), -1).T @ factor
            yield row.ravel()


@dataclass(frozen=True)
class JointSimulator:
    """`step(x, dt, rng)` moves paths on by dt. It takes and returns a tuple, with an array for each axis.

    Every node gets the same random numbers, so that the sampling error is smooth in x.
    """

    step: Callable[[Point, float, np.random.Generator], Sequence[ArrayLike]]
    _: KW_ONLY
    paths: int
    seed: int = 0

    def __post_init__(self) -> None:
        whole("paths", self.paths, least=1)
        whole("seed", self.seed, least=0)

    def _moments(self, grid: Grid, dt: float) -> Floats:
        _require_room(grid)
        starts = tuple(np.repeat(x.ravel(), PROBE_PATHS) for x in grid.nodes())
        probes = self._moved(starts, dt, np.random.default_rng(self.seed))
        key = (identify([self.step], probes), int(self.paths), int(self.seed))
        return _fetch("montecarlo", key, grid, dt, lambda: self._simulate(grid, dt))

    def _moved(self, x: Point, dt: float, rng: np.random.Generator) -> list[Floats]:
        ends = self.step(x, dt, rng)
        if not isinstance(ends, Sequence | np.ndarray) or np.shape(ends[0]) == () or len(ends) != len(x):
            raise InputError(f"step returned {ends!r}: return {len(x)} arrays, one for each axis.")
        return [returned("step", y, x[0].shape) for y in ends]

    def _simulate(self, grid: Grid, dt: float) -> Floats:
        moments = np.zeros((grid.size, grid.size))
        block = max(1, BLOCK_NUMBERS // max(grid.size // grid.shape[-1], *grid.shape))
        for row, x in zip(moments, _starts(grid), strict=True):
            rng = np.random.default_rng(self.seed)
            for done in range(0, self.paths, block):
                starts = tuple(np.full(min(block, self.paths - done), a) for a in x)
                z = np.array([grid.unit(y, i) for i, y in enumerate(self._moved(starts, dt, rng))])
                z = z[:, (np.abs(z) <= 1).all(axis=0)]
                *leading, last = (chebvander(a, n).T for a, n in zip(z, grid.degree, strict=True))
                products = reduce(_pairwise, leading, np.ones((1, z.shape[1])))
                row += (products @ last.T).ravel() / self.paths
        return moments


def _pairwise(left: Floats, right: Floats) -> Floats:
    """Every row of one times every row of the other."""
    return (left[:, None] * right).reshape(len(left) * len(right), -1 if left.size else 0)


def _starts(grid: Grid) -> Iterator[Point]:
    return zip(*(x.ravel() for x in grid.nodes()), strict=True)


def _require_room(grid: Grid) -> None:
    what = f"A dense Γ of degree {grid.degree}"
    require_memory(grid.size**2, what, "lower the degree, or give independent factors")


def _fetch(way: str, key: tuple, grid: Grid, dt: float, compute: Callable[[], Floats]) -> Floats:
    if key[0] is None or 8 * grid.size**2 > CACHED_BYTES:
        return compute()
    return cache.fetch("joint", (way, key, grid.lower, grid.upper, grid.degree, dt), compute)
