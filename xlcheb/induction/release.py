"""Holding that begins inside an exercise region.

A boundary that is free retreats from where exercise does not pay. One that rests at a peak of the payoff or
at a barrier cannot, and would shield such a place for good.
"""

import math

import numpy as np

from xlcheb.chebyshev.algebra import splice
from xlcheb.chebyshev.coordinate import spot_at, zero_state
from xlcheb.chebyshev.pieces import CONTINUED, EXERCISED, ORDER, Piece, Pieces, lay_nodes, locate
from xlcheb.compiled import kernel
from xlcheb.induction.expectation import gain_of_jump
from xlcheb.induction.regions import SLIVER
from xlcheb.models.law import Law
from xlcheb.moments.panels import PanelMoments

_REACH = 4.0  # in the state: how much of an endless region is searched


@kernel
def release(value: Pieces, payoff: Pieces, law: Law, moments: PanelMoments, least_loss: float) -> Pieces:
    """`value`, continued where its exercise loses more than `least_loss` a year."""
    released = value
    for piece in value:
        if piece.status != EXERCISED or piece.hi - piece.lo < 4 * SLIVER:
            continue
        line = payoff[locate(payoff, np.nextafter(piece.lo, math.inf))]
        rests_below = line.lo > -math.inf and piece.lo - line.lo < 2 * SLIVER
        rests_above = line.hi < math.inf and line.hi - piece.hi < 2 * SLIVER
        if not (rests_below or rests_above):
            continue
        lo, hi = _losing_span(value, piece, law, moments, least_loss)
        if lo < hi and (rests_below or lo > piece.lo) and (rests_above or hi < piece.hi):
            lo, hi = max(lo, piece.lo + SLIVER), min(hi, piece.hi - SLIVER)  # a peak stays exercised
            released = splice(released, payoff, lo, hi, CONTINUED)
    return released


@kernel
def _losing_span(
    value: Pieces, piece: Piece, law: Law, moments: PanelMoments, least_loss: float
) -> tuple[float, float]:
    """The first run of nodes at which jumps gain more than the carry, and any end of the piece it meets."""
    lo = piece.lo if piece.lo > -math.inf else piece.hi - _REACH
    points, first, last = np.empty(ORDER), ORDER, -1
    lay_nodes(max(lo, zero_state(law.power)), piece.hi if piece.hi < math.inf else lo + _REACH, points)
    for k in range(ORDER):
        carry = piece.cash * law.rate + piece.shares * spot_at(points[k], law.power) * law.dividend_yield
        gain = gain_of_jump(value, law, points[k], (piece.cash, piece.shares), moments)
        if law.intensity * gain - carry > least_loss:
            first, last = min(first, k), k
        elif last >= 0:
            break
    if last < 0:
        return 0.0, 0.0
    return points[first] if first > 0 else piece.lo, points[last] if last < ORDER - 1 else piece.hi
