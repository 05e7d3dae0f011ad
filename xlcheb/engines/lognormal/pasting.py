"""Placing an arc: the value must meet the payoff at its end, and with the same slope."""

import math

from xlcheb.arrays import Floats
from xlcheb.chebyshev.lanes import ORDER, load, total
from xlcheb.chebyshev.pieces import Pieces, lay_nodes, sample
from xlcheb.compiled import kernel
from xlcheb.engines.lognormal.arcs import (
    GAUSS,
    Arc,
    Sources,
    premium,
    reach,
    shapes,
    sources,
    step_deviation,
)
from xlcheb.engines.lognormal.history import Past, past_premium
from xlcheb.engines.lognormal.span import Scratch, Span, expectation_at

_MOST_ITERATIONS = 30
_LEAP = 6.0  # deviations of the arc: the paths that start at its end cannot tell this from a birth


@kernel
def place(
    arc: Arc, value: Pieces, span: Span, past: Past, side: float, settled: float, scratch: Scratch
) -> tuple[int, float]:
    """Newton's method on the arc's edge and bend. Gives the iterations, or 0 if it fails, and the defect.

    It has `settled` when it moves by so many deviations. The defect is how fast the value leaves the payoff
    along the arc, in a year. By the pricing equation that is what the second derivative lacks of the carry.
    """
    within, unit = reach(arc, side), step_deviation(arc)
    roots, is_fast = within * load(GAUSS, 0), arc.newborn or side * (arc.edge - arc.known) > 2 * unit
    first, first_edge, first_bend = sources(arc, span, roots, within * load(GAUSS, ORDER)), arc.edge, arc.bend
    by_known, by_bend = shapes(arc, roots)
    by_edge = 1.0 - by_known
    for iteration in range(1, _MOST_ITERATIONS):
        x, spot = arc.edge, math.exp(arc.edge)
        held = expectation_at(value, span, x, scratch)
        earlier = past_premium(past, span, x, side)
        level = first.level + (x - first_edge) * by_edge + (arc.bend - first_bend) * by_bend
        points = Sources(level, first.deviation, first.cash, first.shares)
        own, own_slope, own_curve, flux, tilted = premium(points, x, side, arc.forwards[2] != 0)

        # The gap between value and payoff, its slope, and their derivatives in the edge and the bend.
        free_slope, free_curve = held[1] + earlier[1] + side * spot, held[2] + earlier[2] + side * spot
        gap, slope = held[0] + earlier[0] + own - side * (1 - spot), free_slope + own_slope
        gap_by_edge, gap_by_bend = slope + total(flux * by_edge), total(flux * by_bend)
        own_slope_by_edge = own_curve + total(tilted * by_edge)
        slope_by_edge, slope_by_bend = free_curve + own_slope_by_edge, total(tilted * by_bend)
        ratio = -free_slope / own_slope
        if is_fast or 0.7 < ratio < 1.4:
            determinant = gap_by_edge * slope_by_bend - gap_by_bend * slope_by_edge
            move = (gap_by_bend * slope - slope_by_bend * gap) / determinant
            bend = (slope_by_edge * gap - gap_by_edge * slope) / determinant
            longest = abs(arc.bend) / 2 if arc.newborn else max(unit, abs(arc.edge - arc.known) / 3)
            shrink = min(1.0, longest / max(abs(move), abs(bend) / (1.0 if arc.newborn else 2.0)))
            move, bend = move * shrink, bend * shrink
        # Far from the root the slopes fall like a normal tail, so only the log of their ratio is regular.
        else:
            move, bend = -math.log(ratio) / (free_curve / free_slope - own_slope_by_edge / own_slope), 0.0
            wanted = -side if side * slope > 0 else side
            move = wanted * (min(abs(move), 2 * unit) if move * wanted > 0 else unit / 2)
        arc.edge += move
        arc.bend += bend
        if abs(move) + abs(bend) / 4 < settled * unit and (bend != 0 or move == 0):
            # On the boundary itself the quadrature gives the mean of the second derivative's two sides.
            carry = side * (arc.forwards[1] - arc.forwards[2] * spot)
            drift = arc.forwards[1] - arc.forwards[2] - arc.forwards[0] / 2
            return iteration, abs(carry / 2 - arc.forwards[0] / 2 * (free_curve + own_curve) - drift * slope)
    return 0, math.inf


@kernel
def guess_birth(arc: Arc, value: Pieces, span: Span, side: float, scratch: Scratch) -> int:
    """A newborn arc ends about where the expectation meets the payoff, and moves as that point does."""
    deep, unit = value[0 if side > 0 else len(value) - 1], step_deviation(arc)
    deviation = math.sqrt(span.variance)
    lead = 1 - (deep.cash * math.exp(-span.interest) if side > 0 else deep.shares * math.exp(-span.paid))
    x, scale = _leaves_tail(value, side, lead, scratch.rows) - side * deviation / 2, unit
    for iteration in range(_MOST_ITERATIONS):  # noqa: B007
        held, slope, _ = expectation_at(value, span, x, scratch)
        spot = math.exp(x)
        gap, slope = held - side * (1 - spot), slope + side * spot
        gain, slope = (lead, slope) if side > 0 else (lead * spot, slope - gap)  # of exercise in the far tail
        excess, move = gap + gain, side * deviation
        if excess > 0.01 * gain and side * slope > 0:
            scale = excess / abs(slope)  # over which the excess grows e-fold
            move = -side * scale * min(max(math.log(excess / gain), -3.0), 3.0)
        x += move
        if abs(move) < 0.1 * scale:
            break
    arc.edge = x - side * min(scale, unit**2 / (2 * scale))
    growth = side * (arc.edge - arc.known)
    if growth < _LEAP * unit:
        arc.bend = side * max(growth, 0.0) / 2
    else:
        arc.newborn, arc.known, arc.bend = True, 0.0, -side * 4 * scale * (arc.end - arc.start) / arc.end
    return iteration


@kernel
def _leaves_tail(value: Pieces, side: float, gain: float, rows: Floats) -> float:
    """The first node, coming from deep in the money, at which the value is `gain` above its tail."""
    last = len(value) - 1
    tail = value[0 if side > 0 else last]
    for index in range(1, last + 1):
        piece = value[index if side > 0 else last - index]
        if piece.half > 0:
            lay_nodes(piece.lo, piece.hi, rows[0])
            sample(piece, rows[0], tail.cash, tail.shares, 0.0, rows[1])
            for k in range(ORDER):
                node = k if side > 0 else ORDER - 1 - k
                if rows[1, node] > gain:
                    return rows[0, node]
    return 0.0
