"""The time since the value function was last a polynomial, and the expectation over that time."""

import math
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.basis import clenshaw
from xlcheb.chebyshev.lanes import ORDER, splat, store
from xlcheb.chebyshev.pieces import PIECE, Pieces
from xlcheb.compiled import kernel
from xlcheb.induction.convolution import add_product, panel_integrals
from xlcheb.induction.expectation import without_jump
from xlcheb.models.law import Law
from xlcheb.moments.panels import WIDTH, PanelMoments

_USED = 0.9  # of a panel: next to its ends the second derivative is poor


class Span(NamedTuple):
    """Integrals over time. Those over one year are a market's forwards."""

    variance: float
    interest: float
    paid: float  # the yield


class Scratch(NamedTuple):
    """Arrays that serve one option after another."""

    moments: Floats  # Γ of a panel of level 0
    panel: Pieces  # one piece, which holds the expectation next to the state last asked for
    rows: Floats
    integrals: Floats


@kernel
def scratch_for(moments: PanelMoments) -> Scratch:
    return Scratch(moments.normal[0], np.zeros(1, PIECE), np.empty((3, ORDER)), np.empty(3 * ORDER))


@kernel
def lengthened(span: Span, forwards: Span, time: float) -> Span:
    return Span(
        span.variance + forwards.variance * time,
        span.interest + forwards.interest * time,
        span.paid + forwards.paid * time,
    )


@kernel
def log_drift(span: Span) -> float:
    return span.interest - span.paid - span.variance / 2


@kernel
def expectation(value: Pieces, span: Span, moments: PanelMoments, tolerance: float) -> Pieces:
    """Γ c at every state."""
    if span.variance == 0:
        return value
    law = Law(math.sqrt(span.variance), span.interest, span.paid, 0.0, 0.0, 0.0, 0.0)
    return without_jump(value, law, 1.0, moments, tolerance)


@kernel
def forget_panel(scratch: Scratch) -> None:
    scratch.panel[0].centre = math.inf


@kernel
def expectation_at(value: Pieces, span: Span, x: float, scratch: Scratch) -> tuple[float, float, float]:
    """Γ c at one state, with two derivatives. The last panel serves while it holds x, until
    `forget_panel`."""
    tail, panel, mean = value[len(value) - 1], scratch.panel[0], x + log_drift(span)
    discount = math.exp(-span.interest)
    if not abs(mean - panel.centre) < _USED * panel.half:
        deviation = math.sqrt(span.variance)
        panel.centre, panel.half = mean, WIDTH * deviation / 2
        lo, hi, less = mean - panel.half, mean + panel.half, (tail.cash, tail.shares)
        panel_integrals(value, lo, hi, deviation, less, 0.0, 0.0, 0.0, scratch.rows, scratch.integrals, 0)
        store(panel.coefficients, splat(0.0))
        add_product(scratch.moments, scratch.integrals, discount, panel)
    level, slope, curve = clenshaw(panel.coefficients, (mean - panel.centre) / panel.half)
    shares = tail.shares * math.exp(x - span.paid) if tail.shares else 0.0
    return level + tail.cash * discount + shares, slope / panel.half + shares, curve / panel.half**2 + shares
