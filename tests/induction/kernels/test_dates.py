"""The rules at a date: exercise, a barrier and a dividend, each alone and then in their order."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.induction.kernels.functions import (
    black_scholes,
    fitted,
    joined,
    line,
    piece_at,
    spot,
    state,
    values,
    vanilla,
)
from xlcheb.chebyshev.pieces import CONTINUED, EXERCISED, KNOCKED_OUT
from xlcheb.induction.dividend import before_dividend
from xlcheb.induction.exercise import exercise, knock_out
from xlcheb.induction.one_factor import _at_date
from xlcheb.induction.program import INTERVAL, NOT_MONITORED, Goal, Program, State, Stepping
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

LAW, TIME, REBATE = Law(0.25, 0.08, 0.02), 0.5, 0.03
SPOTS = np.geomspace(0.011, 6, 300)
X = np.log(SPOTS)


def european(law=LAW, power=0.0):
    """The Black–Scholes put, as a function of the state for this power."""
    breaks = state(np.exp(np.linspace(-1.6, 1.6, 9)), power)
    middle = fitted(lambda x: black_scholes(np.log(spot(x, power)), law, TIME), breaks)
    deep = line(-np.inf, breaks[0], np.exp(-law.rate * TIME), -np.exp(-law.dividend_yield * TIME))
    return joined(deep, middle, line(breaks[-1], np.inf))


def put(spots, law=LAW):
    return black_scholes(np.log(np.maximum(spots, 1e-300)), law, TIME)


def put_with_barrier(level):
    """Down and out below the strike, and up and out above it."""
    x, stopped = np.log(level), (REBATE, 0.0, KNOCKED_OUT)
    alive = vanilla()
    if level < 1:
        alive[0].lo = x
        return joined(line(-np.inf, x, *stopped), alive)
    alive[1].hi = x
    return joined(alive, line(x, np.inf, *stopped))


def test_exercise_takes_the_larger_value_and_splits_where_they_meet():
    found, regions = exercise(european(), vanilla(), 0.0, 1e-10)
    boundary = brentq(lambda x: put(np.exp(x)) - 1 + np.exp(x), -1, 0, xtol=1e-14)
    assert values(found, X) == pytest.approx(np.maximum(put(SPOTS), 1 - SPOTS), abs=1e-12)
    assert regions.tolist() == [pytest.approx([-np.inf, boundary, -np.expm1(-LAW.rate * TIME)], abs=1e-9)]
    assert ((piece_at(found, X)["status"] == EXERCISED) == (boundary > X)).all()
    assert piece_at(found, boundary + 1e-6).kink


def test_exercise_finds_both_ends_of_a_region_under_negative_rates():
    law = Law(0.1, -0.02, -0.08)
    found, regions = exercise(european(law), vanilla(), 0.0, 1e-10)
    ends = [brentq(lambda s: put(s, law) - 1 + s, *bracket) for bracket in ((0.01, 0.6), (0.6, 1))]
    assert np.exp(regions[:, :2]).tolist() == [pytest.approx(ends, abs=1e-8)]
    assert values(found, X) == pytest.approx(np.maximum(put(SPOTS, law), 1 - SPOTS), abs=1e-9)


@pytest.mark.parametrize(("gain", "count"), [(5e-9, 0), (2e-8, 1)])
def test_exercise_leaves_a_gain_that_is_under_the_noise(gain, count):
    f = vanilla(status=CONTINUED)
    f[0].cash -= gain
    assert len(exercise(f, vanilla(), 0.0, 1e-8)[1]) == count


def test_exercise_does_not_revive_what_is_knocked_out():
    barred = knock_out(european(), put_with_barrier(0.7), KNOCKED_OUT)
    found = exercise(barred, vanilla(), 0.0, 1e-10)[0]
    expected = np.where(SPOTS < 0.7, REBATE, np.maximum(put(SPOTS), 1 - SPOTS))
    assert values(found, X) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("status", [KNOCKED_OUT, CONTINUED])
def test_knock_out_replaces_the_value_beyond_each_barrier(status):
    forced = joined(put_with_barrier(0.7)[:-1], put_with_barrier(1.2)[1:])
    found, beyond = knock_out(european(), forced, status), (SPOTS < 0.7) | (SPOTS > 1.2)
    assert values(found, X) == pytest.approx(np.where(beyond, REBATE, put(SPOTS)), abs=1e-12)
    assert (piece_at(found, X)["status"] == np.where(beyond, status, CONTINUED)).all()


@pytest.mark.parametrize("power", [0.0, 0.5])
@pytest.mark.parametrize(("amount", "share"), [(0.001, 0), (0.05, 0), (0.9, 0), (0, 0.03), (0.05, 0.2)])
def test_before_a_dividend_the_value_is_that_at_the_spot_less_the_dividend(amount, share, power):
    found = before_dividend(european(power=power), amount, share, True, power, 1e-11)
    assert values(found, state(SPOTS, power), power) == pytest.approx(
        put(SPOTS * (1 - share) - amount), abs=1e-10
    )


def test_a_spot_that_cannot_die_keeps_its_lower_tail_below_the_dividend():
    found, alive = before_dividend(european(), 0.05, 0.0, False, 0.0, 1e-11), SPOTS > 0.05
    assert values(found, X[alive]) == pytest.approx(put(SPOTS[alive] - 0.05), abs=1e-10)
    assert found[0].hi == pytest.approx(np.log(np.exp(-1.6) + 0.05))


def at_date(value, payoffs, dividend, american=False, exercisable=False, monitored=NOT_MONITORED):
    intervals = np.rec.array([(TIME, *LAW[:3], dividend, 0.0, 0.0, exercisable, 0, monitored)], INTERVAL)
    starts, moments = np.cumsum([0, *map(len, payoffs)]), panel_moments(0.0)
    program = Program(LAW, intervals, joined(*payoffs), starts, american, 0.0, moments, 1e-9, X[:0])
    return _at_date(program, State(value, Stepping(TIME, 0, 0.0, 0.0), Goal(TIME, True, [])), 1e-11).value


@pytest.mark.parametrize("level", [0.7, 1.2])
def test_a_continuous_barrier_survives_an_ex_date(level):
    def beyond(spots):
        return spots < level if level < 1 else spots > level

    payoff = put_with_barrier(level)
    found = at_date(knock_out(european(), payoff, KNOCKED_OUT), [payoff], 0.1)
    expected = np.where(beyond(SPOTS) | beyond(SPOTS - 0.1), REBATE, put(SPOTS - 0.1))
    assert values(found, X) == pytest.approx(expected, abs=1e-10)
    assert ((piece_at(found, X)["status"] == KNOCKED_OUT) == beyond(SPOTS)).all()


def test_the_dividend_goes_ex_before_the_barrier_is_monitored_and_the_holder_exercises():
    found = at_date(european(), [vanilla(), put_with_barrier(0.7)], 0.1, exercisable=True, monitored=1)
    after = SPOTS - 0.1
    expected = np.where(after < 0.7, REBATE, np.maximum(put(after), 1 - after))
    assert values(found, X) == pytest.approx(expected, abs=1e-10)


def test_an_american_call_is_exercised_just_before_the_drop():
    found = at_date(vanilla(True, CONTINUED), [vanilla(True)], 0.1, american=True)
    assert values(found, X) == pytest.approx(np.maximum(SPOTS - 1, 0), abs=1e-12)


def test_an_american_is_exercised_just_before_the_barrier_is_monitored():
    found = at_date(european(), [vanilla(), put_with_barrier(0.7)], 0.0, american=True, monitored=1)
    assert values(found, X) == pytest.approx(np.maximum(put(SPOTS), 1 - SPOTS), abs=1e-12)
