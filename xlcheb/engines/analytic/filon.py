"""Fourier integrals ∫ Re[e^(iux) f(u) φ(u)] du from 0 to ∞, for many x at once, by Filon's method.

On each panel f φ, less the steady turn of φ's phase, is a Legendre series, whose product with a wave has an
exact integral. So the panels follow from φ alone, and a far x costs no more than a near one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from xlcheb.arrays import Complexes, Floats
from xlcheb.compiled import entry, kernel

_TERMS = 20
_NODES, _WEIGHTS = legendre.leggauss(_TERMS)
_TO_SERIES = (legendre.legvander(_NODES, _TERMS - 1) * _WEIGHTS[:, None] * (np.arange(_TERMS) + 0.5)) + 0j
_EDGES = np.array([0.0, *2.0 ** np.arange(-1, 31)])
BLUR = 1e-8  # a normal deviation that is added, so that every φ has died out by the last edge
_NEGLIGIBLE = -36.0  # the log of a panel's integral
_ABSOLUTE, _RELATIVE = 1e-11, 1e-12  # a panel's error; the second allows for rounding
_MOST_PANELS = 4000

Integrands = Callable[[Floats], tuple[Complexes, Complexes]]  # at u: log φ, and a stack of factors f


class Panels(NamedTuple):
    middles: Floats
    halves: Floats  # of their widths
    turns: Floats  # the slope of φ's phase
    series: Complexes  # [factor, panel, term]
    errors: Floats  # of each factor's integral, at any x

    def integrals(self, x: Floats) -> Floats:
        """A row for each factor."""
        return _integrals(self.middles, self.halves, self.turns, self.series, x)


def panels(integrands: Integrands) -> Panels | None:
    """Halves panels until each series has converged. None if φ goes on oscillating, as for a lattice."""
    middles, halves, done, count = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES) / 2, [], 0
    while len(middles):
        if (count := count + len(middles)) > _MOST_PANELS:
            return None
        u = middles[:, None] + halves[:, None] * _NODES
        exponent, factors = integrands(u)
        exponent = exponent - (BLUR * u) ** 2 / 2
        trend = exponent @ _TO_SERIES
        roughness = np.abs(trend[:, -4:]).sum(axis=1)  # a rough φ may have a spike between the nodes
        live = ~(exponent.real.max(axis=1) + 4 * roughness + np.log(halves) < _NEGLIGIBLE)
        middles, halves, turns = middles[live], halves[live], trend[live, 1].imag
        series = (factors[:, live] * np.exp(exponent[live] - 1j * turns[:, None] * _NODES)) @ _TO_SERIES
        errors = 2 * halves * np.abs(series[..., -2:]).sum(axis=2)
        sizes = halves * np.abs(series[..., 0]) * (1 + np.abs(turns))
        good = (errors <= _ABSOLUTE + _RELATIVE * sizes).all(axis=0) & (roughness[live] < 1)
        done.append((middles[good], halves[good], (turns / halves)[good], series[:, good], errors[:, good]))
        middles, halves = middles[~good], halves[~good] / 2
        middles, halves = np.concatenate([middles - halves, middles + halves]), np.tile(halves, 2)
    columns = list(zip(*done, strict=True))
    middles, halves, turns = map(np.concatenate, columns[:3])
    series, errors = (np.concatenate(parts, axis=1) for parts in columns[3:])
    return Panels(middles, halves, turns, np.ascontiguousarray(series), errors.sum(axis=1) + 1e-15)


@entry
def _integrals(middles: Floats, halves: Floats, turns: Floats, series: Complexes, x: Floats) -> Floats:
    """Over [−1, 1], ∫ P_k(t) e^(iθt) dt = 2 i^k j_k(θ)."""
    found, bessel = np.zeros((len(series), len(x))), np.empty(_TERMS)
    waves = np.empty(_TERMS, np.complex128)
    for row in range(len(x)):
        for panel in range(len(middles)):
            angle, phase = (x[row] + turns[panel]) * halves[panel], x[row] * middles[panel]
            _spherical_bessel(abs(angle), bessel)
            wave = 2 * halves[panel] * complex(math.cos(phase), math.sin(phase))
            for k in range(_TERMS):
                waves[k] = wave * bessel[k]
                wave *= 1j if angle > 0 else -1j
            for factor in range(len(series)):
                total = 0.0
                for k in range(_TERMS):
                    total += (series[factor, panel, k] * waves[k]).real
                found[factor, row] += total
    return found


@kernel
def _spherical_bessel(angle: float, found: Floats) -> None:
    """The recurrence is stable upwards while k < angle. Beyond that, ratios come down from far above."""
    rising = int(min(angle, _TERMS - 1))
    found[0] = math.sin(angle) / angle if angle > 0 else 1.0
    if rising > 0:
        found[1] = (found[0] - math.cos(angle)) / angle
    for k in range(1, rising):
        found[k + 1] = (2 * k + 1) / angle * found[k] - found[k - 1]
    if rising < _TERMS - 1:
        ratio = 0.0
        for k in range(_TERMS + 6 + rising, rising, -1):
            ratio = angle / (2 * k + 1 - angle * ratio)
            if k < _TERMS:
                found[k] = ratio
        for k in range(rising + 1, _TERMS):
            found[k] *= found[k - 1]
