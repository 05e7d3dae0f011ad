"""What it adds to stop at a boundary during a step, and where the best boundary lies.

Let the boundary move in a straight line during the step, and let g = cash + shares · S be paid on it. With
P_t the discounted expectation over a time t, the value before the step is

    P V  +  E[(g − P_t g) at the hit, t being the time then left]  −  E[V − g after the step; hit].

The second term follows from the moments of the hitting time. By the reflection principle, the third is Γ
applied to the mirror image of V − g. For Black–Scholes this values the straight boundary exactly, so a
misplaced boundary costs only the square of its error. Its new end is where value and payoff have one slope.
"""

import math
from typing import NamedTuple

import numpy as np

from xlcheb.chebyshev.coordinate import spot_at, spot_slope, zero_state
from xlcheb.chebyshev.pieces import (
    ORDER,
    PIECE,
    Piece,
    Pieces,
    add_polynomial,
    interpolate,
    lay_nodes,
    locate,
    value_and_slope,
)
from xlcheb.compiled import kernel
from xlcheb.induction.convolution import add_product, panel_integrals
from xlcheb.induction.hitting import hitting_moments, hitting_slopes
from xlcheb.models.drift import drift, growth
from xlcheb.models.law import Law
from xlcheb.moments.panels import WIDTH, PanelMoments

_LAYER = 20.0  # against a strong drift the premium falls as e^(−2 drift distance); it ends at e^−20
_PASSING = 0.3  # deviations from the boundary at which a CEV drift is frozen: where the paths that hit it run
_PLACING = 1e-6  # in deviations


class Edge(NamedTuple):
    """One end of a region where the option is held, over one step."""

    law: Law
    step: float
    side: float  # 1 if the region lies above the boundary, −1 if below
    known: float  # the boundary after the step
    cash: float  # the payoff there
    shares: float
    diffused: Pieces  # P V over the paths without a jump
    jumped: Pieces  # and over the others
    jump_gain: float  # E[V − g] after the step, one jump away from `known`


@kernel
def place(edge: Edge, guess: float, lo: float, hi: float) -> float:
    """The boundary before the step, by smooth pasting within [lo, hi]. NaN if it runs off."""
    deviation = edge.law.vol * math.sqrt(edge.step)
    lo = max(lo, zero_state(edge.law.power))
    a = min(max(guess, lo), hi)
    at_a = pasting(edge, a)[0]
    # A value that rises off the payoff means exercising too soon: the boundary must give way.
    stride = (-0.1 if at_a > 0 else 0.1) * edge.side * deviation
    while True:
        b = min(max(a + stride, lo), hi)
        if b == zero_state(edge.law.power) or not abs(b - edge.known) < 50 + 20 * deviation:
            return math.nan
        at_b = pasting(edge, b)[0]
        if at_a * at_b <= 0:
            break
        if b in (lo, hi):
            return b
        a, at_a, stride = b, at_b, 2 * stride
    for _ in range(60):  # regula falsi, as Anderson and Björck mend it
        move = at_b * (b - a) / (at_a - at_b) if at_b != 0 else 0.0
        if abs(move) < _PLACING * deviation and abs(b - a) < deviation:
            return b + move
        at_new = pasting(edge, b + move)[0]
        if at_new * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a *= max(1 - at_new / at_b, 0.1) if abs(at_new) < abs(at_b) else 0.5
        b, at_b = b + move, at_new
    return b


@kernel
def pasting(edge: Edge, boundary: float) -> tuple[float, float, float]:
    """For a trial boundary: how much faster than the payoff the value rises off it, per deviation.

    Also the same for P V alone, and what waiting through the step forgoes on the boundary.
    """
    law = edge.law
    unit = edge.side * law.vol * math.sqrt(edge.step)
    away = _drift_away(edge, boundary)
    diffused, diffused_slope = value_and_slope(
        edge.diffused[locate(edge.diffused, boundary)], boundary, law.power
    )
    jumped, jumped_slope = value_and_slope(edge.jumped[locate(edge.jumped, boundary)], boundary, law.power)
    held, held_slope = (
        edge.shares * spot_at(boundary, law.power),
        edge.shares * spot_slope(boundary, law.power),
    )
    survival, gain = math.exp(-(law.rate + law.intensity) * edge.step), math.exp(growth(law) * edge.step)
    image = diffused - survival * (edge.cash + held * gain)
    image_slope = -2 * away * image - unit * (diffused_slope - survival * held_slope * gain)
    forgone = edge.cash + held - diffused - jumped + image
    terms, slopes = _paid_at_hit(edge, boundary, forgone), hitting_slopes(away)
    free = unit * (diffused_slope + jumped_slope - held_slope)
    return (
        free - image_slope + terms[0] * slopes[0] + terms[1] * slopes[1] + terms[2] * slopes[2],
        free,
        forgone,
    )


@kernel
def premium(edge: Edge, boundary: float, raised: float, value: Pieces, moments: PanelMoments) -> Pieces:
    """The last two terms above, as a function. `value` is V after the step, with g as its tail.

    A barrier may pay more at the start of the step than g, by `raised`.
    """
    law, side = edge.law, edge.side
    deviation, away = law.vol * math.sqrt(edge.step), _drift_away(edge, boundary)
    far = min(WIDTH, _LAYER / (2 * away)) if away > 0 else max(WIDTH, WIDTH - 1 - away)
    cuts = (0.0, max(far - 2 * WIDTH, 0.0), max(far - WIDTH, 0.0), far)  # in deviations from the boundary
    out, work = np.zeros(6, PIECE), np.empty((2, ORDER))
    mirror = out[5]  # a spare
    points, values = np.empty(ORDER), np.empty(ORDER)
    survival = math.exp(-(law.rate + law.intensity) * edge.step)
    centre = edge.known + side * deviation * abs(away)  # the mirror image of the boundary, after the step
    terms, count = (math.nan, 0.0, 0.0), 1
    for part in range(3):
        if cuts[part + 1] == cuts[part]:
            continue
        mirror.half = 0.0
        if part > 0:
            _reflect(edge, value, centre - side * deviation * cuts[part + 1], away, moments, work, mirror)
        if count == 1:  # the value must meet the payoff on the boundary
            gap = raised + edge.cash + edge.shares * spot_at(boundary, law.power)
            for f in (edge.diffused, edge.jumped):
                gap -= value_and_slope(f[locate(f, boundary)], boundary, law.power)[0]
            terms = _paid_at_hit(edge, boundary, gap + survival * value_and_slope(mirror, centre, 0.0)[0])
        ends = boundary + side * deviation * cuts[part], boundary + side * deviation * cuts[part + 1]
        lay_nodes(min(ends), max(ends), points)
        for k in range(ORDER):
            work[0, k], values[k] = centre - (points[k] - boundary), 0.0
        add_polynomial(mirror, work[0], values)
        for k in range(ORDER):
            distance = abs(points[k] - boundary) / deviation
            chance, mean, square = hitting_moments(distance, away)
            values[k] *= -survival * (math.exp(-2 * away * distance) if away > 0 else 1.0)
            values[k] += terms[0] * chance + terms[1] * mean + terms[2] * square
        interpolate(out[count if side > 0 else 4 - count], min(ends), max(ends), values)
        count += 1
    out = out[: count + 1] if side > 0 else out[4 - count : 5]
    out[0].lo, out[0].hi, out[count].lo, out[count].hi = -math.inf, out[1].lo, out[count - 1].hi, math.inf
    return out


@kernel
def _reflect(
    edge: Edge,
    value: Pieces,
    start: float,
    away: float,
    moments: PanelMoments,
    work: np.ndarray,
    mirror: Piece,
) -> None:
    """E[V − g] on the panel that runs from `start` into the region.

    With a drift towards the boundary, Girsanov's weight goes on V − g and not on the result: it is at most 1.
    """
    deviation = edge.law.vol * math.sqrt(edge.step)
    lo = min(start, start + edge.side * WIDTH * deviation)
    hi, tilt = lo + WIDTH * deviation, 2 * min(away, 0.0) * edge.side / deviation
    integrals, paid = np.empty(3 * ORDER), (edge.cash, edge.shares)
    panel_integrals(value, lo, hi, deviation, paid, tilt, edge.known, edge.law.power, work, integrals, 0)
    mirror.centre, mirror.half = (lo + hi) / 2, (hi - lo) / 2
    mirror.coefficients.fill(0.0)
    add_product(moments.normal[0], integrals, 1.0, mirror)


@kernel
def _drift_away(edge: Edge, boundary: float) -> float:
    """How far the state drifts from the moving boundary during the step, in deviations."""
    deviation = edge.law.vol * math.sqrt(edge.step)
    passing = (boundary + edge.known) / 2 + edge.side * _PASSING * deviation
    return edge.side * (drift(edge.law, passing) * edge.step - (edge.known - boundary)) / deviation


@kernel
def _paid_at_hit(edge: Edge, boundary: float, at_once: float) -> tuple[float, float, float]:
    """The discounted g − P_t g as a quadratic in the hitting time, worth `at_once` at 0 and nothing at 1.

    Whatever `at_once` holds beyond the payoff's own carry comes from jumps, or from a barrier that is raised.
    What jumps gain is itself a quadratic in the time left, whose slope at no time left is known.
    """
    law = edge.law
    whole = _carry(edge, spot_at(boundary, law.power), edge.step)
    midway = _carry(edge, spot_at((boundary + edge.known) / 2, law.power), edge.step / 2)
    midway += (at_once - whole) / 2
    if law.intensity > 0:
        midway += (_jumps_gain(edge, boundary) - law.intensity * edge.step * edge.jump_gain) / 4
    midway *= math.exp(-(law.rate + law.intensity) * edge.step / 2)
    return at_once, 4 * midway - 3 * at_once, 2 * at_once - 4 * midway


@kernel
def beyond_quadratic(edge: Edge, boundary: float) -> float:
    """About what `_paid_at_hit` misses, from the third difference of the carry along the boundary."""
    law, difference = edge.law, 0.0
    for passed, weight in ((0.0, 1.0), (1 / 3, -3.0), (2 / 3, 3.0)):
        spot = spot_at(boundary + passed * (edge.known - boundary), law.power)
        discount = math.exp(-law.rate * passed * edge.step)
        difference += weight * discount * _carry(edge, spot, (1 - passed) * edge.step)
    return 0.1 * abs(difference)


@kernel
def _jumps_gain(edge: Edge, x: float) -> float:
    """P (V − g) over the paths with a jump: what holding gains from them in the step."""
    law, spot = edge.law, spot_at(x, edge.law.power)
    survival = math.exp(-(law.rate + law.intensity) * edge.step)
    unjumped = survival * (edge.cash + edge.shares * spot * math.exp(growth(law) * edge.step))
    paid = edge.cash + edge.shares * spot - _carry(edge, spot, edge.step)
    return value_and_slope(edge.jumped[locate(edge.jumped, x)], x, law.power)[0] - (paid - unjumped)


@kernel
def _carry(edge: Edge, spot: float, time: float) -> float:
    """g − P_t g: the interest and yield that the payoff earns."""
    law = edge.law
    return -edge.cash * math.expm1(-law.rate * time) - edge.shares * spot * math.expm1(
        -law.dividend_yield * time
    )
