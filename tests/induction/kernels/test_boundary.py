"""Stopping on a straight boundary during a step, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy.special import ndtr

from tests.induction.kernels.functions import (
    black_scholes,
    density,
    fitted,
    integral,
    joined,
    line,
    values,
    vanilla,
)
from xlcheb.induction.boundary import Edge, _paid_at_hit, beyond_quadratic, pasting, place, premium
from xlcheb.induction.expectation import gain_of_jump, with_jumps, without_jump
from xlcheb.induction.hitting import hitting_moments, hitting_slopes
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

LAW, MERTON = Law(0.3, 0.06, 0.03), Law(0.2, 0.06, 0.03, 0.0, 2.0, -0.1, 0.2)
DRIFTS = [-30.0, -3.0, -0.2, -2.1e-3, -1e-3, 0.0, 1.9e-3, 0.01, 0.7, 5.0]


def hitting_density(time, distance, drift):
    return distance / time**1.5 * density((distance + drift * time) / np.sqrt(time))


def edge_of(value, law, step, side, known, paid):
    moments = panel_moments(law.power)
    expected = [kernel(value, law, step, moments, 1e-11) for kernel in (without_jump, with_jumps)]
    return Edge(law, step, side, known, *paid, *expected, gain_of_jump(value, law, known, paid, moments))


def before_step(edge, boundary, value, x):
    added = premium(edge, boundary, 0.0, value, panel_moments(edge.law.power))
    return sum(values(f, x, edge.law.power) for f in (edge.diffused, edge.jumped, added))


@pytest.mark.parametrize("drift", DRIFTS)
def test_hitting_moments_are_those_of_the_inverse_gaussian_density(drift):
    for distance in (0.05, 0.6, 2.0, 6.0, 29.0):
        peaks = distance**2 / 3, distance / max(abs(drift), 1)
        expected = [
            integral(lambda t, k=k, d=distance: t**k * hitting_density(t, d, drift), 0, 1, peaks)
            for k in range(3)
        ]
        allowed = 3e-7 if abs(drift) < 2e-3 else 2e-8 if abs(drift) < 0.1 else 1e-12
        assert hitting_moments(distance, drift) == pytest.approx(expected, abs=allowed)


@pytest.mark.parametrize("drift", DRIFTS)
def test_hitting_slopes_are_the_limits_of_the_density_at_the_boundary(drift):
    """The first comes from the chance of a later hit or none, with time 1 / u². The others have time u²."""
    later = integral(lambda u: 2 * density(drift / u) if u else 0.0, 0, 1)
    expected = [integral(lambda u, k=k: 2 * u ** (2 * k) * density(drift * u), 0, 1) for k in range(2)]
    assert hitting_slopes(drift) == pytest.approx([-later - 2 * max(drift, 0), *expected], abs=1e-9)


def knock_out_price(x, barrier, law, time, is_call):
    """Down-and-out calls and up-and-out puts whose payoff is zero at the barrier, by the method of images."""
    exponent = 2 * (law.rate - law.dividend_yield) / law.vol**2 - 1
    image = np.exp(exponent * (barrier - x)) * black_scholes(2 * barrier - x, law, time, is_call)
    return black_scholes(x, law, time, is_call) - image


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize("moved", [0.0, 0.4, -0.4, 3.0, -3.0, 11.0, -11.0])
def test_a_straight_barrier_has_the_closed_form_price(side, moved):
    """A barrier that moves by `moved` deviations is a fixed one for a spot with another yield."""
    step, is_call, known = 0.1, side > 0, -0.03 * side
    deviation = LAW.vol * np.sqrt(step)
    value, shift = vanilla(is_call), moved * deviation
    x = known - shift + side * deviation * np.append(np.geomspace(1e-3, 1, 10), np.linspace(1, 22, 43))
    found = before_step(edge_of(value, LAW, step, side, known, (0.0, 0.0)), known - shift, value, x)
    carried = LAW._replace(dividend_yield=LAW.dividend_yield + shift / step)
    assert found == pytest.approx(knock_out_price(x + shift, known, carried, step, is_call), abs=5e-9)


def test_a_rebate_at_the_hit_has_the_closed_form_price():
    step, x = 0.25, np.linspace(0, 1.2, 25)
    value = joined(line(-np.inf, 0.0, 1.0), line(0.0, np.inf))
    drift, deviation = (LAW.rate - LAW.dividend_yield) / LAW.vol**2 - 0.5, LAW.vol * np.sqrt(step)
    root = np.sqrt(drift**2 + 2 * LAW.rate / LAW.vol**2)
    expected = sum(np.exp(-(drift + r) * x) * ndtr(r * deviation - x / deviation) for r in (root, -root))
    found = before_step(edge_of(value, LAW, step, 1.0, 0.0, (1.0, 0.0)), 0.0, value, x)
    assert found == pytest.approx(expected, abs=5e-8)


def perpetual(law, side):
    """A put above its boundary or a call below: the pieces, the formula, the boundary and the payoff."""
    drift = (law.rate - law.dividend_yield) / law.vol**2 - 0.5
    exponent = -drift - side * np.sqrt(drift**2 + 2 * law.rate / law.vol**2)
    boundary, paid = np.log(exponent / (exponent - 1)), (side, -side)

    def formula(x):
        return side * (1 - np.exp(boundary)) * np.exp(exponent * (x - boundary))

    far = boundary + side * 30 / abs(exponent)
    middle = fitted(formula, np.linspace(min(boundary, far), max(boundary, far), 7))
    below, above = (paid, ()) if side > 0 else ((), paid)
    f = joined(line(-np.inf, middle[0].lo, *below), middle, line(middle[-1].hi, np.inf, *above))
    return f, formula, boundary, paid


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize("step", [0.01, 0.25])
def test_the_perpetual_option_is_a_fixed_point_of_the_step(side, step):
    value, formula, boundary, paid = perpetual(LAW, side)
    edge, deviation = edge_of(value, LAW, step, side, boundary, paid), LAW.vol * np.sqrt(step)
    for guess in (boundary - 3 * deviation, boundary, boundary + 0.5 * deviation):
        assert place(edge, guess, -np.inf, np.inf) == pytest.approx(boundary, abs=1e-4 * deviation)
    x = boundary + side * deviation * np.linspace(1e-9, 10, 41)
    assert before_step(edge, boundary, value, x) == pytest.approx(formula(x), abs=5e-8)


def test_a_misplaced_boundary_loses_the_square_of_its_error():
    value, formula, boundary, paid = perpetual(LAW, 1.0)
    edge, x = edge_of(value, LAW, 0.04, 1.0, boundary, paid), boundary + 0.03
    for miss in (0.0005, -0.0005):
        near, far = (formula(x) - before_step(edge, boundary + k * miss, value, x) for k in (1, 2))
        assert near > 0
        assert far / near == pytest.approx(4, rel=0.05)


def test_the_boundary_stops_at_the_end_of_its_range():
    value, _, boundary, paid = perpetual(LAW, 1.0)
    edge = edge_of(value, LAW, 0.04, 1.0, boundary, paid)
    assert place(edge, boundary - 0.1, -np.inf, boundary - 0.02) == boundary - 0.02


def test_there_is_no_boundary_where_exercise_earns_nothing():
    edge = edge_of(vanilla(), Law(0.3, -0.02, 0.03), 0.04, 1.0, 0.0, (1.0, -1.0))
    assert np.isnan(place(edge, 0.0, -np.inf, 0.0))


@pytest.mark.parametrize("moved", [-1.5, 0.0, 0.8])
def test_the_quadratic_in_the_hitting_time_misses_no_more_than_estimated(moved):
    """The reference integrates the payoff over the hitting time, and the value over the surviving paths."""
    law, step = Law(0.4, 0.15, 0.1), 0.5
    value, formula, known, paid = perpetual(law, 1.0)
    edge, deviation = edge_of(value, law, step, 1.0, known, paid), law.vol * np.sqrt(step)
    boundary = known - moved * deviation
    drift = (law.rate - law.dividend_yield - law.vol**2 / 2) * step / deviation - moved

    def exact(d):
        def stopped(t):
            payoff = 1 - np.exp(boundary + t * (known - boundary))
            return np.exp(-law.rate * step * t) * payoff * hitting_density(t, d, drift)

        def surviving(y):
            return formula(known + deviation * y) * density(y - d - drift) * -np.expm1(-2 * d * y)

        return integral(stopped, 0, 1) + np.exp(-law.rate * step) * integral(surviving, 0, 15)

    distances = np.array([0.1, 0.3, 0.6, 1.0, 2.0, 4.0])
    found = before_step(edge, boundary, value, boundary + deviation * distances)
    assert found == pytest.approx(list(map(exact, distances)), abs=beyond_quadratic(edge, boundary))


@pytest.mark.parametrize("law", [LAW, MERTON, LAW._replace(power=0.5)])
@pytest.mark.parametrize("moved", [-1.0, 0.3])
def test_the_pasting_residual_is_the_slope_of_the_value_less_the_payoff(law, moved):
    step, known, paid = 0.05, -0.2, (1.0, -1.0)
    value, deviation = vanilla(), law.vol * np.sqrt(step)
    edge, boundary = edge_of(value, law, step, 1.0, known, paid), known + moved * deviation
    distances = np.linspace(0, 0.1, 7)
    x = boundary + deviation * distances
    excess = before_step(edge, boundary, value, x) - values(value, x, law.power)
    at_boundary, slope = np.polynomial.polynomial.polyfit(distances, excess, 6)[:2]
    assert at_boundary == pytest.approx(0, abs=1e-8)
    # Under CEV the residual mirrors the Bessel step, and the premium a normal step with a frozen drift.
    assert pasting(edge, boundary)[0] == pytest.approx(slope, abs=2e-6 if law.power else 1e-8)


def test_what_jumps_gain_along_the_boundary_is_followed_to_second_order():
    """Halfway through the step the quadratic is compared with a step of half the length."""
    value, _, known, paid = perpetual(LAW, 1.0)

    def miss(step):
        whole, half = (edge_of(value, MERTON, time, 1.0, known, paid) for time in (step, step / 2))
        terms = _paid_at_hit(whole, known, pasting(whole, known)[2])
        discount = np.exp(-(MERTON.rate + MERTON.intensity) * step / 2)
        return np.polynomial.polynomial.polyval(0.5, terms) - discount * pasting(half, known)[2]

    assert miss(0.02) / miss(0.01) == pytest.approx(8, rel=0.05)
