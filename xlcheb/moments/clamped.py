"""Γ for a box so wide that what lies beyond it hardly matters."""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.models.process import Process
from xlcheb.moments.methods import moments


def clamped_moments(process: Process, lo: float, hi: float, degree: int, step: float) -> Floats:
    """A path that leaves the box takes the value at its edge."""
    found = moments(process, None, lo, hi, degree, 0.0, step)
    return found.matrix + np.outer(found.below, (-1.0) ** np.arange(degree + 1)) + found.above[:, None]
