"""Piecewise functions built and read with NumPy alone, and the references that the kernels are held to."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import quad
from scipy.special import ndtr

from xlcheb.chebyshev.pieces import CONTINUED, EXERCISED, ORDER, PIECE

RECORD = np.dtype((np.record, PIECE))  # Its fields are attributes, as they are in a kernel.


def spot(x, power=0.0):
    return np.maximum(1 + power * x, 0.0) ** (1 / power) if power else np.exp(x)


def state(spot, power=0.0):
    return (spot**power - 1) / power if power else np.log(spot)


def line(lo, hi, cash=0.0, shares=0.0, status=CONTINUED):
    f = np.zeros(1, RECORD)
    f["lo"], f["hi"], f["cash"], f["shares"], f["status"], f["kink"] = lo, hi, cash, shares, status, True
    return f


def fitted(function, breaks):
    """A polynomial between each two breaks, with a kink at the first."""
    f = np.zeros(len(breaks) - 1, RECORD)
    for piece, (lo, hi) in zip(f, pairwise(breaks), strict=True):
        piece.lo, piece.hi, piece.centre, piece.half = lo, hi, (lo + hi) / 2, (hi - lo) / 2
        piece.coefficients = chebyshev.Chebyshev.interpolate(function, ORDER - 1, (lo, hi)).coef
    f["kink"][0] = True
    return f


def joined(*parts):
    return np.concatenate(parts).view(RECORD)


def vanilla(is_call=False, status=EXERCISED):
    below, above = ((0.0, 0.0), (-1.0, 1.0)) if is_call else ((1.0, -1.0), (0.0, 0.0))
    return joined(line(-np.inf, 0.0, *below, status), line(0.0, np.inf, *above, status))


def piece_at(f, x):
    assert f["lo"][0] == -np.inf and f["hi"][-1] == np.inf and (f["lo"][1:] == f["hi"][:-1]).all()
    return f[np.searchsorted(f["hi"], x, side="right")]


def values(f, x, power=0.0):
    x = np.asarray(x, float)
    at = piece_at(np.asarray(f, PIECE), x)
    z = (x - at["centre"]) / np.where(at["half"] > 0, at["half"], np.inf)
    polynomial = chebyshev.chebval(z, at["coefficients"].T, tensor=False) * (at["half"] > 0)
    return at["cash"] + at["shares"] * spot(x, power) + polynomial


def integral(function, lo, hi, kinks=()):
    inside = [x for x in kinks if lo < x < hi]
    return quad(function, lo, hi, points=inside or None, epsabs=1e-13, epsrel=1e-12, limit=200)[0]


def density(z):
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def black_scholes(x, law, time, is_call=False):
    """At the log spot x, with strike 1."""
    sign, deviation = 1 if is_call else -1, law.vol * np.sqrt(time)
    forward = x + (law.rate - law.dividend_yield) * time
    d = forward / deviation + deviation / 2
    return sign * np.exp(-law.rate * time) * (np.exp(forward) * ndtr(sign * d) - ndtr(sign * (d - deviation)))
