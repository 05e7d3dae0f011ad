"""Continuous exercise: the regions where the option is held, each carried back between its boundaries."""

import math
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Ints
from xlcheb.chebyshev.algebra import add, append_part, scale
from xlcheb.chebyshev.coordinate import spot_at, spot_slope
from xlcheb.chebyshev.pieces import (
    CONTINUED,
    EXERCISED,
    KEEP,
    KNOCKED_OUT,
    PIECE,
    Piece,
    Pieces,
    locate,
    value_and_slope,
)
from xlcheb.compiled import inlined, kernel
from xlcheb.induction.boundary import Edge, beyond_quadratic, pasting, place, premium
from xlcheb.induction.expectation import after_one_jump, gain_of_jump, with_jumps, without_jump
from xlcheb.models.law import Law
from xlcheb.moments.panels import PanelMoments

SLIVER = 1e-10  # the width of a piece that stands for a point
_LEAVING_LOSS = 0.2  # of a kink times a deviation: half of what it earns in a step


class StepBack(NamedTuple):
    law: Law
    length: float
    previous: float  # the length of the step before it
    tolerance: float  # of the polynomials


class Continuation(NamedTuple):
    """Γ c. Each region is continued beyond its boundaries by the payoff there, as if it were alone."""

    value: Pieces  # after the step
    step: StepBack
    regions: Ints  # rows of the pieces that flank each region: −1 or len(value) where none does
    diffused: list[Pieces]  # for each region, over the paths without a jump
    jumped: Pieces


@kernel
def continuation_regions(value: Pieces, lo: float, hi: float) -> Ints:
    """The regions between the stopped intervals that have an end in (lo, hi)."""
    regions = np.empty((len(value) + 1, 2), np.int64)
    count, left, first = 0, -1, 0
    while first < len(value):
        last = first
        if value[first].status != CONTINUED:
            while last + 1 < len(value) and value[last + 1].status != CONTINUED:
                last += 1
            if (
                lo < hi and first == 0 and last == len(value) - 1
            ):  # it is exercised wherever it is not knocked out
                return regions[:0]
            if lo < value[first].lo < hi or lo < value[last].hi < hi:
                regions[count, 0], regions[count, 1] = left, first
                count += first > 0
                left = last
        first = last + 1
    regions[count, 0], regions[count, 1] = left, len(value)
    return regions[: count + (left < len(value) - 1)]


@inlined
def continuation(value: Pieces, regions: Ints, step: StepBack, moments: PanelMoments) -> Continuation:
    diffused = []
    for k in range(len(regions)):
        region = _alone(value, regions[k, 0], regions[k, 1])
        diffused.append(without_jump(region, step.law, step.length, moments, step.tolerance))
    return Continuation(
        value, step, regions, diffused, with_jumps(value, step.law, step.length, moments, step.tolerance)
    )


@inlined
def settle(expected: Continuation, payoff: Pieces, moments: PanelMoments) -> tuple[Pieces, float]:
    """The value before the step with its boundaries moved, and an estimate of the error that the step adds.

    The estimate is NaN if a region closes or a boundary is lost.
    """
    value, (law, length, _, tolerance) = expected.value, expected.step
    if not len(expected.regions):  # under one law, what is stopped everywhere stays so
        return value, 0.0
    settled, error = _between_boundaries(expected, expected.jumped, payoff, moments)
    left, right = expected.regions[0, 0], expected.regions[0, 1]
    if law.intensity == 0 or (left < 0 and right == len(value)) or math.isnan(error):
        return settled, error
    # A jump can land in the exercise region as well. The premium grows from nothing during the step, so by
    # the trapezoidal rule such a jump finds half of it.
    whole = left <= 0 and right >= len(value) - 1
    diffused = expected.diffused[0] if whole else without_jump(value, law, length, moments, tolerance)
    free = add(diffused, expected.jumped, law.power, tolerance)
    scale(free, -1.0)
    weight = -math.expm1(-law.intensity * length) / 2
    landed = after_one_jump(add(settled, free, law.power, 0.0), law, length, weight, moments, tolerance)
    return _between_boundaries(expected, add(expected.jumped, landed, law.power, tolerance), payoff, moments)


@kernel
def earned_between_boundaries(value: Pieces, step: StepBack) -> float:
    """The most that an exercise region with two ends earns in the step. It is lost if the region closes."""
    law, earned = step.law, 0.0
    for piece in value[1:-1]:
        if piece.status == EXERCISED:
            inside = min(1.0, (piece.hi - piece.lo) / (law.vol * math.sqrt(step.length)))
            for x in (piece.lo, piece.hi):
                carry = piece.cash * law.rate + piece.shares * spot_at(x, law.power) * law.dividend_yield
                earned = max(earned, carry * step.length * inside)
    return earned


@kernel
def _alone(value: Pieces, left: int, right: int) -> Pieces:
    region = value[max(left, 0) : right + 1].copy()
    region[0].lo, region[len(region) - 1].hi = -math.inf, math.inf
    return region


@kernel
def _between_boundaries(
    expected: Continuation, jumped: Pieces, payoff: Pieces, moments: PanelMoments
) -> tuple[Pieces, float]:
    value, step = expected.value, expected.step
    out = np.empty(2 * len(value) + 8, PIECE)
    count, error, reached, speed, rise = 0, 0.0, -math.inf, 0.0, 0.0
    for k in range(len(expected.regions)):
        left, right = expected.regions[k, 0], expected.regions[k, 1]
        held = add(expected.diffused[k], jumped, step.law.power, step.tolerance)
        ends, speeds, rises = np.array([-math.inf, math.inf]), np.zeros(2), np.zeros(2)
        for end, index in enumerate((left, right)):
            if not 0 <= index < len(value):
                continue
            flank = value[index]
            known, last_speed = (flank.lo, flank.lo_speed) if end else (flank.hi, flank.hi_speed)
            side, raised = 1.0 - 2 * end, 0.0
            paid = flank.cash, flank.shares
            gain = gain_of_jump(value, step.law, known, paid, moments)
            edge = Edge(step.law, step.length, side, known, *paid, expected.diffused[k], jumped, gain)
            if flank.status == KNOCKED_OUT:
                ends[end], raised = _barrier(edge, payoff)
            else:
                limits = payoff[locate(payoff, np.nextafter(known, -side * math.inf))]
                ends[end] = place(edge, known + 0.8 * last_speed * step.length, limits.lo, limits.hi)
                if math.isnan(ends[end]):
                    return value, math.nan
                speeds[end] = (ends[end] - known) / step.length
                bending, rises[end] = _bending_error(edge, ends[end], speeds[end] - last_speed, step.previous)
                error += bending
                if ends[end] != known and known in (limits.lo, limits.hi):
                    error += _leaving_error(edge, value[index + 1 - 2 * end])
            held = add(held, premium(edge, ends[end], raised, _alone(value, left, right), moments), 0.0, 0.0)
        if k > 0 and 0 <= ends[0] - reached < SLIVER:  # both sides have retreated to a peak of the payoff
            if rise + rises[0] > 0:  # and would go on: the value has a trough there
                return value, math.nan
            reached, ends[0] = _around_peak(payoff, reached, step.law.power)
            out[count - 1].hi = reached
        if not reached <= ends[0] < ends[1]:
            return value, math.nan
        out, count = _append_stopped(out, count, payoff, reached, ends[0], speed, speeds[0])
        out, count = append_part(out, count, held, ends[0], ends[1], CONTINUED)
        reached, speed, rise = ends[1], speeds[1], rises[1]
    out, count = _append_stopped(out, count, payoff, reached, math.inf, speed, 0.0)
    return out[:count], error


@kernel
def _barrier(edge: Edge, payoff: Pieces) -> tuple[float, float]:
    """Where the payoff puts this barrier before the step, and how much more it pays there than after it."""
    level, raised, distance = edge.known, 0.0, math.inf
    for k in range(1, len(payoff)):
        beyond, inside = (payoff[k - 1], payoff[k]) if edge.side > 0 else (payoff[k], payoff[k - 1])
        x = payoff[k].lo
        if beyond.status == KNOCKED_OUT and inside.status != KNOCKED_OUT and abs(x - edge.known) < distance:
            level, distance = x, abs(x - edge.known)
            raised = beyond.cash - edge.cash + (beyond.shares - edge.shares) * spot_at(x, edge.law.power)
    return level, raised


@kernel
def _around_peak(payoff: Pieces, peak: float, power: float) -> tuple[float, float]:
    """A sliver to keep exercised at a peak. At a jump in the payoff it lies on the high side alone."""
    below = value_and_slope(payoff[locate(payoff, peak - SLIVER)], peak, power)[0]
    above = value_and_slope(payoff[locate(payoff, peak + SLIVER)], peak, power)[0]
    return peak - SLIVER * (below > above - 1e-9), peak + SLIVER * (above > below - 1e-9)


@kernel
def _append_stopped(
    out: Pieces, count: int, payoff: Pieces, lo: float, hi: float, lo_speed: float, hi_speed: float
) -> tuple[Pieces, int]:
    out, total = append_part(out, count, payoff, lo, hi, KEEP)
    for piece in out[count:total]:
        piece.lo_speed, piece.hi_speed = lo_speed, hi_speed
    return out, total


@kernel
def _leaving_error(edge: Edge, held: Piece) -> float:
    """A boundary that rests at a peak earns by the value's kink there, and a straight one leaves too soon."""
    law = edge.law
    kink = value_and_slope(held, edge.known, law.power)[1] - edge.shares * spot_slope(edge.known, law.power)
    return _LEAVING_LOSS * max(-edge.side * kink, 0.0) * law.vol * math.sqrt(edge.step)


@kernel
def _bending_error(edge: Edge, boundary: float, speed_change: float, previous: float) -> tuple[float, float]:
    """What a straight boundary loses to the bent one: at most the carry × (their distance in deviations)².

    Little is at stake where the boundary runs away faster than the state can follow. One that leaps into the
    held region, as a put's does when it returns after a dividend, is bent even if it keeps its mean speed.
    With the error comes the value's rise into the region, per deviation.
    """
    excess, slope, forgone = pasting(edge, boundary)
    met = min(1.0, (2 * slope / forgone) ** 2) if forgone != 0 else 0.0
    distance = speed_change * edge.step**1.5 / (4 * edge.law.vol * (edge.step + previous))
    unit = edge.side * edge.law.vol * math.sqrt(edge.step)
    distance = max(abs(distance), ((boundary - edge.known) / unit - 1) / 4)
    paid_rise = unit * edge.shares * spot_slope(boundary, edge.law.power)
    lost = abs(forgone) * min(distance**2, 0.3) / 2 + beyond_quadratic(edge, boundary)
    return met * lost, excess + paid_rise
