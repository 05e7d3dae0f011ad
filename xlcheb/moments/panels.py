"""Γ for one panel of a piecewise grid, in units of the step's standard deviation.

A panel of level l is WIDTH · 2^l deviations wide. From its nodes, one step reaches the panel itself and a
margin of WIDTH deviations on each side, so Γ has a block for each of the three. In these units a normal step
has one Γ a level, whatever the vol, the rates and the step: every Black–Scholes and Merton option shares it.
A CEV step is a Bessel process, whose Γ depends on β and on how near zero is; it is held as a Chebyshev
polynomial in that nearness.

Each matrix is stored between its two transforms: it takes the integrals ∫ V T_j over the three blocks to the
Chebyshev coefficients of E[V] on the panel.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Floats
from xlcheb.chebyshev.basis import gram, transform_at_zeros, zeros
from xlcheb.chebyshev.pieces import NODES, ORDER
from xlcheb.models.bessel import log_scaled_bessel

WIDTH = 7.0  # a normal step goes further with probability 1e-12
NEARNESS_TERMS = 12  # they fall by about 5.8 each, to 1e-9
_NORMAL_LEVELS, _BESSEL_LEVELS = 24, 9
_REACH, _QUADRATURE_POINTS = 8.0, 48  # a density times T_j over ±8 deviations, to 1e-13


class PanelMoments(NamedTuple):
    normal: Floats  # [level, integral, coefficient]
    bessel: Floats  # [level, term in the nearness, integral, coefficient]; no levels unless CEV
    at_zero: Floats  # [integral, coefficient] for the panel of level 0 that starts at zero
    nearest: float  # the largest nearness, which is the panel's width over its distance from zero


@lru_cache(maxsize=16)
def _no_bessel() -> tuple[Floats, Floats]:
    empty = np.empty((0, NEARNESS_TERMS, 3 * ORDER, ORDER)), np.empty((0, ORDER))
    for array in empty:
        array.flags.writeable = False  # as cached arrays are, so that the kernels compile once
    return empty


def panel_moments(power: float) -> PanelMoments:
    """Γ for the state (S^power − 1) / power."""
    shape = (ORDER, WIDTH, _QUADRATURE_POINTS)
    normal = cache.fetch("normal-panels", (*shape, _NORMAL_LEVELS), _normal_table)
    if power == 0:
        return PanelMoments(normal, *_no_bessel(), 0.0)
    index = 1 / (2 * power)
    nearest = min(1.0, WIDTH / index)  # keeps the Bessel drift under one deviation a step
    key = (*shape, _BESSEL_LEVELS, NEARNESS_TERMS, index, nearest)
    table = cache.fetch("bessel-panels", key, lambda: _bessel_table(index, nearest))
    return PanelMoments(normal, table[1:].reshape(_BESSEL_LEVELS, -1, 3 * ORDER, ORDER), table[0], nearest)


def _normal_table() -> Floats:
    def density(start: Floats, move: Floats) -> Floats:
        return np.exp(-(move**2) / 2) / np.sqrt(2 * np.pi)

    return np.stack([_panel(WIDTH * 2.0**level, np.zeros(1), density)[0] for level in range(_NORMAL_LEVELS)])


def _bessel_table(index: float, nearest: float) -> Floats:
    def density(start: Floats, move: Floats) -> Floats:
        return _bessel_density(index, start, move)

    nearness = nearest * (zeros(NEARNESS_TERMS) + 1) / 2
    matrices = [_panel(WIDTH, np.zeros(1), density)]
    for level in range(_BESSEL_LEVELS):
        width = WIDTH * 2.0**level
        at_nodes = _panel(width, width / nearness, density)
        matrices.append(np.tensordot(transform_at_zeros(NEARNESS_TERMS), at_nodes, (0, 0)))
    return np.concatenate(matrices)


def _panel(width: float, lefts: Floats, density: Callable[[Floats, Floats], Floats]) -> Floats:
    """The stored matrix for a panel at each of `lefts`, by Gauss quadrature of density(start, move)."""
    points, weights, to_coefficients, from_nodes = _constants()
    nodes = width * (NODES[:, None] + 1) / 2
    blocks = []
    for lo, hi in ((-WIDTH, 0.0), (0.0, width), (width, width + WIDTH)):
        near = ((lo - nodes < _REACH) & (hi - nodes > -_REACH))[:, 0]  # on a wide panel few reach a margin
        first, last = np.maximum(lo - nodes[near], -_REACH), np.minimum(hi - nodes[near], _REACH)
        moves = (first + last) / 2 + (last - first) / 2 * points
        mass = density(lefts[:, None, None] + nodes[near], moves[None]) * weights * (last - first) / 2
        basis = np.polynomial.chebyshev.chebvander(2 * (nodes[near] + moves - lo) / (hi - lo) - 1, ORDER - 1)
        blocks.append(np.zeros((len(lefts), ORDER, ORDER)))
        blocks[-1][:, near] = (mass.transpose(1, 0, 2) @ basis).transpose(1, 0, 2)
    # What is left was absorbed at zero, where the function has the value of the left margin's far end.
    absorbed = 1 - sum(block[..., :1] for block in blocks)
    blocks[0] = blocks[0] + absorbed * (-1.0) ** np.arange(ORDER)
    at_nodes = np.concatenate([block @ to_coefficients for block in blocks], axis=-1)
    return at_nodes.transpose(0, 2, 1) @ from_nodes


@lru_cache(maxsize=1)
def _constants() -> tuple[Any, ...]:
    points, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    return points, weights, np.linalg.inv(gram(ORDER)), transform_at_zeros(ORDER)


def _bessel_density(index: float, start: Floats, move: Floats) -> Floats:
    """The density after unit time of a Bessel process of index −ν, absorbed at zero.

    p(y, y′) = y′ (y / y′)^ν exp(−(y² + y′²) / 2) I_ν(y y′) (Borodin and Salminen, Handbook of Brownian
    Motion, appendix 1.21).
    """
    start, move = np.broadcast_arrays(start, move)
    alive = start + move > 0
    start, move = start[alive], move[alive]
    end = start + move
    density = np.zeros(alive.shape)
    density[alive] = end * np.exp(
        log_scaled_bessel(index, start * end) - index * np.log1p(move / start) - move**2 / 2
    )
    return density
