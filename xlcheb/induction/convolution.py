"""The product Γ c for a piecewise function: its expectation after one step without drift.

The result is laid out panel by panel. Panels are narrow next to a kink and wide where the function is smooth.
"""

import math

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.coordinate import spot_at, zero_state
from xlcheb.chebyshev.lanes import load, splat, store
from xlcheb.chebyshev.pieces import (
    ORDER,
    PIECE,
    Piece,
    Pieces,
    integrate,
    interpolate,
    last_coefficients,
    lay_nodes,
    locate,
    sample,
    value_and_slope,
    with_room,
)
from xlcheb.compiled import assign, borrowed, kernel
from xlcheb.moments.panels import NEARNESS_TERMS, WIDTH, PanelMoments

_WIDENING = 2.2  # a panel is tried at up to this many times the width of the polynomials under it
_NARROW = 0.005  # in the state
_TAIL_SHARE = 0.05  # of the tolerance, so that the join with a tail never looks like a kink


@kernel
def panel_integrals(
    f: Pieces,
    lo: float,
    hi: float,
    deviation: float,
    less: tuple[float, float],
    tilt: float,
    origin: float,
    power: float,
    work: Floats,
    integrals: Floats,
    known: int,
) -> None:
    """The integrals of f − less against each T_j, over the left margin, the panel [lo, hi] and the right one.

    The first `known` of these three blocks are in place already.
    """
    edges = (lo - WIDTH * deviation, lo, hi, hi + WIDTH * deviation)
    f, work, integrals = borrowed(f), borrowed(work), borrowed(integrals)
    for block in range(known, 3):
        integrate(
            f, edges[block], edges[block + 1], less, tilt, origin, power, integrals[block * ORDER :], work
        )


@kernel
def add_product(moments: Floats, integrals: Floats, weight: float, piece: Piece) -> None:
    """Add weight · Γ c to the piece's polynomial."""
    product = splat(0.0)
    for k in range(3 * ORDER):
        product = product + integrals[k] * load(moments, k * ORDER)
    store(piece.coefficients, load(piece.coefficients, 0) + weight * product)


@kernel
def convolve(f: Pieces, deviation: float, power: float, moments: PanelMoments, tolerance: float) -> Pieces:
    """E[f − its upper tail] after a normal step, or at power > 0 a Bessel step, of this deviation.

    The caller knows the upper tail's expectation exactly, and without it what is left is bounded.
    """
    margin, zero, tail = WIDTH * deviation, zero_state(power), f[len(f) - 1]
    convexity = math.exp(deviation**2 / 2) if power == 0 else 1.0  # E[S] / S
    out, work = np.zeros(8, PIECE), np.empty((2, ORDER))
    integrals, count, x, sliding = np.empty(3 * ORDER), 0, -math.inf, False
    while x < math.inf:
        out = with_room(out, count)
        piece, source = out[count], f[locate(f, x - margin)]
        end = source.hi - margin
        if count == 0 and end < zero + margin:
            end = zero
        if source.half == 0 and end > x + margin * (count > 0):
            piece.lo, piece.hi = x, end
            piece.cash, piece.shares = source.cash - tail.cash, (source.shares - tail.shares) * convexity
            sliding = False
        else:
            level = 0 if x == zero else _widest_level(f, x, margin, power, moments)
            known = 0
            if sliding:  # after a panel as wide as a margin, its blocks serve the next one
                store(integrals, load(integrals, ORDER))
                store(integrals[ORDER:], load(integrals, 2 * ORDER))
                known = 1 if level else 2
            while True:
                _expect_on_panel(f, x, level, deviation, power, moments, work, integrals, known, piece)
                if level == 0 or last_coefficients(piece) <= tolerance:
                    break
                level, known = level - 1, 1
            sliding = level == 0 and margin >= _NARROW
            if piece.hi >= tail.lo + margin * (1 - 1e-9):
                out = with_room(out, count + 1)
                count += 1
                out[count].lo, out[count].hi = out[count - 1].hi, math.inf
        if not out[count].hi > x:
            raise ArithmeticError("the step is too short to resolve")
        x = out[count].hi
        count += 1
    return _trimmed(out[:count], power, _TAIL_SHARE * tolerance, work)


@kernel
def _widest_level(f: Pieces, x: float, margin: float, power: float, moments: PanelMoments) -> int:
    """The level to try first for a panel that starts at x."""
    widest = _WIDENING * (f[len(f) - 1].lo + margin - x)
    if power > 0:
        widest = min(widest, moments.nearest * (x - zero_state(power)))
    for piece in f:
        if piece.kink and piece.lo > x - 0.8 * margin:
            widest = min(widest, piece.lo - 0.8 * margin - x)
        if piece.half > 0 and piece.hi > x:
            widest = min(widest, max(piece.lo - x, _WIDENING * 2 * piece.half))
    levels = len(moments.bessel) if power > 0 else len(moments.normal)
    level = 0
    while level < levels - 1 and margin * 2.0 ** (level + 1) <= widest:
        level += 1
    return level


@kernel
def _expect_on_panel(
    f: Pieces,
    lo: float,
    level: int,
    deviation: float,
    power: float,
    moments: PanelMoments,
    work: Floats,
    integrals: Floats,
    known: int,
    piece: Piece,
) -> None:
    width = WIDTH * deviation * 2.0**level
    # On a very narrow panel the rounding of x shows. Taking out the function's level keeps that harmless.
    tail = f[len(f) - 1]
    offset = value_and_slope(f[locate(f, lo)], lo, power)[0] - value_and_slope(tail, lo, power)[0]
    offset *= WIDTH * deviation < _NARROW
    less = tail.cash + offset, tail.shares
    panel_integrals(f, lo, lo + width, deviation, less, 0.0, 0.0, power, work, integrals, known)
    piece.lo, piece.hi, piece.centre, piece.half = lo, lo + width, lo + width / 2, width / 2
    store(piece.coefficients, splat(0.0))
    piece.coefficients[0] = offset
    if power == 0:
        add_product(moments.normal[level], integrals, 1.0, piece)
    elif lo == zero_state(power):
        add_product(moments.at_zero, integrals, 1.0, piece)
        _move_spot_to_shares(piece, power, work)
    else:
        z = 2 * min(width / (lo - zero_state(power)) / moments.nearest, 1.0) - 1
        weight, last = 1.0, z
        for term in range(NEARNESS_TERMS):
            add_product(moments.bessel[level, term], integrals, weight, piece)
            weight, last = 2 * z * weight - last, weight


@kernel
def _move_spot_to_shares(piece: Piece, power: float, work: Floats) -> None:
    """Next to zero a value is linear in S, a fractional power of the state that no polynomial follows.

    The last coefficients show how many shares the piece holds; those are then held exactly.
    """
    spot = np.zeros(1, PIECE)
    lay_nodes(piece.lo, piece.hi, work[0])
    for k in range(ORDER):
        work[1, k] = spot_at(work[0, k], power)
    interpolate(spot[0], piece.lo, piece.hi, work[1])
    if last_coefficients(spot[0]) > 1e-9 * work[1, ORDER - 1]:
        piece.shares = piece.coefficients[ORDER - 1] / spot[0].coefficients[ORDER - 1]
        for j in range(ORDER):
            piece.coefficients[j] -= piece.shares * spot[0].coefficients[j]


@kernel
def _trimmed(f: Pieces, power: float, tolerance: float, work: Floats) -> Pieces:
    """Let each tail take over as far as it is within the tolerance, so that the domain stays short."""
    for direction in (1, -1):
        while len(f) > 2:
            end = 0 if direction > 0 else len(f) - 1
            tail, piece = f[end], f[end + direction]
            if piece.half == 0:
                break
            lay_nodes(piece.lo, piece.hi, work[0])
            sample(piece, work[0], tail.cash, tail.shares, power, work[1])
            first = 0 if direction > 0 else ORDER - 1
            agreeing = 0
            while agreeing < ORDER and abs(work[1, first + direction * agreeing]) <= tolerance:
                agreeing += 1
            if agreeing == 0 or (agreeing == ORDER and len(f) == 3):
                break
            join = work[0, first + direction * (agreeing - 1)]
            if direction > 0:
                tail.hi = piece.lo = join if agreeing < ORDER else piece.hi
            else:
                tail.lo = piece.hi = join if agreeing < ORDER else piece.lo
            if agreeing < ORDER:
                break
            assign(piece, tail)
            f = f[1:] if direction > 0 else f[:-1]
    return f
