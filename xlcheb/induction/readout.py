"""Prices and Greeks from the value functions of an induction."""

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.algebra import add, scale
from xlcheb.chebyshev.basis import clenshaw
from xlcheb.chebyshev.coordinate import state_at, zero_state
from xlcheb.chebyshev.pieces import Pieces, locate, value_and_slope
from xlcheb.compiled import entry

PRICE, DELTA, GAMMA, STATUS = range(4)


@entry
def read_out(pieces: Pieces, starts: Ints, which: Ints, spots: Floats, power: float) -> Floats:
    """Function which[k] at spots[k]: rows of the value, delta, gamma and the piece's status."""
    out = np.empty((4, len(spots)))
    for k in range(len(spots)):
        f, spot = pieces[starts[which[k]] : starts[which[k] + 1]], spots[k]
        x = state_at(spot, power)
        piece = f[locate(f, x)]
        value, delta, gamma = piece.cash + piece.shares * spot, piece.shares, 0.0
        if piece.half > 0:
            polynomial, slope, curve = clenshaw(piece.coefficients, (x - piece.centre) / piece.half)
            value += polynomial
            if spot > 0:
                stretch = spot ** (power - 1) / piece.half  # dz/dS
                delta += slope * stretch
                gamma = curve * stretch**2 + slope * stretch * (power - 1) / spot
        out[PRICE, k], out[DELTA, k], out[GAMMA, k], out[STATUS, k] = value, delta, gamma, piece.status
    return out


@entry
def difference(f: Pieces, g: Pieces, power: float) -> Pieces:
    g = g.copy()
    scale(g, -1.0)
    return add(f, g, power, 0.0)


@entry
def widest_gaps(
    coarse: Pieces,
    coarse_starts: Ints,
    fine: Pieces,
    fine_starts: Ints,
    which: Ints,
    spots: Floats,
    power: float,
    reach: Floats,
) -> Floats:
    """How far two runs differ at each spot and a little to each side, since at one point they may cross."""
    gaps = np.zeros(len(spots))
    for k in range(len(spots)):
        f = coarse[coarse_starts[which[k]] : coarse_starts[which[k] + 1]]
        g = fine[fine_starts[which[k]] : fine_starts[which[k] + 1]]
        centre = max(state_at(spots[k], power), -1e9)
        lowest = (centre + zero_state(power)) / 2  # next to zero a CEV run has errors that stay there
        for side in range(-1, 2):
            x = max(centre + side * min(reach[which[k]], 0.3), lowest)
            gap = abs(
                value_and_slope(f[locate(f, x)], x, power)[0] - value_and_slope(g[locate(g, x)], x, power)[0]
            )
            if not gap <= gaps[k]:
                gaps[k] = gap
    return gaps
