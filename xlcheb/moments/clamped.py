"""Γ on a stretched axis so wide that what lies beyond it hardly matters."""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.stretched import Stretched
from xlcheb.models.process import Process
from xlcheb.moments.methods import moments

_FARTHEST = 50.0  # in the polynomials' argument: no mass lies beyond, and sinh would overflow


def clamped_expectation(process: Process, axis: Stretched, step: float) -> Floats:
    """Γ times the transform, from values at the nodes to their expectation there.

    A path that leaves the axis takes the value at its edge.
    """
    (lo,), (hi,) = axis.grid.lower, axis.grid.upper
    found = moments(_in_argument(process, axis), None, lo, hi, axis.degree, 0.0, step)
    matrix = axis.on_values(found.matrix)
    matrix[:, 0] += found.above
    matrix[:, -1] += found.below
    return matrix


def _in_argument(process: Process, axis: Stretched) -> Process:
    def state(argument: Floats) -> Floats:
        return np.maximum(axis.state(np.clip(argument, -_FARTHEST, _FARTHEST)), process.floor)

    def density(t: float, dt: float, start: Floats, end: Floats) -> Floats:
        assert process.density
        y = state(end)
        return process.density(t, dt, state(start), y) * np.hypot(y, axis.width)

    absorbed = process.absorbed
    return Process(
        key=process.key and (*process.key, "stretched", axis.width),
        density=density,
        floor=float(axis.argument(process.floor)),
        absorbed=absorbed and (lambda t, dt, start: absorbed(t, dt, state(start))),
    )
