"""The discounted expectation of a value function over one step, with and without jumps on the way."""

import math

import numpy as np

from xlcheb.chebyshev.algebra import add, scale
from xlcheb.chebyshev.pieces import ORDER, PIECE, Pieces, affine, value_and_slope
from xlcheb.compiled import keep_alive, kernel
from xlcheb.induction.convolution import add_product, convolve, panel_integrals
from xlcheb.models.drift import growth
from xlcheb.models.law import Law
from xlcheb.moments.panels import WIDTH, PanelMoments

_NARROWEST_JUMP = 1e-5  # a deviation that stands in for none


@kernel
def without_jump(f: Pieces, law: Law, step: float, moments: PanelMoments, tolerance: float) -> Pieces:
    """e^(−r step) E[f; no jump in the step]."""
    weight = math.exp(-(law.rate + law.intensity) * step)
    expected = _after_jumps(f, law, step, 0.0, weight, moments, tolerance)
    tail = f[len(f) - 1]
    _add_affine(expected, weight * tail.cash, weight * tail.shares * math.exp(growth(law) * step))
    return expected


@kernel
def with_jumps(f: Pieces, law: Law, step: float, moments: PanelMoments, tolerance: float) -> Pieces:
    """e^(−r step) E[f; at least one jump in the step]: a Poisson mixture of normal steps."""
    expected = affine(-math.inf, math.inf, 0.0, 0.0)
    if law.intensity == 0:
        return expected
    mean, discount = law.intensity * step, math.exp(-law.rate * step)
    count, chance, unspent = 0.0, math.exp(-mean), -math.expm1(-mean)
    while unspent > 0:
        count += 1
        chance *= mean / count
        rare = count > mean and chance * mean / (count + 1) < tolerance / 2
        weight = unspent if rare else min(chance, unspent)  # the last term stands in for all the rest
        unspent -= weight
        term = _after_jumps(f, law, step, count, discount * weight, moments, tolerance)
        expected = add(expected, term, law.power, tolerance)
    tail, no_jump = f[len(f) - 1], discount * math.exp(-mean)
    shares = math.exp(-law.dividend_yield * step) - no_jump * math.exp(growth(law) * step)
    _add_affine(expected, tail.cash * (discount - no_jump), tail.shares * shares)
    return expected


@kernel
def after_one_jump(
    f: Pieces, law: Law, step: float, weight: float, moments: PanelMoments, tolerance: float
) -> Pieces:
    """weight · E[f | one jump in the step]."""
    expected = _after_jumps(f, law, step, 1.0, weight, moments, tolerance)
    tail, gain = f[len(f) - 1], math.exp(growth(law) * step + law.jump_mean + law.jump_vol**2 / 2)
    _add_affine(expected, weight * tail.cash, weight * tail.shares * gain)
    return expected


@kernel
def gain_of_jump(f: Pieces, law: Law, x: float, paid: tuple[float, float], moments: PanelMoments) -> float:
    """E[f − g] just after a jump from x, where g = cash + shares · S is `paid`."""
    if law.intensity == 0:
        return 0.0
    deviation, tail, panels = max(law.jump_vol, _NARROWEST_JUMP), f[len(f) - 1], np.zeros(1, PIECE)
    panel = panels[0]
    panel.centre, panel.half = x + law.jump_mean, WIDTH * deviation / 2
    lo, hi, integrals = panel.centre - panel.half, panel.centre + panel.half, np.empty(3 * ORDER)
    less, work = (tail.cash, tail.shares), np.empty((2, ORDER))
    panel_integrals(f, lo, hi, deviation, less, 0.0, 0.0, 0.0, work, integrals, 0)
    add_product(moments.normal[0], integrals, 1.0, panel)
    linear = tail.cash - paid[0] + (tail.shares - paid[1]) * math.exp(panel.centre + deviation**2 / 2)
    gain = value_and_slope(panel, panel.centre, 0.0)[0] + linear
    keep_alive(panels)
    return gain


@kernel
def _after_jumps(
    f: Pieces, law: Law, step: float, jumps: float, weight: float, moments: PanelMoments, tolerance: float
) -> Pieces:
    """weight · E[f − its upper tail | this many jumps]."""
    gain = growth(law) * step  # in log S
    variance = law.vol**2 * step
    if law.power == 0:
        gain += jumps * law.jump_mean - variance / 2
        variance += jumps * law.jump_vol**2
        stretch, shift = 1.0, gain
    else:
        # A CEV spot is a driftless one that starts at the forward and runs on another clock.
        stretch, shift = math.exp(law.power * gain), math.expm1(law.power * gain) / law.power
        if gain != 0:
            variance *= math.expm1(2 * law.power * gain) / (2 * law.power * gain)
    expected = convolve(f, math.sqrt(variance), law.power, moments, min(tolerance / weight, 1e-3))
    scale(expected, weight)
    for piece in expected:
        piece.lo, piece.hi = (piece.lo - shift) / stretch, (piece.hi - shift) / stretch
        piece.centre, piece.half = (piece.centre - shift) / stretch, piece.half / stretch
        piece.shares *= math.exp(gain)
    return expected


@kernel
def _add_affine(f: Pieces, cash: float, shares: float) -> None:
    for piece in f:
        piece.cash += cash
        piece.shares += shares
