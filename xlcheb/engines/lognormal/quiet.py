"""An arc on closed days, with next to no variance. The value then has a kink at the boundary, and no pasting.

A spot that stands still is exercised where the value of waiting through the arc meets the payoff.
"""

import math

from xlcheb.chebyshev.pieces import Pieces
from xlcheb.compiled import kernel
from xlcheb.engines.lognormal.arcs import Arc, as_span
from xlcheb.engines.lognormal.history import Past, past_premium
from xlcheb.engines.lognormal.span import Scratch, Span, expectation_at, forget_panel, lengthened

_MOST_ITERATIONS, _SETTLED = 40, 1e-3


@kernel
def place_quietly(
    arc: Arc, value: Pieces, start: Span, past: Past, side: float, unit: float, scratch: Scratch
) -> tuple[int, float]:
    """As `place`, from the span at the arc's later end. `unit` is the arc's deviation on open days."""
    total, edge, half, quarter = 0, arc.edge, 0.0, 0.0
    for back in (0.0, 0.25, 0.5):
        time = (arc.end - back * (arc.end - arc.start)) ** 2 - arc.start**2
        span = lengthened(start, as_span(arc.forwards), time)
        iterations, edge = _meeting(edge, value, span, past, side, unit, scratch)
        if not iterations:
            return 0, math.inf
        total += iterations
        arc.edge, quarter, half = edge if back == 0 else arc.edge, half, edge
    line = 0.0 if arc.newborn else arc.known - arc.edge
    arc.bend = (half - arc.edge - line / 2) * (3.0 if arc.newborn else 4.0)
    astray = quarter - arc.edge - line / 4 - arc.bend * (1 / 7 if arc.newborn else 3 / 16)
    carry = abs(arc.forwards[1] - arc.forwards[2] * math.exp(arc.edge))
    return total, carry * min(abs(astray) / unit, 1.0)


@kernel
def _meeting(
    x: float, value: Pieces, span: Span, past: Past, side: float, unit: float, scratch: Scratch
) -> tuple[int, float]:
    """Newton's method, on a gap that is convex and rises away from the exercise region."""
    forget_panel(scratch)
    for iteration in range(1, _MOST_ITERATIONS):
        held, earlier = expectation_at(value, span, x, scratch), past_premium(past, span, x, side)
        spot = math.exp(x)
        gap, slope = held[0] + earlier[0] - side * (1 - spot), held[1] + earlier[1] + side * spot
        move = -gap / slope if side * slope > 0 else -side * math.copysign(unit, gap)
        x += min(max(move, -3 * unit), 3 * unit)
        if abs(move) < _SETTLED * unit:
            return iteration, x
    return 0, x
