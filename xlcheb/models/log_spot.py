"""Black–Scholes and Merton as a process in x = log S, whose increment is a Poisson mixture of normals."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import gammaln, ndtri, xlogy

from xlcheb.arrays import Floats
from xlcheb.models.black import black
from xlcheb.models.drift import drift
from xlcheb.models.law import Law
from xlcheb.models.process import Jumps, Mixture, Process

_NEGLIGIBLE = 1e-14  # the probability of a number of jumps that is left out


def log_spot(law: Law) -> Process:
    return Process(
        key=("xlcheb", "log spot", *map(float, law)),
        density=partial(_density, law),
        characteristic=partial(_characteristic, law),
        mixture=partial(_mixture, law),
        sampler=partial(_sampler, law),
        uniforms=2 if law.intensity else 1,
        drift=lambda t, x: drift(law, 0.0),
        diffusion=lambda t, x: law.vol,
        jumps=Jumps(law.intensity, law.jump_mean, law.jump_vol) if law.intensity else None,
        level=np.exp,
        put=partial(_put, law),
    )


def _mixture(law: Law, t: float, dt: float) -> Mixture:
    expected = law.intensity * dt
    counts = np.arange(math.ceil(expected + 10 * math.sqrt(expected)) + 20.0)
    weights = np.exp(xlogy(counts, expected) - expected - gammaln(counts + 1))
    counts, weights = counts[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]
    variances = law.vol**2 * dt + counts * law.jump_vol**2
    return Mixture(weights, drift(law, 0.0) * dt + counts * law.jump_mean, np.sqrt(variances))


def _density(law: Law, t: float, dt: float, x: Floats, y: Floats) -> Floats:
    move = y - x
    total = np.zeros(np.shape(move))
    for weight, mean, deviation in zip(*_mixture(law, t, dt), strict=True):
        total += weight / deviation * np.exp(-(((move - mean) / deviation) ** 2) / 2)
    return total / math.sqrt(2 * math.pi)


def _characteristic(law: Law, t: float, dt: float, xi: Floats) -> np.ndarray:
    jump = np.expm1(1j * xi * law.jump_mean - (law.jump_vol * xi) ** 2 / 2)
    return np.exp(dt * (1j * xi * drift(law, 0.0) - (law.vol * xi) ** 2 / 2 + law.intensity * jump))


def _sampler(law: Law, t: float, dt: float, u: Floats) -> Callable[[float], Floats]:
    weights, means, deviations = _mixture(law, t, dt)
    part = np.cumsum(weights)[:-1].searchsorted(u[-1])
    moves = means[part] + deviations[part] * ndtri(u[0])
    return lambda x: x + moves


def _put(law: Law, t: float, dt: float, x: Floats, strike: float) -> Floats:
    total = np.zeros(len(x))
    for weight, mean, deviation in zip(*_mixture(law, t, dt), strict=True):
        total += weight * black(-1.0, np.exp(x + mean + deviation**2 / 2), strike, deviation)[0]
    return total
