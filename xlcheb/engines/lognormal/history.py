"""The arcs that lie behind, as a list of quadrature points, and the polynomials that take in their
premium."""

import math
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.algebra import append_part
from xlcheb.chebyshev.elementary import exponential, normal
from xlcheb.chebyshev.lanes import ORDER, larger, load, splat, square_root, store
from xlcheb.chebyshev.pieces import (
    KEEP,
    PIECE,
    Pieces,
    interpolate,
    last_coefficients,
    lay_nodes,
    sample,
    with_room,
)
from xlcheb.compiled import kernel
from xlcheb.engines.lognormal.arcs import (
    Arc,
    Arcs,
    Sources,
    gauss_rule,
    pace,
    premium,
    premium_of,
    sources,
    step_deviation,
)
from xlcheb.engines.lognormal.span import Span, log_drift

POINTS = 8  # of an arc
MOST_ARCS = 96
# A history has these rows. They hold what does not change as the span grows.
_LEVEL, _VARIANCE, _CASH, _SHARES = range(4)
_RULE = gauss_rule(POINTS)
_REACH = 4.5  # deviations from the boundary, beyond which 3e-6 of the carry is earned
_BEHIND = 0.3  # in deviations of an arc
_LEADING = np.repeat([1.0, 0.0], ORDER)  # a row from here counts only its first points
_NARROWEST = 1e-6


class Past(NamedTuple):
    history: Floats
    arcs: Arcs
    smooth: int  # as `count_smooth` gives it


@kernel
def new_history() -> Floats:
    return np.zeros((4, POINTS * MOST_ARCS + ORDER))


@kernel
def record(history: Floats, index: int, arc: Arc, span: Span) -> None:
    """Enters an arc that ends where the span does."""
    points, start = sources(arc, span, load(_RULE, 0), load(_RULE, ORDER)), index * POINTS
    store(history[_LEVEL, start:], points.level + log_drift(span))
    store(history[_VARIANCE, start:], span.variance - points.deviation * points.deviation)
    store(history[_CASH, start:], points.cash * math.exp(span.interest))
    store(history[_SHARES, start:], points.shares * (math.exp(span.paid) if arc.forwards[2] else 0.0))


@kernel
def count_smooth(arcs: Arcs, span: Span, side: float) -> int:
    """How many arcs, from the first, lie so far behind that the history's few points serve for them."""
    for index, arc in enumerate(arcs):
        if span.variance - arc.span[0] < (step_deviation(arc) * max(_BEHIND, pace(arc, side) / 12)) ** 2:
            return index
    return len(arcs)


@kernel
def past_premium(past: Past, span: Span, x: float, side: float) -> tuple[float, float, float]:
    """With two derivatives."""
    history, arcs, smooth = past
    value = slope = curve = 0.0
    has_yield = False
    for index, arc in enumerate(arcs):
        has_yield |= arc.forwards[2] != 0
        if index >= smooth:
            more = premium_of(arc, span, x, side)
            value, slope, curve = value + more[0], slope + more[1], curve + more[2]
    for k in range(0, smooth * POINTS, ORDER):
        counted, width = load(_LEADING, max(ORDER - smooth * POINTS + k, 0)), history.shape[1]
        points = Sources(
            load(history, _LEVEL * width + k) - log_drift(span),
            square_root(larger(span.variance - load(history, _VARIANCE * width + k), splat(1e-30))),
            load(history, _CASH * width + k) * counted * math.exp(-span.interest),
            load(history, _SHARES * width + k) * counted * (math.exp(-span.paid) if has_yield else 0.0),
        )
        row = premium(points, x, side, has_yield)
        value, slope, curve = value + row[0], slope + row[1], curve + row[2]
    return value, slope, curve


@kernel
def with_premium(
    held: Pieces,
    history: Floats,
    count: int,
    span: Span,
    edge: float,
    side: float,
    payoff: Pieces,
    tolerance: float,
    rows: Floats,
) -> Pieces:
    """The value function: the payoff up to the boundary's `edge`, and beyond it `held` plus the premium."""
    x = far = side * edge
    for k in range(count * POINTS):
        deviation = math.sqrt(span.variance - history[_VARIANCE, k])
        far = max(far, side * (history[_LEVEL, k] - log_drift(span)) + _REACH * deviation)
    new, made, width = np.zeros(4, PIECE), 0, far - x
    while x < far:
        new, end = with_room(new, made), x + width if 1.01 * width < far - x else far
        lo, hi = min(side * x, side * end), max(side * x, side * end)
        lay_nodes(lo, hi, rows[0])
        _fill_values(held, rows)
        _add_premiums(history, count, span, side, rows)
        interpolate(new[made], lo, hi, rows[1])
        if last_coefficients(new[made]) > tolerance * max(1.0, abs(rows[1, 0])) and width > _NARROWEST:
            width = (end - x) / 3
        else:
            made, x, width = made + 1, end, 3 * width
    lo, hi = min(edge, side * far), max(edge, side * far)
    out = np.empty(len(held) + made + 2, PIECE)
    out, size = append_part(out, 0, payoff if side > 0 else held, -math.inf, lo, KEEP)
    below = size
    for k in range(made):
        index = k if side > 0 else made - 1 - k
        out, size = append_part(out, size, new[index : index + 1], lo, hi, KEEP)
    above = size
    out, size = append_part(out, size, held if side > 0 else payoff, hi, math.inf, KEEP)
    out[above if side > 0 else below].kink = False  # where the premium has died out
    return out[:size]


@kernel
def _fill_values(f: Pieces, rows: Floats) -> None:
    """Sets the second row to f at the rising points of the first."""
    for piece in f:
        if piece.hi > rows[0, 0] and piece.lo <= rows[0, ORDER - 1]:
            sample(piece, rows[0], 0.0, 0.0, 0.0, rows[2])
            for k in range(ORDER):
                if rows[0, k] >= piece.lo:
                    rows[1, k] = rows[2, k]


@kernel
def _add_premiums(history: Floats, count: int, span: Span, side: float, rows: Floats) -> None:
    """Adds the premium at the points of the first row to the second."""
    x = load(rows, 0) + log_drift(span)
    cash = shares = splat(0.0)
    for k in range(count * POINTS):
        deviation = math.sqrt(span.variance - history[_VARIANCE, k])
        d = (history[_LEVEL, k] - x) * (side / deviation)
        cash = cash + history[_CASH, k] * normal(d)[0]
        if history[_SHARES, k]:
            shares = shares + history[_SHARES, k] * normal(d - side * deviation)[0]
    earned = cash * math.exp(-span.interest) - shares * exponential(load(rows, 0) - span.paid)
    store(rows[1], load(rows, ORDER) + side * earned)
