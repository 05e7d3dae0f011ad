"""Prices under a clock, and with proportional dividends."""

import numpy as np
import pytest
from scipy.stats import norm

import xlcheb
from benchmarks.references import finite_differences
from benchmarks.references.finite_differences import Calendar
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.valuation import GREEKS

MONDAY, CHRISTMAS, NEW_YEAR = 46377, 46381, 46388  # from 21 December 2026
SPOTS = np.array([75.0, 88.0, 100.0, 112.0, 130.0])


def clocked(*clock, vol=0.25):
    return xlcheb.BlackScholes(vol, 0.05, 0.0, xlcheb.clock(*clock))


def black_put(forward, variance, discount):
    d = np.log(forward / 100) / variance**0.5 + variance**0.5 / 2
    return discount * (100 * norm.cdf(variance**0.5 - d) - forward * norm.cdf(-d))


@pytest.mark.parametrize("kind", ["put", "call"])
def test_closed_days_of_full_weight_are_no_clock(kind):
    option = SPOTS, 100, MONDAY + 200, kind, "american", [(MONDAY + 30, 1.0)], MONDAY + 0.4
    plain = xlcheb.greeks(xlcheb.BlackScholes(0.25, 0.05), *option)
    found = xlcheb.greeks(clocked(1, "NYSE"), *option)
    for name in GREEKS:
        assert getattr(found, name) == pytest.approx(getattr(plain, name), rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("closed", [0, 0.3])
@pytest.mark.parametrize(("start", "open_days", "closed_days"), [(0, 9, 6), (0.75, 8.25, 6), (5.5, 5, 4.5)])
def test_a_european_is_blacks_formula(closed, start, open_days, closed_days):
    events = [(MONDAY + start, 0.5), (MONDAY + 8, 0.06), (MONDAY + 15, 0.02), (MONDAY + 15.01, 0.5)]
    variance = 0.25**2 * (open_days + closed * closed_days) / (252 + 113 * closed) + 0.06**2 + 0.02**2
    growth = np.exp(0.05 * (15 - start) / 365)
    for share, paid in ((0.0, None), (0.02, [(MONDAY + 8, None, 0.02)])):
        option = SPOTS, 100, MONDAY + 15, "put", "european", paid, MONDAY + start
        exact = black_put(SPOTS * growth * (1 - share), variance, 1 / growth)
        assert xlcheb.price(clocked(closed, "NYSE", events), *option) == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("is_call", [False, True])
@pytest.mark.parametrize(("closed", "start", "lag"), [(0.1, 0, 0), (0, 0.6, 1), (0, 5.25, -1)])
def test_an_american_meets_finite_differences(is_call, closed, start, lag):
    """The event falls on the ex-date, after it or before it. The last valuation is on a Saturday."""
    today, clock = MONDAY + start, (closed, [CHRISTMAS, NEW_YEAR], [(MONDAY + 9 + lag, 0.07)])
    params, times = (
        {"vol": 0.25, "rate": 0.05, "clock": Calendar(today, *clock)},
        (np.array([9, 32]) - start) / 365,
    )
    exact = finite_differences.price(
        "bs", params, SPOTS, 100, times[1], is_call, "american", [(times[0], 0.2, 0.004)], 3
    )
    option = (
        SPOTS,
        100,
        MONDAY + 32,
        "call" if is_call else "put",
        "american",
        [(MONDAY + 9, 0.2, 0.004)],
        today,
    )
    assert xlcheb.price(clocked(*clock), *option) == pytest.approx(exact.prices, abs=1e-3)


def test_gamma_beside_a_boundary_that_is_born_before_an_event():
    today, clock, spots = 46284, (0.728, (), [(46286, 0.02126)]), np.array([93.6, 93.63, 93.66])
    params = {"vol": 0.113, "rate": 0.04773, "yield": 0.047923}
    peer = "bs", params | {"clock": Calendar(today, *clock)}, spots, 100, 2 / 365, False
    exact = finite_differences.greeks(*peer, level=5)["gamma"].prices
    model = xlcheb.BlackScholes(*params.values(), xlcheb.clock(*clock))
    assert all(
        abs(xlcheb.gamma(model, spots, 100, 46286, today=today) - exact) < greek_promise("gamma", exact, 100)
    )


def test_an_implied_vol_leaves_out_the_events():
    clock, option = (0.1, "NYSE", [(MONDAY + 9, 0.08)]), (100, [90, 100, 110], MONDAY + 25)
    quotes = xlcheb.price(clocked(*clock), *option, today=MONDAY)
    assert xlcheb.implied_vol(quotes, clocked(*clock, vol=0.6), *option, today=MONDAY) == pytest.approx(
        0.25, abs=1e-4
    )


def test_the_boundary_parts_exercise_from_holding():
    model = clocked(0.1, "NYSE", [(MONDAY + 9, 0.07)])
    for today in (MONDAY, MONDAY + 3.7, MONDAY + 12):
        edge = xlcheb.boundary(model, 100, MONDAY + 32, today=today)[0, 1]
        inside, outside = xlcheb.delta(model, edge * np.array([0.999, 1.001]), 100, MONDAY + 32, today=today)
        assert inside == -1 < outside


def test_no_put_is_exercised_just_before_an_event():
    times, spots, _ = xlcheb.boundary(
        clocked(0.1, None, [(MONDAY + 9, 0.07)]), 100, MONDAY + 32, today=MONDAY
    ).T
    at = np.abs(times - 9 / 365).argmin()
    assert not spots[at] > 80 and spots[at + 1] > 85


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("bs", {"vol": 0.3}),
        ("cev", {"sigma": 3.0, "beta": 1.0}),
        ("merton", {"vol": 0.2, "intensity": 0.5, "jump_mean": -0.2, "jump_vol": 0.2}),
    ],
)
@pytest.mark.parametrize("kind", ["put", "call"])
def test_proportional_dividends(name, params, kind):
    params, paid = params | {"rate": 0.05}, [(0.1, 0.0, 0.02), (0.3, 0.5, 0.01)]
    exact = finite_differences.price(name, params, SPOTS, 100, 0.4, kind == "call", dividends=paid, level=3)
    model = f"{name}({', '.join(f'{key}={value}' for key, value in params.items())})"
    assert xlcheb.price(model, SPOTS, 100, 0.4, kind, dividends=paid) == pytest.approx(exact.prices, abs=1e-3)
