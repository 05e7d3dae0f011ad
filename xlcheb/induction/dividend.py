"""The rule at an ex-dividend date: V(S) becomes V(max(S − share · S − cash, 0))."""

import math

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.coordinate import spot_at, state_at
from xlcheb.chebyshev.elementary import exponential, logarithm
from xlcheb.chebyshev.lanes import larger, load, smaller, splat, store
from xlcheb.chebyshev.pieces import (
    CONTINUED,
    ORDER,
    PIECE,
    Pieces,
    add_polynomial,
    interpolate,
    last_coefficients,
    lay_nodes,
    with_room,
)
from xlcheb.compiled import assign, kernel

_NARROWEST = 1e-11  # a narrower piece has too little probability to matter


@kernel
def before_dividend(
    f: Pieces, cash: float, share: float, can_die: bool, power: float, tolerance: float
) -> Pieces:
    """Unless the spot `can_die`, the lower tail runs on below the dividend, which keeps the domain short."""
    f = _before_cash(f, cash, can_die, power, tolerance) if cash else f.copy()
    stretch, shift = (1 - share) ** power, state_at(1 - share, power)  # of the state
    for piece in f:
        piece.lo, piece.hi = (piece.lo - shift) / stretch, (piece.hi - shift) / stretch
        piece.centre, piece.half = (piece.centre - shift) / stretch, piece.half / stretch
        piece.shares, piece.status = piece.shares * (1 - share), CONTINUED
    return f


@kernel
def _before_cash(f: Pieces, amount: float, can_die: bool, power: float, tolerance: float) -> Pieces:
    out = np.zeros(len(f) + 4, PIECE)
    points, values = np.empty(ORDER), np.empty(ORDER)
    x = state_at(amount, power)
    out[0].lo, out[0].hi, out[0].cash = -math.inf, x, f[0].cash  # the dividend takes the whole spot
    count = 1
    if not can_die:
        count, x = 0, -math.inf
    for piece in f:
        end = math.inf if piece.hi == math.inf else state_at(spot_at(piece.hi, power) + amount, power)
        if power == 0 and piece.hi > 600:
            end = piece.hi
        kink, width = piece.kink or (can_die and count == 1), end - x
        while x < end:
            out = with_room(out, count)
            assign(out[count], piece)
            moved, hi = out[count], x + width if piece.half > 0 and 1.01 * width < end - x else end
            moved.lo, moved.hi, moved.kink = x, hi, kink
            moved.cash -= piece.shares * amount
            if piece.half > 0:
                lay_nodes(x, hi, points)
                _drop(points, amount, power)
                store(points, smaller(larger(load(points, 0), splat(piece.lo)), splat(piece.hi)))
                store(values, splat(0.0))
                add_polynomial(piece, points, values)
                interpolate(moved, x, hi, values)
                if last_coefficients(moved) > tolerance and hi - x > _NARROWEST:
                    width = (hi - x) / 3
                    continue
            kink, width, x = False, 4 * (hi - x), hi
            count += 1
    return out[:count]


@kernel
def _drop(points: Floats, amount: float, power: float) -> None:
    """Moves a row of states down by the dividend."""
    if power == 0:
        x = load(points, 0)
        store(points, x + logarithm(larger(1.0 - amount * exponential(0.0 - x), splat(1e-300))))
        return
    for k in range(ORDER):
        points[k] = state_at(spot_at(points[k], power) - amount, power)
