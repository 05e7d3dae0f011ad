"""The induction for one factor, on piecewise Chebyshev functions that are split at the exercise boundary."""

import math

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.algebra import append_part, splice
from xlcheb.chebyshev.coordinate import zero_state
from xlcheb.chebyshev.pieces import CONTINUED, EXERCISED, KEEP, KNOCKED_OUT, PIECE, Pieces
from xlcheb.compiled import entry, inlined, kernel
from xlcheb.induction.dividend import before_dividend
from xlcheb.induction.exercise import exercise, knock_out
from xlcheb.induction.expectation import without_jump
from xlcheb.induction.local_tolerance import local_tolerance
from xlcheb.induction.loop import induct_compiled
from xlcheb.induction.program import (
    NOT_MONITORED,
    Goal,
    Program,
    State,
    Stepping,
    is_continuous,
    law_of,
    payoff_at,
    payoff_of,
)
from xlcheb.induction.regions import (
    Continuation,
    StepBack,
    continuation,
    continuation_regions,
    earned_between_boundaries,
    settle,
)
from xlcheb.induction.release import release
from xlcheb.induction.step_size import REJECTED_ABOVE, STRETCHABLE, next_date, next_length, until_birth
from xlcheb.models.law import Law

MOST_STEPS = 30_000  # besides the dates given: a few seconds of work
_SPACE_SHARE = 0.01  # of a step's tolerance, for the polynomials: gamma is their second derivative
_SPACE_SHARE_WITH_JUMPS = 0.04  # steps then err far more than polynomials
_SHORTEST_STEP = 1e-9  # relative to τ; a shorter one is never taken again
_NEAR_ZERO = 0.5  # deviations; nearer to zero a CEV drift changes too fast for the reflection principle
_NOISE = 5.0  # in tolerances of the polynomials
_UNTRACKED_LOSS = 0.3  # of the gain, when an interval is exercised only at the end of a step
_SHIELDED_LOSS = 0.1  # in tolerances: the most that exercise may have lost since expiry before it is released
_CLOSING_LOSS = 0.2  # of what a region would earn in a step during which it closes


@entry
def step_back(program: Program, at_expiry: Pieces, stops: Floats) -> tuple[Pieces, Ints, Floats, Ints]:
    """The value function at each τ in `stops`, which rise: all their pieces, and where each one's begin.

    Each stop is a branch off one main line of dates, so its value does not depend on the other stops.
    Last come those dates, which a bumped run steps through again, and how many of them each stop used.
    """
    functions, starts = [], np.zeros(len(stops) + 1, np.int64)
    taken, used = [0.0], np.zeros(len(stops), np.int64)
    at_expiry = _untracked(at_expiry)
    state = State(at_expiry, Stepping(0.0, 0, 0.0, 0.0), Goal(0.0, False, taken))
    if program.intervals[0].end == 0:
        state = _at_date(program, state, _SPACE_SHARE * program.tolerance)
    for k, stop in enumerate(stops):
        state = _advance(program, State(state.value, state.stepping, Goal(stop, False, taken)))
        shared = program.intervals[len(program.intervals) - 1].end > stop
        goal = Goal(stop, True, [0.0] if shared else taken)
        branch = _advance(program, State(state.value, state.stepping, goal))
        functions.append(branch.value)
        starts[k + 1], used[k] = starts[k] + len(branch.value), len(taken)
    pieces = np.empty(starts[-1], PIECE)  # whole from the start: `MOST_PIECES` limits one function, not all
    for k, function in enumerate(functions):
        append_part(pieces, starts[k], function, -math.inf, math.inf, KEEP)
    return pieces, starts, np.array(taken), used


@kernel
def _advance(program: Program, state: State) -> State:
    return induct_compiled(program, state, _unfinished, _expect, _decide)


@kernel
def _unfinished(program: Program, state: State) -> bool:
    if state.goal.landing:
        return state.stepping.tau < state.goal.stop
    return (
        state.stepping.tau + STRETCHABLE * (next_date(program, state) - state.stepping.tau) < state.goal.stop
    )


@inlined
def _expect(program: Program, state: State) -> Continuation:
    law, tau = law_of(program, state), next_date(program, state)
    if (
        len(state.goal.taken) > MOST_STEPS + len(program.dates) + len(program.intervals)
        or not tau > state.stepping.tau
    ):
        raise ArithmeticError("the induction needs too many steps")
    step = StepBack(
        law, tau - state.stepping.tau, state.stepping.previous, _space_tolerance(program, state, tau)
    )
    value, (lo, hi) = state.value, _tracked(program, step)
    regions = continuation_regions(value, lo, hi)
    payoff = payoff_of(program, state)
    if (
        program.american
        and law.power > 0
        and len(regions)
        and regions[0, 0] < 0
        and law.rate * payoff[0].cash > 0
    ):
        # A spot that dies is exercised at once: on average half a step before the step ends.
        earning = payoff[:1].copy()
        earning[0].cash *= math.exp(law.rate * step.length / 2)
        value = splice(value, earning, -math.inf, zero_state(law.power), CONTINUED)
        regions = continuation_regions(value, lo, hi)
    return continuation(value, regions, step, program.moments)


@kernel
def _tracked(program: Program, step: StepBack) -> tuple[float, float]:
    """The states between which boundaries are followed through the step."""
    if not is_continuous(program):
        return 0.0, 0.0
    return zero_state(step.law.power) + _NEAR_ZERO * step.law.vol * math.sqrt(step.length), math.inf


@inlined
def _decide(program: Program, state: State, expected: Continuation) -> State:
    step, tau = expected.step, next_date(program, state)
    _, stepping, goal = state
    payoff = payoff_of(program, state)
    value, error = settle(expected, payoff, program.moments)
    if math.isnan(error):
        return _after_lost_boundary(program, state, step)
    gain = 0.0  # of exercise where no boundary was followed
    if program.american:
        value, found = exercise(value, payoff, step.law.power, _NOISE * step.tolerance)
        lo, hi = _tracked(program, step)
        for row in range(len(found)):
            if lo < found[row, 0] < hi or lo < found[row, 1] < hi:
                gain = max(gain, found[row, 2])
    allowed = local_tolerance(program, stepping.tau, step.length)
    error = max(error, _UNTRACKED_LOSS * gain) / allowed
    following = next_length(step.length, error)
    if error > REJECTED_ABOVE and _can_shorten(program, state, step):
        if _UNTRACKED_LOSS * gain > REJECTED_ABOVE * allowed:
            following = max(following, until_birth(program, state, step.length, gain, allowed))
        return _again(program, state, following)
    if program.american and program.least_carry > 0:
        value = release(value, payoff, step.law, program.moments, _SHIELDED_LOSS * program.tolerance / tau)
    goal.taken.append(tau)
    state = State(value, Stepping(tau, stepping.interval, step.length, following), goal)
    return (
        _at_date(program, state, step.tolerance) if tau == program.intervals[stepping.interval].end else state
    )


@kernel
def _after_lost_boundary(program: Program, state: State, step: StepBack) -> State:
    """The step is taken again: shorter if much is at stake, or else with the boundaries found afresh."""
    if not _has_exercise(state.value):
        raise ArithmeticError("a barrier was lost")
    loss = _CLOSING_LOSS * earned_between_boundaries(state.value, step)
    allowed = local_tolerance(program, state.stepping.tau, step.length)
    if loss > REJECTED_ABOVE * allowed and _can_shorten(program, state, step):
        return _again(program, state, step.length / 2)
    return State(_untracked(state.value), state.stepping, state.goal)


@kernel
def _can_shorten(program: Program, state: State, step: StepBack) -> bool:
    return not len(program.dates) and step.length > _SHORTEST_STEP * (state.stepping.tau + step.length + 1e-5)


@kernel
def _again(program: Program, state: State, length: float) -> State:
    value, stepping, goal = state
    again = State(value, Stepping(stepping.tau, stepping.interval, stepping.previous, length), goal)
    if not next_date(program, again) < next_date(program, state):
        raise ArithmeticError("a step cannot be shortened")
    return again


@kernel
def _at_date(program: Program, state: State, tolerance: float) -> State:
    """What happens at the end of an interval, in the reverse of `Event`'s order."""
    value, stepping, goal = state
    interval, power = program.intervals[stepping.interval], program.law.power
    payoff = payoff_of(program, state)
    if interval.exercise:
        value = exercise(value, payoff, power, _NOISE * tolerance)[0]
    if interval.monitored != NOT_MONITORED:
        forced = payoff_at(program, interval.monitored)
        value = knock_out(value, forced, KNOCKED_OUT if interval.monitored == interval.payoff else CONTINUED)
        if program.american:
            value = exercise(value, payoff, power, _NOISE * tolerance)[0]
    if interval.dividend + interval.share > 0:
        value = before_dividend(value, interval.dividend, interval.share, True, power, tolerance)
    if interval.jump > 0:
        jump = Law(math.sqrt(interval.jump), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        value = without_jump(value, jump, 1.0, program.moments, tolerance)
    if interval.dividend + interval.share + interval.jump > 0:
        value = knock_out(value, payoff, KNOCKED_OUT)  # a continuous barrier's pieces have moved
        if program.american:
            value = exercise(value, payoff, power, _NOISE * tolerance)[0]
    if stepping.interval == len(program.intervals) - 1:
        return State(value, stepping, goal)
    return State(_untracked(value), Stepping(stepping.tau, stepping.interval + 1, 0.0, 0.0), goal)


@kernel
def _has_exercise(value: Pieces) -> bool:
    for piece in value:  # noqa: SIM110  (numba has no generator expressions)
        if piece.status == EXERCISED:
            return True
    return False


@kernel
def _untracked(value: Pieces) -> Pieces:
    value = value.copy()
    for piece in value:
        if piece.status == EXERCISED:
            piece.status = CONTINUED
    return value


@kernel
def _space_tolerance(program: Program, state: State, tau: float) -> float:
    """It shrinks with the width of the value's bend, so that gamma keeps its relative accuracy."""
    vol = program.intervals[: state.stepping.interval + 1]["vol"].max()  # a quiet interval sharpens no bend
    width = min(1.0, 4 * vol * math.sqrt(tau))
    share = _SPACE_SHARE_WITH_JUMPS if program.law.intensity and program.american else _SPACE_SHARE
    return max(share * program.tolerance * width, 1e-12) * max(1.0, abs(state.value[0].cash))
