"""Γ for Heston on a tensor grid in the log spot and the variance, as a product of three factors.

The log spot moves the same from every level, so by Parseval's identity a step acts on each frequency ω alone:

    Γ = (modes at the nodes) · (for each ω, a small matrix over the variance) · (transforms of the T_j)

The middle factor is exp(Δ L_ω), with L_ω the generator at that frequency. It holds neither rate nor yield.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.linalg import expm
from scipy.special import roots_jacobi

from xlcheb import cache
from xlcheb.arrays import Floats
from xlcheb.chebyshev.basis import transform_at_zeros, zeros
from xlcheb.models.heston import Variance
from xlcheb.moments import fejer

_OVERSAMPLING = 1.3  # of the log spot's nodes over the highest frequency
_FADING = 8  # the variance's noise fades as 1 − (v / highest)^8, so that no path leaves the grid
_LEAST_SHAPE = 1e-4


class HestonGrid(NamedTuple):
    width: float  # of the log spot's interval
    modes: int
    knee: float  # the variance's nodes are even below this and geometric above
    highest: float
    variances: int

    def frequencies(self) -> Floats:
        return 2 * np.pi * np.arange(self.modes) / self.width

    def variance_at(self, z: Floats) -> Floats:
        return self.knee * np.expm1(self._span() * (z + 1) / 2)

    def stretch_at(self, z: Floats) -> Floats:
        """dv/dz."""
        return self._span() * (self.variance_at(z) + self.knee) / 2

    def reading(self, z: Floats) -> tuple[Floats, Floats]:
        """The matrices from values at the nodes to values, and derivatives in v, at these points."""
        transform = transform_at_zeros(self.variances).T
        slopes = chebyshev.chebvander(z, self.variances - 2) @ chebyshev.chebder(transform)
        return chebyshev.chebvander(z, self.variances - 1) @ transform, slopes / self.stretch_at(z)[:, None]

    def variance_weights(self, variance: float) -> Floats:
        """`reading` at one variance, as two rows."""
        return np.concatenate(self.reading(np.array([2 * np.log1p(variance / self.knee) / self._span() - 1])))

    def _span(self) -> float:
        return float(np.log1p(self.highest / self.knee))


def generators(law: Variance, grid: HestonGrid) -> NDArray[Any]:
    """L_ω for each frequency, on values at the nodes.

    Galerkin's form, weighted by the v^(shape − 1) with which the variance piles up at zero, cannot amplify.
    Collocation does at high frequencies where Feller's condition fails.
    """
    noise = law.vol_of_vol**2 / 2
    shape = max(law.shape(), _LEAST_SHAPE)
    z, weights = roots_jacobi(2 * grid.variances, 0.0, shape - 1)
    v, (value, slope) = grid.variance_at(z), grid.reading(z)
    weights = weights * grid.stretch_at(z) * (v / (1 + z)) ** (shape - 1)
    projection = np.linalg.inv(value.T * weights @ value)

    def form(test: Floats, factor: Floats, trial: Floats) -> Floats:
        return projection @ (test.T * (weights * factor) @ trial)

    fade, omega = 1 - (v / grid.highest) ** _FADING, grid.frequencies()[:, None, None]
    drift = law.inflow - shape * noise - law.reversion * v
    own = form(value, drift * fade if drift[-1] > 0 else drift, slope) - form(
        slope, noise * v * fade**2, slope
    )
    crossed = form(value, law.correlation * law.vol_of_vol * v * fade, slope)
    return own + 1j * omega * crossed - (omega**2 + 1j * omega) / 2 * form(value, v, value)


def variance_moments(law: Variance, grid: HestonGrid, step: float) -> NDArray[Any]:
    """The middle factor."""

    def compute() -> Floats:
        return np.ascontiguousarray(expm(step * generators(law, grid))).view(np.float64)

    return cache.fetch("heston", (tuple(law), tuple(grid), step, _FADING, _LEAST_SHAPE), compute).view(
        np.complex128
    )


@lru_cache(maxsize=4)
def spot_factors(modes: int) -> tuple[Floats, Floats, Floats]:
    """The log spot's nodes on [−1, 1], the matrix from values there to modes, and the one back.

    Rows of modes alternate between real and imaginary parts. The transform is Fejér's quadrature.
    """
    count = int(_OVERSAMPLING * np.pi * modes) + 8
    z, weights = zeros(count), fejer.rule(count)[1]
    angles = np.pi * np.arange(modes)[:, None] * z
    parts = np.stack([np.cos(angles), -np.sin(angles)], axis=1).reshape(2 * modes, count)
    back = 2 * parts.T
    back[:, 0] /= 2
    return z, parts * weights / 2, np.ascontiguousarray(back)
