"""An arc of the exercise boundary, and the premium that is earned beyond it.

A boundary starts like the root of the time, so arcs are laid out in θ, the root of the time back to where the
boundary last started afresh. With `back` running from 0 at an arc's earlier end to 1 at its later one, in θ,

    b = edge + (known − edge) · back + bend · back · (1 − back).

The first arc of a region comes out of the far tail, and has b = edge + bend · back / (2 − back).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats
from xlcheb.chebyshev.elementary import Row, exponential, normal
from xlcheb.chebyshev.lanes import ORDER, load, square_root, total
from xlcheb.compiled import inlined, kernel
from xlcheb.engines.lognormal.span import Span

ARC = np.dtype(
    [
        ("start", "f8"),  # θ at its later end, where the boundary is `known`
        ("end", "f8"),  # and at its earlier one, where it is `edge`
        ("known", "f8"),
        ("edge", "f8"),
        ("bend", "f8"),
        ("newborn", "i8"),
        ("forwards", "f8", (3,)),  # a `Span` of one year
        ("span", "f8", (3,)),  # back to its earlier end
    ]
)
Arc = Any
Arcs = NDArray[Any]


def gauss_rule(count: int) -> Floats:
    """Points on [0, 1] and then their weights, each padded to a row."""
    points, weights = np.polynomial.legendre.leggauss(count)
    padding = (0, ORDER - count)
    return np.concatenate([np.pad((points + 1) / 2, padding, "edge"), np.pad(weights / 2, padding)])


GAUSS = gauss_rule(ORDER)
_OUTRUN = 12.0  # deviations


class Sources(NamedTuple):
    """The points of a quadrature over time, as they are seen from an earlier date."""

    level: Row  # the boundary, less the drift until then
    deviation: Row
    cash: Row  # the discounted interest that each point stands for
    shares: Row  # and the yield


@kernel
def as_span(numbers: Floats) -> Span:
    return Span(numbers[0], numbers[1], numbers[2])


@kernel
def duration(arc: Arc) -> float:
    return arc.end**2 - arc.start**2


@kernel
def step_deviation(arc: Arc) -> float:
    return math.sqrt(arc.forwards[0] * duration(arc))


@kernel
def end_speed(arc: Arc) -> float:
    """The boundary's derivative in θ."""
    return (-arc.bend / 2 if arc.newborn else arc.edge - arc.known - arc.bend) / (arc.end - arc.start)


@kernel
def pace(arc: Arc, side: float) -> float:
    """How fast the region grows at the arc's end, in deviations for the length of the arc."""
    return max(side * end_speed(arc) * (arc.end - arc.start) / step_deviation(arc), 0.0)


@kernel
def reach(arc: Arc, side: float) -> float:
    """The root of `back` beyond which the boundary has outrun the paths from the arc's end."""
    return _OUTRUN / max(pace(arc, side), _OUTRUN)


@inlined
def shapes(arc: Arc, roots: Row) -> tuple[Row, Row]:
    """What multiplies known − edge, and the bend, where `back` is the square of these roots."""
    back = roots * roots
    if arc.newborn:
        return 0.0 * back, back / (2.0 - back)
    return back, back * (1.0 - back)


@inlined
def sources(arc: Arc, span: Span, roots: Row, weights: Row) -> Sources:
    """Quadrature in the root of `back` takes out the singularity at the arc's earlier end."""
    length, back = arc.end - arc.start, roots * roots
    theta = arc.end - length * back
    time, spent = length * back * (arc.end + theta), weights * roots * theta * (4 * length)
    variance = (span.variance - arc.span[0]) + arc.forwards[0] * time
    interest = (span.interest - arc.span[1]) + arc.forwards[1] * time
    paid = (span.paid - arc.span[2]) + arc.forwards[2] * time
    by_known, by_bend = shapes(arc, roots)
    boundary = arc.edge + (arc.known - arc.edge) * by_known + arc.bend * by_bend
    cash, shares = spent * arc.forwards[1] * exponential(0.0 - interest), spent * arc.forwards[2]
    if arc.forwards[2]:
        shares = shares * exponential(0.0 - paid)
    return Sources(boundary - interest + paid + 0.5 * variance, square_root(variance), cash, shares)


@inlined
def premium(points: Sources, x: float, side: float, has_yield: bool) -> tuple[float, float, float, Row, Row]:
    """The premium at x with two derivatives. Then how the first two move with b at each point."""
    sharpness = 1.0 / points.deviation
    d = (points.level - x) * sharpness * side
    chance, density = normal(d)
    flux, held, lost = points.cash * density * sharpness, 0.0, 0.0
    if has_yield:
        chance_in_shares, density_in_shares = normal(d - side * points.deviation)
        shares = math.exp(x) * points.shares
        forgone = shares * density_in_shares * sharpness
        flux, held, lost = flux - forgone, -side * total(shares * chance_in_shares), total(forgone)
    tilted = flux * d * sharpness * side
    value = side * total(points.cash * chance) + held
    return value, held - total(flux), held + lost - total(tilted), flux, tilted


@kernel
def premium_of(arc: Arc, span: Span, x: float, side: float) -> tuple[float, float, float]:
    """The premium that one arc earns, with two derivatives, however near to the arc x is."""
    unit, roots, weights = step_deviation(arc), load(GAUSS, 0), load(GAUSS, ORDER)
    distance = abs(x - arc.edge) + math.sqrt(max(span.variance - arc.span[0], 0.0))
    # The density changes fast within these roots.
    near = min(max(1.5 * distance / unit, 1e-9), reach(arc, side))
    has_yield = arc.forwards[2] != 0
    value, slope, curve, _, _ = premium(sources(arc, span, roots * near, weights * near), x, side, has_yield)
    if near < 1:
        roots = exponential(roots * math.log(near))
        far = premium(sources(arc, span, roots, weights * roots * -math.log(near)), x, side, has_yield)
        return value + far[0], slope + far[1], curve + far[2]
    return value, slope, curve
