"""A user's one-dimensional model, from whichever description of a step they have.

None of the functions takes the date, so that a model cannot be taken for stationary by mistake. A law that
changes is a function from the date to one of these.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlcheb.arrays import Floats
from xlcheb.chebyshev.tensor import Grid
from xlcheb.dynamic.checks import returned, whole
from xlcheb.dynamic.identity import identify
from xlcheb.errors import InputError
from xlcheb.models.process import Process
from xlcheb.moments import methods

PROBE_PATHS = 8  # from each node: enough to tell two simulators apart, at no cost beside Γ's
PROBE_POINTS = 257  # between the nodes, or among the frequencies
ROUNDING = 1e-9  # by which a density may be negative, or |φ| above 1


class Factor(ABC):
    """The law of one coordinate, which the other coordinates do not affect."""

    @abstractmethod
    def _process(self) -> Process: ...

    @abstractmethod
    def _key(self, x: Floats, dt: float) -> bytes | None:
        """The digest of the model, probed from every node x."""

    def _draws(self) -> tuple[int | None, int | None]:
        return None, None

    def _moments(self, grid: Grid, axis: int, dt: float) -> Floats:
        methods.check_degree(grid.degree[axis])
        digest = self._key(grid.axis(axis), dt)
        key = None if digest is None else ("user", type(self).__name__, digest)
        process = replace(self._process(), key=key)
        box = grid.lower[axis], grid.upper[axis], grid.degree[axis]
        return methods.moments(process, None, *box, 0.0, dt, *self._draws()).matrix


@dataclass(frozen=True)
class Density(Factor):
    """`density(y, x, dt)` of a step from x to y, for any real y. The arrays broadcast."""

    density: Callable[[Floats, Floats, float], ArrayLike]

    def _at(self, y: Floats, x: Floats, dt: float) -> Floats:
        y, x = np.atleast_2d(y, x)
        density = returned("density", self.density(y, x, dt), np.broadcast_shapes(y.shape, x.shape))
        if density.min() < -ROUNDING:
            raise InputError(f"density returned {density.min():g}: a density is never negative.")
        return density

    def _process(self) -> Process:
        return Process(density=lambda t, dt, x, y: self._at(y, x, dt))

    def _key(self, x: Floats, dt: float) -> bytes | None:
        y = np.append(x, _between(x))
        blocks = np.array_split(x, 1 + len(x) // PROBE_POINTS)
        return identify([self.density], (self._at(y, block[:, None], dt) for block in blocks))


@dataclass(frozen=True)
class CharacteristicFunction(Factor):
    """`characteristic(xi, dt)` = E[exp(iξ(X′ − X))], for an increment that does not depend on X."""

    characteristic: Callable[[Floats, float], ArrayLike]

    def _at(self, xi: Floats, dt: float) -> np.ndarray:
        phi = np.asarray(self.characteristic(xi, dt))
        return returned("characteristic", phi.real, xi.shape) + 1j * returned(
            "characteristic", phi.imag, xi.shape
        )

    def _process(self) -> Process:
        return Process(characteristic=lambda t, dt, xi: self._at(xi, dt))

    def _key(self, x: Floats, dt: float) -> bytes | None:
        # From waves far longer than the box to waves far shorter than the polynomials.
        phi = self._at(np.append(0, np.geomspace(0.01, 100 * len(x), PROBE_POINTS)) / np.ptp(x), dt)
        if abs(phi[0] - 1) > ROUNDING or np.abs(phi).max() > 1 + ROUNDING:
            raise InputError(
                f"characteristic is {phi[0]:.6g} at 0 and reaches {np.abs(phi).max():.6g} in modulus: both "
                "must be 1. Leave discounting to rate=."
            )
        return identify([self.characteristic], [phi])


@dataclass(frozen=True)
class Simulator(Factor):
    """`step(x, dt, rng)` draws one X′ for each element of x, with random numbers from `rng` alone."""

    step: Callable[[Floats, float, np.random.Generator], ArrayLike]
    _: KW_ONLY
    paths: int
    seed: int = 0

    def __post_init__(self) -> None:
        whole("paths", self.paths, least=1)
        whole("seed", self.seed, least=0)

    def _moved(self, x: Floats, dt: float, rng: np.random.Generator) -> Floats:
        return returned("step", self.step(x, dt, rng), x.shape)

    def _draws(self) -> tuple[int, int]:
        return self.paths, self.seed

    def _process(self) -> Process:
        return Process(simulate=lambda t, dt, x, rng: self._moved(x, dt, rng))

    def _key(self, x: Floats, dt: float) -> bytes | None:
        probe = self._moved(np.repeat(x, PROBE_PATHS), dt, np.random.default_rng(self.seed))
        return identify([self.step], [probe])


@dataclass(frozen=True)
class Diffusion(Factor):
    """dX = drift(X) dt + diffusion(X) dW, absorbed at `floor`. Both are also read beyond the box."""

    drift: Callable[[Floats], ArrayLike]
    diffusion: Callable[[Floats], ArrayLike]
    _: KW_ONLY
    floor: float = -math.inf

    def _process(self) -> Process:
        return Process(
            drift=lambda t, x: returned("drift", self.drift(x), x.shape),
            diffusion=lambda t, x: returned("diffusion", self.diffusion(x), x.shape),
            floor=self.floor,
        )

    def _key(self, x: Floats, dt: float) -> bytes | None:
        y = np.append(x, _between(x))
        functions = [self.drift, self.diffusion]
        probes: Iterable[ArrayLike] = [float(self.floor), *(f(y[y > self.floor]) for f in functions)]
        return identify(functions, probes)


def _between(x: Floats) -> Floats:
    return np.linspace(x[-1], x[0], PROBE_POINTS)
