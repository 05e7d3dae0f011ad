"""The conditional expectation over one step, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy.special import eval_chebyt, gammaincc
from scipy.stats import ncx2, poisson

from tests.induction.kernels.functions import (
    black_scholes,
    density,
    fitted,
    integral,
    joined,
    line,
    state,
    values,
    vanilla,
)
from xlcheb.chebyshev.pieces import ORDER, integrate
from xlcheb.induction.convolution import convolve
from xlcheb.induction.expectation import after_one_jump, gain_of_jump, with_jumps, without_jump
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

TOLERANCE = 1e-10
# The narrowest panel has a fixed width in deviations, so its error does not follow the tolerance.
AT_A_KINK, AT_A_JUMP = 3e-10, 1e-8
MERTON = Law(0.2, 0.05, 0.02, 0.0, 3.0, -0.15, 0.25)
BREAKS = (-0.3, 0.1, 0.4)


def rough(x):
    """It jumps at the first and the last of the breaks."""
    return 1 - np.exp(x) if x < BREAKS[0] else np.cos(5 * x) if x < BREAKS[-1] else 0.2 + 0.5 * np.exp(x)


def rough_pieces():
    middle = fitted(lambda x: np.cos(5 * x), BREAKS)
    return joined(line(-np.inf, BREAKS[0], 1.0, -1.0), middle, line(BREAKS[-1], np.inf, 0.2, 0.5))


def normal_mean(function, mean, deviation):
    kinks = (np.array(BREAKS) - mean) / deviation
    return integral(lambda z: function(mean + deviation * z) * density(z), -10, 10, kinks)


@pytest.mark.parametrize(
    ("lo", "hi", "less", "tilt"),
    [
        (-1.0, 1.0, (0.0, 0.0), 0.0),
        (-0.2, 0.05, (1.0, -1.0), 0.0),
        (-25.0, 3.0, (0.2, 0.5), 0.0),
        (-0.3, 1.0, (1.0, -1.0), -8.0),
        (-0.3, 1.0, (1.0, -1.0), -200.0),
        (-2.0, -0.3, (0.0, 0.0), 40.0),
    ],
)
def test_integrals_against_each_polynomial_are_exact_across_jumps(lo, hi, less, tilt):
    found, origin = np.empty(ORDER), BREAKS[0]
    integrate(rough_pieces(), lo, hi, less, tilt, origin, 0.0, found, np.empty((2, ORDER)))

    def expected(j):
        def integrand(x):
            weight = np.exp(tilt * (x - origin)) * eval_chebyt(j, (2 * x - lo - hi) / (hi - lo))
            return (rough(x) - less[0] - less[1] * np.exp(x)) * weight * 2 / (hi - lo)

        return integral(integrand, lo, hi, BREAKS)

    assert found == pytest.approx([expected(j) for j in range(ORDER)], abs=1e-11)


@pytest.mark.parametrize("deviation", [1e-4, 0.02, 0.3])
def test_a_normal_step_is_the_integral_against_the_density(deviation):
    found = convolve(rough_pieces(), deviation, 0.0, panel_moments(0.0), TOLERANCE)
    x = np.append(np.add.outer(BREAKS, deviation * np.array([-9, -2.5, -0.4, 0, 1, 4, 9])), [-0.1, 0.25])
    expected = [normal_mean(lambda y: rough(y) - 0.2 - 0.5 * np.exp(y), at, deviation) for at in x]
    assert values(found, x) == pytest.approx(expected, abs=AT_A_JUMP)


@pytest.mark.parametrize("is_call", [False, True])
@pytest.mark.parametrize(
    ("law", "step"), [(Law(0.2, 0.05, 0.01), 0.25), (Law(0.02, -0.01, 0.1), 1e-4), (Law(0.6, 0.1, 0.0), 3.0)]
)
def test_one_step_from_the_payoff_is_the_black_scholes_price(law, step, is_call):
    x = law.vol * np.sqrt(step) * np.linspace(-12, 12, 97)
    found = without_jump(vanilla(is_call), law, step, panel_moments(0.0), TOLERANCE)
    expected = black_scholes(x, law, step, is_call)
    assert values(found, x) == pytest.approx(expected, abs=AT_A_KINK, rel=1e-12)


def test_many_short_steps_make_one_long_one_on_panels_that_widen():
    law, f, x = Law(0.3, 0.05, 0.01), vanilla(), np.linspace(-2, 2, 81)
    for step in (0.5, 1e-3, 1e-5):
        f = without_jump(f, law, step, panel_moments(0.0), TOLERANCE)
    assert values(f, x) == pytest.approx(black_scholes(x, law, 0.50101), abs=AT_A_KINK)
    assert len(f) < 30  # Panels of the least width would number some 400.


@pytest.mark.parametrize(
    ("power", "vol", "step"), [(0.5, 0.3, 0.1), (0.5, 0.9, 2.0), (0.8, 0.6, 1.0), (0.05, 0.3, 1.0)]
)
def test_a_bessel_step_from_the_payoff_is_schroders_formula(power, vol, step):
    law, spots = Law(vol, 0.06, 0.02, power), np.array([0.01, 0.1, 0.4, 0.8, 0.95, 1.0, 1.1, 1.5, 3.0, 8.0])
    growth = law.rate - law.dividend_yield
    forwards = spots * np.exp(growth * step)
    k = 2 * growth / (vol**2 * power * np.expm1(2 * power * growth * step))
    y = k * forwards ** (2 * power)
    calls = np.exp(-law.rate * step) * (forwards * ncx2.sf(k, 2 + 1 / power, y) - ncx2.cdf(y, 1 / power, k))
    found = without_jump(vanilla(True), law, step, panel_moments(power), TOLERANCE)
    assert values(found, state(spots, power), power) == pytest.approx(calls, abs=1e-7)


def test_a_bessel_step_keeps_the_mass_that_zero_absorbs():
    power, deviation, x = 0.5, 0.4, np.linspace(-1.99, 2, 41)
    dead = joined(line(-np.inf, -1 / power, 1.0), line(-1 / power, np.inf))
    found = convolve(dead, deviation, power, panel_moments(power), TOLERANCE)
    expected = gammaincc(1 / (2 * power), ((x + 1 / power) / deviation) ** 2 / 2)
    assert values(found, x, power) == pytest.approx(expected, abs=2e-8)


def given_jumps(x, count, step, is_call):
    """Merton's price when the count of jumps is known."""
    size = MERTON.jump_mean + MERTON.jump_vol**2 / 2
    law = MERTON._replace(vol=np.sqrt(MERTON.vol**2 + count * MERTON.jump_vol**2 / step))
    return black_scholes(x + count * size - MERTON.intensity * np.expm1(size) * step, law, step, is_call)


@pytest.mark.parametrize("is_call", [False, True])
@pytest.mark.parametrize("step", [0.002, 0.5])
def test_the_paths_with_and_without_jumps_are_the_terms_of_mertons_series(step, is_call):
    x, counts, moments = np.linspace(-2, 2, 81), np.arange(40)[:, None], panel_moments(0.0)
    terms = poisson.pmf(counts, MERTON.intensity * step) * given_jumps(x, counts, step, is_call)
    arguments = vanilla(is_call), MERTON, step, moments, TOLERANCE
    assert values(without_jump(*arguments), x) == pytest.approx(terms[0], abs=AT_A_KINK)
    assert values(with_jumps(*arguments), x) == pytest.approx(terms[1:].sum(0), abs=AT_A_KINK)


def test_one_jump_is_a_wider_normal_step():
    x, step = np.linspace(-2, 2, 41), 0.1
    found = after_one_jump(
        vanilla(True), MERTON, step, np.exp(-MERTON.rate * step), panel_moments(0.0), 1e-10
    )
    assert values(found, x) == pytest.approx(given_jumps(x, 1, step, True), abs=AT_A_KINK)


@pytest.mark.parametrize("x", [-0.3, 0.2])
def test_the_gain_of_a_jump_is_the_integral_over_its_size(x):
    found = gain_of_jump(rough_pieces(), MERTON, x, (1.0, -1.0), panel_moments(0.0))
    expected = normal_mean(lambda y: rough(y) - 1 + np.exp(y), x + MERTON.jump_mean, MERTON.jump_vol)
    assert found == pytest.approx(expected, abs=AT_A_JUMP)
