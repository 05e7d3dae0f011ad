"""Sums, cuts and values of piecewise Chebyshev functions."""

import math

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.pieces import (
    CONTINUED,
    KEEP,
    ORDER,
    PIECE,
    Piece,
    Pieces,
    add_polynomial,
    interpolate,
    last_coefficients,
    lay_nodes,
    locate,
    sample,
    with_room,
)
from xlcheb.compiled import assign, kernel


@kernel
def scale(f: Pieces, factor: float) -> None:
    """Multiply `f` in place."""
    for piece in f:
        piece.cash *= factor
        piece.shares *= factor
        for j in range(ORDER):
            piece.coefficients[j] *= factor


@kernel
def add(f: Pieces, g: Pieces, power: float, tolerance: float) -> Pieces:
    """f + g. It has the breaks of f, and those of g that a piece of f cannot span within the tolerance."""
    total = np.empty(len(f) + len(g), PIECE)
    work = np.empty((3, ORDER))
    points, values = work[0], work[1]
    i = j = count = 0
    lo = -math.inf
    while lo < math.inf:
        first, second, piece = f[i], g[j], total[count]
        hi = min(first.hi, second.hi)
        if hi < first.hi and lo == first.lo and _spans(first, g[j:], power, tolerance, piece, work):
            count, lo, i = count + 1, first.hi, i + 1
            j += locate(g[j:], lo)
            continue
        if hi > lo:
            assign(piece, first if first.half > 0 else second)
            if first.half > 0 and second.half > 0:
                lay_nodes(lo, hi, points)
                values.fill(0.0)
                add_polynomial(first, points, values)
                add_polynomial(second, points, values)
                interpolate(piece, lo, hi, values)
            piece.lo, piece.hi, piece.status = lo, hi, CONTINUED
            piece.cash, piece.shares = first.cash + second.cash, first.shares + second.shares
            piece.kink = (first.kink and first.lo == lo) or (second.kink and second.lo == lo)
            count += 1
            lo = hi
        elif not hi <= lo:
            raise ArithmeticError("the value function is not finite")
        i += first.hi <= hi
        j += second.hi <= hi
    return total[:count]


@kernel
def _spans(first: Piece, g: Pieces, power: float, tolerance: float, total: Piece, work: Floats) -> bool:
    """Try one polynomial for first + g over the whole of `first`."""
    if tolerance == 0 or first.half == 0:
        return False
    points, values, part = work[0], work[1], work[2]
    lay_nodes(first.lo, first.hi, points)
    for piece in g:
        if piece.lo >= first.hi:
            break
        if piece.lo > first.lo and (piece.kink or 0 < 8 * piece.half < first.hi - first.lo):
            return False
        sample(piece, points, 0.0, g[0].shares, power, part)
        for k in range(ORDER):
            if piece.lo <= points[k] < piece.hi:
                values[k] = part[k]
    add_polynomial(first, points, values)
    assign(total, first)
    interpolate(total, first.lo, first.hi, values)
    total.shares += g[0].shares
    total.status, total.kink = CONTINUED, first.kink or (g[0].kink and g[0].lo == first.lo)
    return last_coefficients(total) <= tolerance


@kernel
def append_part(out: Pieces, count: int, f: Pieces, lo: float, hi: float, status: int) -> tuple[Pieces, int]:
    """Put the part of `f` over [lo, hi) after the first `count` pieces of `out`, with a kink at lo.

    `status` KEEP keeps that of each piece.
    """
    for piece in f:
        if min(piece.hi, hi) > max(piece.lo, lo):
            out = with_room(out, count)
            assign(out[count], piece)
            out[count].lo, out[count].hi = max(piece.lo, lo), min(piece.hi, hi)
            out[count].kink = piece.kink or piece.lo <= lo
            out[count].status = piece.status if status == KEEP else status
            count += 1
    return out, count


@kernel
def splice(f: Pieces, g: Pieces, lo: float, hi: float, status: int) -> Pieces:
    """`f`, with `g` in its place over [lo, hi)."""
    out, count = append_part(np.empty(len(f) + len(g) + 1, PIECE), 0, f, -math.inf, lo, KEEP)
    out, count = append_part(out, count, g, lo, hi, status)
    out, count = append_part(out, count, f, hi, math.inf, KEEP)
    return out[:count]
