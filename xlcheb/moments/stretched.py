"""Γ on a stretched axis so wide that what lies beyond it hardly matters.

The step's deviation says how many points resolve its density, so one quadrature serves.
It is too quick to be worth storing.
"""

import math

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import expit, log_ndtr

from xlcheb.arrays import Floats
from xlcheb.chebyshev.stretched import Stretched
from xlcheb.errors import RangeError
from xlcheb.models.process import Mixture, Process
from xlcheb.moments.fejer import against_polynomials, rule

_POINTS_PER_DEVIATION = 1.4  # where they are sparsest: a normal density is then summed to rounding
_MOST_VALUES = 2**26  # of the density, which take seconds
_BLOCK = 2**16  # values of the density at a time
_SECANT = 0.1  # of the nodes


def clamped_expectation(process: Process, axis: Stretched, step: float) -> Floats:
    """Γ times the transform, from values at the nodes to their expectation there.

    A path that leaves the axis takes the value at its edge.
    """
    assert process.density
    (lo,), (hi,), x = axis.grid.lower, axis.grid.upper, axis.nodes
    sparsest = np.abs(np.diff(x)).max() / _deviation(process, step)
    points = axis.degree * (1 + _POINTS_PER_DEVIATION * sparsest)
    if points * axis.degree > _MOST_VALUES:
        raise RangeError(
            f"in a step of {step:.2g} years the spot diffuses too little for the range that it covers; "
            "use a larger vol, or dates further apart"
        )
    y = axis.state((lo + hi + (hi - lo) * rule(next_fast_len(math.ceil(points), real=True))[0]) / 2)
    stretch = (hi - lo) / 2 * np.hypot(y, axis.width)  # dy/dz
    blocks = np.array_split(x[:, None], min(math.ceil(len(x) * len(y) / _BLOCK), len(x)))
    moments = [
        against_polynomials(process.density(0.0, step, rows, y) * stretch, axis.degree) for rows in blocks
    ]
    matrix = axis.on_values(np.concatenate(moments))
    if process.absorbed:
        matrix[:, -1] += process.absorbed(0.0, step, x)
    left, up = 1 - matrix.sum(axis=1), upward(process, axis, step)
    matrix[:, 0] += left * up
    matrix[:, -1] += left * (1 - up)
    return matrix


def upward(process: Process, axis: Stretched, step: float) -> Floats:
    """The share of the paths from each node that leave the axis which do so at its top.

    Few leave from the middle, but a share that jumped from one node to the next would still show in a gamma.
    """
    normal = Mixture(np.ones(1), np.zeros(1), np.array([_deviation(process, step)]))
    weights, means, deviations = process.mixture(0.0, step) if process.mixture else normal
    ends = axis.nodes[:, None] + means
    above, below = (
        np.logaddexp.reduce(np.log(weights) + log_ndtr(beyond / deviations), axis=1)
        for beyond in (ends - axis.hi, axis.lo - ends)
    )
    return expit(above - below)


def _deviation(process: Process, step: float) -> float:
    """Without jumps. In these states it is the same everywhere."""
    assert process.diffusion
    return float(process.diffusion(0.0, np.zeros(()))) * math.sqrt(step)


def along_secants(clamped: Floats, levels: Floats, above: Floats, below: Floats) -> Floats:
    """The same expectation of a value that goes on past each edge as a line in `levels`.

    `above` and `below` are the mean distances by which those overshoot. Clamping would make exercise pay at
    the edge, and on a small axis its error in a slope would swamp the curvature.
    """
    matrix, inner = clamped.copy(), round(_SECANT * len(levels))
    for edge, other, overshoot in ((0, inner, above), (-1, -1 - inner, below)):
        matrix[:, [edge, other]] += np.outer(overshoot / abs(levels[edge] - levels[other]), (1, -1))
    return matrix
