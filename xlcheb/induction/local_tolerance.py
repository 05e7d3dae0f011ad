"""How much an error made in one step matters to today's price."""

import math

from xlcheb.chebyshev.pieces import CONTINUED, Pieces
from xlcheb.compiled import kernel
from xlcheb.induction.program import Program

_LARGEST_DISCOUNT = 1e3  # of an error, for being out of the spot's way


@kernel
def truncation_range(program: Program, tau: float, deviations: float) -> tuple[float, float]:
    """The states between which the program's spot stays until τ, within so many deviations.

    It is the whole line if the program serves every spot, or if the spot is not lognormal.
    """
    law = program.law
    if not program.spot > 0 or law.intensity > 0 or law.power > 0:
        return -math.inf, math.inf
    variance = falling = rising = paid = start = 0.0
    for interval in program.intervals:
        length = max(interval.end - max(start, tau), 0.0)
        variance += interval.vol**2 * length
        falling += min(interval.rate - interval.dividend_yield, 0.0) * length
        rising += max(interval.rate - interval.dividend_yield, 0.0) * length
        paid += interval.dividend * (interval.end >= tau)
        start = interval.end
    spread = deviations * math.sqrt(variance) + variance / 2
    lowest = program.spot * math.exp(falling - spread) - paid
    return math.log(lowest) if lowest > 0 else -math.inf, math.log(program.spot) + rising + spread


@kernel
def local_tolerance(program: Program, value: Pieces, tau: float, step: float) -> float:
    """The error that a step from τ may add next to the boundaries of `value`.

    The error is local. It spreads thin before today, and counts as far as the spot can get there.
    """
    left = program.intervals[len(program.intervals) - 1].end - tau - step
    if left == math.inf:
        return program.tolerance
    lo, hi = truncation_range(program, tau, 0.0)
    distance = math.inf
    for k in range(1, len(value)):
        if (value[k].status == CONTINUED) != (value[k - 1].status == CONTINUED):
            distance = min(distance, max(lo - value[k].lo, value[k].lo - hi, 0.0))
    if distance == math.inf:  # a boundary may yet appear wherever there is a payoff
        for piece in program.payoffs:
            if piece.cash != 0 or piece.shares != 0:
                distance = min(distance, max(lo - piece.hi, piece.lo - hi, 0.0))
    remoteness = (distance / (truncation_range(program, tau, 1.0)[1] - hi)) ** 2 / 2 if distance > 0 else 0.0
    return (
        program.tolerance
        * math.sqrt(1 + max(left, 0.0) / step)
        * min(math.exp(remoteness), _LARGEST_DISCOUNT)
    )
