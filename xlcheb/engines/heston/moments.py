"""Γ for Heston on a tensor grid in the log spot and the variance, as a product of three factors.

The log spot moves the same from every level, so by Parseval's identity a step acts on each frequency ω alone:

    Γ = (modes at the nodes) · (for each ω, a small matrix over the variance) · (values at the nodes to modes)

The outer factors are FFTs. The middle one is exp(Δ L_ω), with L_ω the generator at that frequency. It holds
neither rate nor yield, nor where the grid lies in the log spot.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import roots_jacobi

from xlcheb import cache
from xlcheb.arrays import Complexes, Floats
from xlcheb.chebyshev.basis import transform_at_zeros
from xlcheb.models.heston import Variance

_CROWDING = 0.12  # the share of the way around the focus within which nodes are even
_FADING = 16  # a drift that leads off the grid fades as 1 − z^16
_LEAST_SHAPE = 1e-4
_TICKS = 4096  # uneven dates are rounded to so many in all, on the variance's clock
_PADE_STEPS = 256  # at least so many in all
_BLOCK = 64  # frequencies whose matrices fit the processor's cache


class HestonGrid(NamedTuple):
    width: float  # of the log spot's interval
    modes: int
    lowest: float
    highest: float
    knee: float  # the variance's nodes are even below this and geometric above
    focus: float  # they crowd around this share of the way from the lowest to the highest
    variances: int

    def frequencies(self) -> Floats:
        return 2 * np.pi * np.arange(self.modes) / self.width

    def variance_at(self, z: Floats) -> Floats:
        share = self.focus + _CROWDING * np.sinh(self._angle(z))
        return self.lowest + (self.lowest + self.knee) * np.expm1(self._span() * share)

    def place_of(self, variance: Floats) -> Floats:
        share = np.log1p((variance - self.lowest) / (self.lowest + self.knee)) / self._span()
        first, last = self._angle(np.array([-1.0, 1.0]))
        return 2 * (np.arcsinh((share - self.focus) / _CROWDING) - first) / (last - first) - 1

    def stretch_at(self, z: Floats) -> Floats:
        """dv/dz."""
        first, last = self._angle(np.array([-1.0, 1.0]))
        crowding = _CROWDING * np.cosh(self._angle(z)) * (last - first) / 2
        return self._span() * (self.variance_at(z) + self.knee) * crowding

    def reading(self, z: Floats) -> tuple[Floats, Floats]:
        """The matrices from values at the nodes to values, and derivatives in v, at these points."""
        terms = np.cos(np.arccos(z.clip(-1, 1))[:, None] * np.arange(self.variances))
        values, slopes = _series(self.variances)
        return terms @ values, terms[:, :-1] @ slopes / self.stretch_at(z)[:, None]

    def _angle(self, z: Floats) -> Floats:
        first, last = math.asinh(-self.focus / _CROWDING), math.asinh((1 - self.focus) / _CROWDING)
        return first + (last - first) * (z + 1) / 2

    def _span(self) -> float:
        return math.log((self.highest + self.knee) / (self.lowest + self.knee))


@lru_cache
def _series(count: int) -> tuple[Floats, Floats]:
    """The matrices from values at the nodes to the coefficients of their series, and of its derivative."""
    transform = transform_at_zeros(count).T
    return transform, chebyshev.chebder(transform).astype(np.float64)


def generator(law: Variance, grid: HestonGrid) -> Floats:
    """A, B and C of L_ω = A + iω B + (iω)² C, on values at the nodes.

    Galerkin's form, weighted by the v^(shape − 1) with which the variance piles up at zero, cannot amplify.
    Collocation does at high frequencies where Feller's condition fails. The grid's other ends reflect.
    """
    noise = law.vol_of_vol**2 / 2
    shape = 1.0 if grid.lowest else max(law.shape(), _LEAST_SHAPE)
    z, weights = roots_jacobi(2 * grid.variances, 0.0, shape - 1)
    v, (value, slope) = grid.variance_at(z), grid.reading(z)
    weights = weights * grid.stretch_at(z) * (v / (1 + z)) ** (shape - 1)
    projection = np.linalg.inv(value.T * weights @ value)

    def form(test: Floats, factor: Floats, trial: Floats) -> Floats:
        return projection @ (test.T * (weights * factor) @ trial)

    drift = law.inflow - shape * noise - law.reversion * v
    leaves = np.where(z > 0, drift[-1] > 0, drift[0] < 0 < grid.lowest)
    own = form(value, drift * (1 - leaves * z**_FADING), slope) - form(slope, noise * v, slope)
    half = form(value, v / 2, value)
    return np.array([own, form(value, law.correlation * law.vol_of_vol * v, slope) - half, half])


def variance_moments(law: Variance, grid: HestonGrid, step: float, halvings: int) -> Complexes:
    """The middle factor, by squaring Padé's (1, 2) approximant, which damps whatever is too stiff for it."""

    def compute() -> Floats:
        own, first, second = generator(law, grid) * step / 2**halvings
        found, one = np.empty((grid.modes, *own.shape), complex), np.eye(len(own))
        for start in range(0, grid.modes, _BLOCK):
            omega = grid.frequencies()[start : start + _BLOCK, None, None]
            z = own - omega**2 * second + 1j * omega * first
            power = np.linalg.solve(one + z @ (z / 6 - one * (2 / 3)), one + z / 3)
            found[start : start + _BLOCK] = np.linalg.matrix_power(power, 2**halvings)
        return found.view(np.float64)

    return cache.fetch("heston", (tuple(law), tuple(grid), step, halvings), compute).view(np.complex128)


class Moments:
    """The middle factor for each of some steps, as a product of those for 1, 2, 4, … ticks."""

    def __init__(self, law: Variance, grid: HestonGrid, steps: Sequence[float]) -> None:
        self._law, self._grid, (self._tick, self._counts) = law, grid, ticks(steps)

    @cached_property
    def _powers(self) -> list[Complexes]:
        halvings = max(math.ceil(math.log2(_PADE_STEPS / sum(self._counts))), 0)
        powers = [variance_moments(self._law, self._grid, self._tick, halvings)]
        while len(powers) < max(self._counts).bit_length():
            powers.append(powers[-1] @ powers[-1])
        return powers

    def expect(self, step: int, modes: Complexes) -> Complexes:
        """Over the step of that number. `modes` is [frequency, variance node]."""
        for bit, power in enumerate(self._powers):
            if self._counts[step] >> bit & 1:
                modes = (power @ modes[..., None])[..., 0]
        return modes


def ticks(steps: Sequence[float]) -> tuple[float, list[int]]:
    """A length of time, and how many of it each step takes."""
    tick, counts = min(steps), np.array(steps) / min(steps)
    if counts.sum() > _TICKS or np.abs(counts - counts.round()).max() > 1e-6:
        tick = sum(steps) / _TICKS
    return float(f"{tick:.12g}"), np.diff(np.round(np.cumsum([0, *steps]) / tick)).astype(int).tolist()
