"""The rules at a date: V = max(payoff, continuation), split where the two meet, and a barrier."""

import math

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.algebra import splice
from xlcheb.chebyshev.coordinate import spot_at, state_at, zero_state
from xlcheb.chebyshev.pieces import (
    CONTINUED,
    EXERCISED,
    KNOCKED_OUT,
    ORDER,
    Piece,
    Pieces,
    lay_nodes,
    sample,
    value_and_slope,
)
from xlcheb.compiled import kernel

_FAR_SPOT = 1e12  # stands for infinity, in strikes


@kernel
def exercise(f: Pieces, payoff: Pieces, power: float, noise: float) -> tuple[Pieces, Floats]:
    """max(f, payoff), and a row for each range that it exercises anew.

    The rows hold the range's ends, and the largest gain on it. A gain under `noise` is not taken, so
    rounding cannot make an exercise region where holding is worth the same.
    """
    found = np.empty((4 * len(f) * len(payoff) + ORDER, 3))
    points, gaps = np.empty(ORDER + 2), np.empty(ORDER + 2)
    count, gain = 0, 0.0
    start = end = math.nan  # of the range in hand. It is open while f stays within the noise of the payoff.
    for right in payoff:
        for piece in f:
            lo, hi = max(piece.lo, right.lo), min(piece.hi, right.hi)
            if hi <= lo:
                continue
            if piece.status == EXERCISED:
                start, end = (lo if math.isnan(start) else start), hi
                continue
            barred = piece.status != CONTINUED or right.status != EXERCISED or right.cash == right.shares == 0
            samples = 1 if barred else _sample_gaps(piece, right, lo, hi, power, points, gaps)
            for k in range(samples):
                if k > 0 and gaps[k - 1] < 0 <= gaps[k]:
                    end = _crossing(piece, right, points[k], points[k - 1], power)
                if barred or gaps[k] > noise:
                    found[count, 0], found[count, 1], found[count, 2] = start, end, gain
                    count += gain > noise and count < len(found) - 2
                    start, gain = math.nan, 0.0
                elif gaps[k] < 0:
                    if math.isnan(start):
                        start = _crossing(piece, right, points[k - 1], points[k], power) if k else lo
                    end, gain = (hi if k == samples - 1 else points[k]), max(gain, -gaps[k])
    found[count, 0], found[count, 1], found[count, 2] = start, end, gain
    count += gain > noise
    for row in range(count):
        f = splice(f, payoff, found[row, 0], found[row, 1], EXERCISED)
    return f, found[:count]


@kernel
def knock_out(f: Pieces, forced: Pieces, status: int) -> Pieces:
    """`f`, with the knocked-out pieces of `forced` in its place under this status."""
    lo = math.nan
    for k in range(len(forced)):
        if forced[k].status == KNOCKED_OUT:
            lo = forced[k].lo if math.isnan(lo) else lo
            if k == len(forced) - 1 or forced[k + 1].status != KNOCKED_OUT:
                f, lo = splice(f, forced, lo, forced[k].hi, status), math.nan
    return f


@kernel
def _sample_gaps(
    piece: Piece, right: Piece, lo: float, hi: float, power: float, points: Floats, gaps: Floats
) -> int:
    """Fill in piece − right at the ends of [lo, hi], and at its nodes if the piece can bend.

    A gain above the strike is taken per unit of spot, or a call's would grow without bound.
    """
    samples = 2
    if piece.half > 0:
        samples += ORDER
        lay_nodes(lo, hi, points[1:])
        sample(piece, points[1:], right.cash, right.shares, power, gaps[1:])
    last = min(hi, max(lo, state_at(_FAR_SPOT, power)))
    first = max(lo, min(last, max(zero_state(power), -50.0 if power == 0 else -math.inf)))
    for k, x in ((0, first), (samples - 1, last)):
        points[k] = x
        spot = spot_at(x, power)
        gaps[k] = value_and_slope(piece, x, power)[0] - right.cash - right.shares * spot
        if piece.half == 0:  # without the cancellation; shares that differ by rounding alone are equal
            shares = piece.shares - right.shares
            gaps[k] = piece.cash - right.cash + (shares * spot if abs(shares) > 1e-13 else 0.0)
    for k in range(samples):
        gaps[k] /= max(1.0, spot_at(points[k], power)) if gaps[k] < 0 and points[k] > 0 else 1.0
    return samples


@kernel
def _crossing(piece: Piece, right: Piece, above: float, below: float, power: float) -> float:
    """Where the piece meets the payoff, by Newton between a point above it and one below."""
    if piece.half == 0:
        x = state_at((right.cash - piece.cash) / (piece.shares - right.shares), power)
        return min(max(x, min(above, below)), max(above, below))
    x = (above + below) / 2
    for _ in range(40):
        value, slope = value_and_slope(piece, x, power)
        paid, paid_slope = value_and_slope(right, x, power)
        if value >= paid:
            above = x
        else:
            below = x
        guess = x - (value - paid) / (slope - paid_slope)
        if abs(guess - x) < 1e-9 * piece.half:
            break
        x = guess if min(above, below) < guess < max(above, below) else (above + below) / 2
    return x
