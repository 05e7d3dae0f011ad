"""Piecewise Chebyshev functions of the state: the form in which a value function is held.

A function is an array of pieces that cover the line from −∞ to ∞. On [lo, hi) a piece is

    cash + shares · S(x) + Σ c_j T_j((x − centre) / half),

and `half` = 0 marks one with no polynomial. Those hold payoffs, and the tails outside the domain, exactly.
The polynomial's interval may be wider than [lo, hi), so a piece is cut without being fitted again.

In a kernel a piece is a bare pointer, and numba frees an array after its last mention. So an array that the
kernel made must be used, or given to `keep_alive`, after its pieces. `tests/memory` checks every kernel.
"""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats
from xlcheb.chebyshev.basis import clenshaw, transform_at_zeros, zeros
from xlcheb.chebyshev.coordinate import spot_at, spot_slope
from xlcheb.chebyshev.elementary import exponential
from xlcheb.chebyshev.lanes import ORDER, load, splat, store, total
from xlcheb.compiled import assign, kernel

MOST_PIECES = 4000  # far more than any solvable problem needs; stops a runaway refinement

NODES = zeros(ORDER)
_TRANSFORM = transform_at_zeros(ORDER)
_GAUSS_POINTS, _GAUSS_WEIGHTS = (np.ascontiguousarray(a) for a in np.polynomial.legendre.leggauss(ORDER))
_LONGEST_EXPONENTIAL = 12.0  # the Gauss rule integrates e^x T_j to rounding over this length
_NEGLIGIBLE_EXPONENT = -30.0

# NumPy integers, because numba compiles a kernel anew for each Python literal that it is given.
KEEP, CONTINUED, EXERCISED, KNOCKED_OUT = cast(list[int], list(np.arange(-1, 3, dtype=np.int64)))

PIECE = np.dtype(
    [
        ("lo", "f8"),
        ("hi", "f8"),
        ("centre", "f8"),
        ("half", "f8"),
        ("cash", "f8"),
        ("shares", "f8"),
        ("lo_speed", "f8"),  # how fast the ends of an exercised piece last moved, per year
        ("hi_speed", "f8"),
        ("status", "i4"),
        ("kink", "i4"),  # the function is not smooth at lo
        ("coefficients", "f8", (ORDER,)),
    ]
)
Pieces = NDArray[Any]
Piece = Any


@kernel
def affine(lo: float, hi: float, cash: float, shares: float) -> Pieces:
    """A function of one piece, with no polynomial."""
    f = np.zeros(1, PIECE)
    f[0].lo, f[0].hi, f[0].cash, f[0].shares = lo, hi, cash, shares
    return f


@kernel
def with_room(f: Pieces, count: int) -> Pieces:
    """`f`, or a longer copy if its first `count` pieces fill it."""
    if count < len(f):
        return f
    if count > MOST_PIECES:
        raise ArithmeticError("the value function needs too many pieces")
    longer = np.zeros(2 * count, PIECE)
    for i in range(count):
        assign(longer[i], f[i])
    return longer


@kernel
def locate(f: Pieces, x: float) -> int:
    """The index of the piece that holds x."""
    i = 0
    while i < len(f) - 1 and f[i].hi <= x:
        i += 1
    return i


@kernel
def value_and_slope(piece: Piece, x: float, power: float) -> tuple[float, float]:
    value, slope = piece.cash, 0.0
    if piece.shares != 0:
        value += piece.shares * spot_at(x, power)
        slope += piece.shares * spot_slope(x, power)
    if piece.half > 0:
        polynomial, derivative, _ = clenshaw(piece.coefficients, (x - piece.centre) / piece.half)
        value += polynomial
        slope += derivative / piece.half
    return value, slope


@kernel
def add_polynomial(piece: Piece, points: Floats, values: Floats) -> None:
    """Add the piece's polynomial at ORDER points to `values`. Clenshaw's recurrence, across the points."""
    if piece.half == 0:
        return
    z = (load(points, 0) - piece.centre) * (1 / piece.half)
    value = last = splat(0.0)
    for j in range(ORDER - 1, 0, -1):
        value, last = (piece.coefficients[j] - last) + 2 * z * value, value
    store(values, load(values, 0) + piece.coefficients[0] + z * value - last)


@kernel
def sample(piece: Piece, points: Floats, cash: float, shares: float, power: float, values: Floats) -> None:
    """Set `values` to the piece less cash + shares · S, at ORDER points."""
    store(values, splat(piece.cash - cash))
    if piece.shares != shares and power == 0:
        store(values, load(values, 0) + (piece.shares - shares) * exponential(load(points, 0)))
    elif piece.shares != shares:
        for k in range(ORDER):
            values[k] += (piece.shares - shares) * spot_at(points[k], power)
    add_polynomial(piece, points, values)


@kernel
def lay_nodes(lo: float, hi: float, points: Floats) -> None:
    store(points, (lo + hi) / 2 + (hi - lo) / 2 * load(NODES, 0))


@kernel
def interpolate(piece: Piece, lo: float, hi: float, values: Floats) -> None:
    """Make the piece's polynomial the one that takes `values` at the nodes of [lo, hi]."""
    piece.lo, piece.hi, piece.centre, piece.half = lo, hi, (lo + hi) / 2, (hi - lo) / 2
    coefficients = splat(0.0)
    for k in range(ORDER):
        coefficients = coefficients + values[k] * load(_TRANSFORM, k * ORDER)
    store(piece.coefficients, coefficients)


@kernel
def last_coefficients(piece: Piece) -> float:
    """A measure of what the polynomial leaves out."""
    return abs(piece.coefficients[ORDER - 1]) + abs(piece.coefficients[ORDER - 2])


@kernel
def integrate(
    f: Pieces,
    lo: float,
    hi: float,
    less: tuple[float, float],
    tilt: float,
    origin: float,
    power: float,
    out: Floats,
    work: Floats,
) -> None:
    """out[j] = ∫ (f − less) e^(tilt (x − origin)) T_j(z) dz, as z runs over [−1, 1] and x over [lo, hi].

    Each piece is integrated on its own, so kinks and jumps cost no accuracy. `less` is cash and shares.
    """
    (cash, shares), points, values = less, work[0], work[1]
    centre, scale = (lo + hi) / 2, 2 / (hi - lo)
    if tilt < 0:
        hi = min(hi, origin + _NEGLIGIBLE_EXPONENT / tilt)
    elif tilt > 0:
        lo = max(lo, origin + _NEGLIGIBLE_EXPONENT / tilt)
    store(out, splat(0.0))
    for piece in f:
        if piece.half == 0 and piece.cash == cash and piece.shares == shares:
            continue
        left, end = max(lo, piece.lo), min(hi, piece.hi)
        while left < end:
            right = end
            if piece.shares != shares:
                right = min(end, max(left + _LONGEST_EXPONENTIAL, _NEGLIGIBLE_EXPONENT))
            store(points, (left + right) / 2 + (right - left) / 2 * load(_GAUSS_POINTS, 0))
            sample(piece, points, cash, shares, power, values)
            if tilt != 0:
                for k in range(ORDER):
                    values[k] *= math.exp(tilt * (points[k] - origin))
            z = (load(points, 0) - centre) * scale
            term = load(values, 0) * load(_GAUSS_WEIGHTS, 0) * ((right - left) / 2 * scale)
            last = term * z  # T_−1 = T_1 starts the recurrence
            for j in range(ORDER):
                out[j] += total(term)
                term, last = 2 * z * term - last, term
            left = right
