"""How long the next step is.

After expiry or a dividend the boundary moves like √τ, so steps start short and grow. A step of length Δ
loses about (Δ/τ)⁴ of the premium earned so far. Where a boundary bends faster than that, the last step's
error estimate shortens the next, or has it taken again.
"""

import math

import numpy as np

from xlcheb.chebyshev.coordinate import spot_at
from xlcheb.chebyshev.pieces import CONTINUED, EXERCISED
from xlcheb.compiled import kernel
from xlcheb.induction.local_tolerance import local_tolerance
from xlcheb.induction.program import Program, State, is_continuous, law_of, payoff_of
from xlcheb.models.drift import growth
from xlcheb.models.law import Law
from xlcheb.moments.panels import WIDTH

STRETCHABLE = 1.1  # a step grows by this much sooner than leave a sliver
REJECTED_ABOVE = 3.0  # tolerances
_GROWTH = 3.0
# Each of these scales one limit on the step. They are fitted so that each loses about half a tolerance.
_BENDING, _JUMPING, _DISCOUNTING, _CURVING, _DYING = 5.0, 3.0, 30.0, 5.0, 3.0
_NEAR_ZERO = 20.0, 100.0  # the second loses several, which two runs show only if they have many steps
_EXTRAPOLATED = 1.8  # with no dates on the way the error from jumps is regular, and is extrapolated away
_COARSE = 1.3e-5  # the tolerance of the first run with jumps, at standard accuracy
_LEAST_STEPS = 8.0  # at that tolerance, where a barrier or a peak causes stopping
_AT_ZERO = 0.05  # deviations: a boundary this near to zero counts as zero itself
_MOST_JUMPS = 2.0  # expected in a step, which keeps the Poisson mixture short


@kernel
def next_date(program: Program, state: State) -> float:
    """The τ at which the next step ends."""
    end = program.intervals[state.stepping.interval].end
    if state.goal.landing:
        end = min(end, state.goal.stop)
    if len(program.dates):
        index = np.searchsorted(program.dates, state.stepping.tau, side="right")
        sliver = (STRETCHABLE - 1) * (end - state.stepping.tau) if end == state.goal.stop else 0.0
        return (
            program.dates[index]
            if index < len(program.dates) and program.dates[index] < end - sliver
            else end
        )
    step, left = _longest_step(program, state), end - state.stepping.tau
    if left <= STRETCHABLE * step:
        return end
    return state.stepping.tau + (left / 2 if left < 2 * step else step)


@kernel
def next_length(step: float, error: float) -> float:
    """The step to try after one that erred by this many tolerances."""
    return step * min(max(0.9 * error**-0.25, 0.2), _GROWTH if error <= REJECTED_ABOVE else 0.5)


@kernel
def until_birth(program: Program, state: State, step: float, gain: float, allowed: float) -> float:
    """The step to try after one in which an exercise region appeared and grew to this gain."""
    carry = _carry(program, state, law_of(program, state))
    longest = 0.99 * step / STRETCHABLE  # or it would be stretched back, and taken again for ever
    return min(step - (gain - 2 * allowed) / carry, longest)


@kernel
def _longest_step(program: Program, state: State) -> float:
    law = law_of(program, state)
    step = _MOST_JUMPS / law.intensity
    if law.power == 0:
        step = min(step, 16 / law.vol**2)
    elif 2 * law.power * WIDTH < 1:  # keeps the states that matter inside the range of the Bessel table
        step = min(step, 0.25 / law.vol**2)
    carry = _carry(program, state, law)
    if not is_continuous(program):
        return step
    if program.least_carry > 0:  # no estimate sees a step's error at a barrier or a peak, so runs must differ
        life = program.intervals[len(program.intervals) - 1].end
        step = min(step, life / _LEAST_STEPS * math.sqrt(program.tolerance / _COARSE))
    if carry == 0:
        return min(step, state.stepping.next_step) if state.stepping.next_step else step
    shortest = 4 * program.tolerance / carry  # even exercise at its ends alone then loses little
    stepping = state.stepping
    allowed = local_tolerance(program, stepping.tau, stepping.next_step or shortest)
    if stepping.next_step == 0:
        free = shortest * (allowed / program.tolerance) ** (2 / 3)
    else:
        age = stepping.tau - (program.intervals[stepping.interval - 1].end if stepping.interval else 0.0)
        free = min(stepping.next_step, max(_BENDING * age**0.75 * (allowed / carry) ** 0.25, shortest))
    free = min(free, max((_narrowest_region(state) / (5 * law.vol)) ** 2, shortest))
    return min(step, free, _model_step(program, state, law, program.tolerance / carry))


@kernel
def _model_step(program: Program, state: State, law: Law, allowed: float) -> float:
    """The limits from what a step treats as even: discounting, jumps into the exercise region, a CEV drift.

    `allowed` is the tolerance in years of carry.
    """
    even = program.intervals[0].end == math.inf and not state.goal.landing
    jumping = _JUMPING * (_EXTRAPOLATED if even else 1.0)
    discounting = max(abs(law.rate), abs(law.dividend_yield)) + law.intensity
    step = min(
        (_DISCOUNTING * allowed / discounting**2) ** (1 / 3), jumping * math.sqrt(allowed / law.intensity)
    )
    if law.intensity > 0:  # a limit that ignored the tolerance would hide the jumps' error from both runs
        return min(step, min(1.0, math.sqrt(program.tolerance / _COARSE)) / law.vol**2)
    if law.power == 0:
        return min(step, 1 / law.vol**2)
    level = 1.0  # S^power at the boundary nearest to zero
    for piece in state.value:
        if piece.status != CONTINUED:
            level = min(level, max(1 + law.power * piece.hi, 0.0))
    if level < _AT_ZERO * law.power * law.vol * math.sqrt(state.stepping.previous):
        return min(step, _DYING * math.sqrt(allowed) / law.vol)
    gradient = law.power * (abs(growth(law)) + law.vol**2 * (1 - law.power) / (2 * level**2))  # of the drift
    shortest = min(
        max(math.sqrt(allowed * state.stepping.tau), _NEAR_ZERO[0] * allowed), _NEAR_ZERO[1] * allowed
    )
    return min(step, max(_CURVING * math.sqrt(allowed / gradient), shortest))


@kernel
def _carry(program: Program, state: State, law: Law) -> float:
    """About the most that exercising earns in a year. Without any, no one exercises between dates."""
    carry, spot = program.least_carry, 1.0
    for piece in state.value:
        if piece.status == EXERCISED:  # a call's boundary may lie at many times the strike
            spot = max(spot, spot_at(piece.lo, law.power))
    for piece in payoff_of(program, state):
        paid = piece.shares * spot * law.dividend_yield
        carry = max(carry, max(piece.cash * law.rate, 0.0) + max(paid, 0.0))
    return carry


@kernel
def _narrowest_region(state: State) -> float:
    """Between two boundaries: a step must be too short to touch both."""
    narrowest, start = math.inf, -math.inf
    for piece in state.value:
        if piece.status != CONTINUED:
            if piece.lo > start:
                narrowest = min(narrowest, piece.lo - start)
            start = piece.hi
    return narrowest
