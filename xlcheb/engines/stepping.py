"""Continuous exercise on a grid that cannot follow the boundary.

Exercise earns the carry r K − q S for each year spent in the exercise region. The trapezoidal rule credits
half a step of that at each date, which is far more exact than a Bermudan with the same dates.
"""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.exercise import Exercise
from xlcheb.market.limits import SAME_TIME


def step_lengths(exercise: Exercise, expiry: float, count: int) -> list[float]:
    """From expiry back to today. An American takes about `count`, shorter at the ends, which err most."""
    if exercise.american:
        return [expiry / count * share for share in (0.25, 0.25, 0.5, *[1.0] * (count - 2), 0.5, 0.25, 0.25)]
    if not exercise.times:
        return [expiry / exercise.count] * exercise.count
    gaps = np.diff([0.0, *sorted(exercise.before(expiry)), expiry])[::-1]
    return np.round(gaps[gaps > min(SAME_TIME, expiry / 2)], 14).tolist()


def with_carry(premium: Floats, carry: Floats, step_after: float, step_before: float) -> Floats:
    """A date's gain from exercise, with the carry of half the step before it. It fades at the boundary."""
    return premium + np.minimum(premium * step_before / step_after, carry * step_before / 2)
