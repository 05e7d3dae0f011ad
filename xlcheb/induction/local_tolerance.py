"""How much an error made in one step matters to today's price."""

import math

from xlcheb.compiled import kernel
from xlcheb.induction.program import Program


@kernel
def local_tolerance(program: Program, tau: float, step: float) -> float:
    """The error that a step from τ may add next to a boundary. It is local, and spreads thin before today."""
    left = program.intervals[len(program.intervals) - 1].end - tau - step
    if left == math.inf:
        return program.tolerance
    return program.tolerance * math.sqrt(1 + max(left, 0.0) / step)
