"""CEV as a process in x = (S^p − 1)/p with p = 1 − β/2, where its diffusion is constant.

R = x + 1/p is a Bessel process of index −ν, ν = 1/(2p), on a changed clock, and is absorbed at 0. So CEV has
a transition density, although the paper says that it has none, and a step can be drawn exactly.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import exprel, gammaincc, gammaincinv, ndtri, roots_legendre

from xlcheb.arrays import Floats
from xlcheb.models.bessel import log_scaled_bessel
from xlcheb.models.law import Law
from xlcheb.models.process import Process

_DEVIATIONS = 9.0  # the density is below 1e-17 of its peak beyond them
_GAUSS = roots_legendre(64)


def power_spot(law: Law) -> Process:
    p, growth = law.power, law.rate - law.dividend_yield
    return Process(
        key=("xlcheb", "power spot", *map(float, law)),
        density=partial(_density, law),
        sampler=partial(_sampler, law),
        uniforms=3,
        drift=lambda t, x: growth * (1 + p * x) - (1 - p) * law.vol**2 / (2 * (1 + p * x)),
        diffusion=lambda t, x: law.vol,
        floor=-1 / p,
        absorbed=partial(_absorbed, law),
        level=partial(_level, p),
        put=partial(_put, law),
    )


def _level(p: float, x: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.exp(np.log1p(np.maximum(p * x, -1.0)) / p)


def _driftless(law: Law, dt: float) -> tuple[float, float]:
    """The growth of R over a step, and the variance of the Bessel step that follows it."""
    exponent = law.power * (law.rate - law.dividend_yield) * dt
    return math.exp(exponent), law.vol**2 * dt * exprel(2 * exponent)


def _absorbed(law: Law, t: float, dt: float, x: Floats) -> Floats:
    growth, variance = _driftless(law, dt)
    return gammaincc(0.5 / law.power, (growth * (x + 1 / law.power)) ** 2 / (2 * variance))


def _bulk(law: Law, dt: float, x: Floats) -> tuple[Floats, Floats]:
    """The least and the largest R′ that matter."""
    growth, variance = _driftless(law, dt)
    start, order = growth * (x + 1 / law.power), 0.5 / law.power
    spent = 2 * variance * (order + _DEVIATIONS * math.sqrt(order) + _DEVIATIONS**2 / 2)
    reach = _DEVIATIONS * math.sqrt(variance)
    return np.maximum(np.sqrt(np.maximum(start**2 - spent, 0.0)) - reach, 0.0), start + reach


def _density(law: Law, t: float, dt: float, x: Floats, y: Floats) -> Floats:
    """(R′/v) (R/R′)^ν exp(−(R² + R′²)/2v) I_ν(R R′/v)."""
    growth, variance = _driftless(law, dt)
    order, (least, largest) = 0.5 / law.power, _bulk(law, dt, x)
    start, end = np.broadcast_arrays(growth * (x + 1 / law.power), y + 1 / law.power)
    near = (start > 0) & (end > least) & (end < largest)
    start, end, found = start[near], end[near], np.zeros(near.shape)
    exponent = order * np.log(start / end) - (end - start) ** 2 / (2 * variance)
    found[near] = end / variance * np.exp(exponent + log_scaled_bessel(order, start * end / variance))
    return found


def _sampler(law: Law, t: float, dt: float, u: Floats) -> Callable[[float], Floats]:
    """With G gamma of shape ν, R is absorbed if 2vG ≥ R². Else R′ = |√(R² − 2vG) + a planar normal step|."""
    growth, variance = _driftless(law, dt)
    along, across = math.sqrt(variance) * ndtri(u[0]), variance * ndtri(u[2]) ** 2
    spent = 2 * variance * gammaincinv(0.5 / law.power, u[1])

    def draw(x: float) -> Floats:
        left = (growth * (x + 1 / law.power)) ** 2 - spent
        return np.sqrt((np.sqrt(np.maximum(left, 0.0)) + along) ** 2 + across) * (left > 0) - 1 / law.power

    return draw


def _put(law: Law, t: float, dt: float, x: Floats, strike: float) -> Floats:
    """By quadrature up to the strike: the noncentral χ² formula fails as β nears 2."""
    least, largest = _bulk(law, dt, x)
    half = np.maximum(np.minimum(largest, strike**law.power / law.power) - least, 0.0)[:, None] / 2
    y = least[:, None] + half * (1 + _GAUSS[0]) - 1 / law.power
    gains = (strike - _level(law.power, y)) * _density(law, t, dt, x[:, None], y)
    return (half * gains) @ _GAUSS[1] + strike * _absorbed(law, t, dt, x)
