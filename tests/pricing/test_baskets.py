"""Baskets with many dates, and their Greeks at the exercise boundary."""

import math

import pytest

import xlcheb
from benchmarks.references.convolution import bermudan
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.grid.baskets import BAND, BASKET_GREEKS
from xlcheb.models import BlackScholes, TwoAssets

PARAMS = {"vol1": 0.25, "vol2": 0.3, "correlation": 0.5, "rate": 0.04, "yield1": 0.06, "yield2": 0.03}
ASSETS = TwoAssets(*PARAMS.values())
RATIO = BlackScholes(math.sqrt(0.0775), 0.03, 0.06)  # of the two, in units of the second


def exchange(first, output, model=ASSETS):
    return xlcheb.basket(model, first, 100, 0, 1, "spread", "call", output=output)


@pytest.mark.parametrize("bands", [-30, -3, -1.01, 1.01])
def test_an_exchange_option_has_its_gamma_up_to_the_band(bands):
    first = xlcheb.boundary(RATIO, 100, 1, "call")[0, 1] * math.exp(bands * BAND * RATIO.vol)
    call = xlcheb.greeks(RATIO, first, 100, 1, "call", settings="accuracy=high")
    assert (call.gamma > 0) == (bands < 0)
    assert exchange(first, "gamma1") == pytest.approx(call.gamma, rel=0.02)
    assert exchange(first, "delta1") == pytest.approx(call.delta, abs=1e-3)


def test_on_the_boundary_a_gamma_lies_between_its_two_sides():
    first = xlcheb.boundary(RATIO, 100, 1, "call")[0, 1]
    held = 2 * (0.06 * first - 0.03 * 100) / (RATIO.vol * first) ** 2
    assert 0 <= exchange(first, "gamma1") <= 1.05 * held


def test_a_put_on_the_max_with_daily_dates():
    model = TwoAssets(0.25, 0.3, 0.5, 0.04, 0.02, 0.03)
    assert xlcheb.basket(model, 100, 100, 100, 1, "max", "put", 252) == pytest.approx(6.1956, abs=2.5e-3)


def test_uneven_dates_of_which_one_is_near():
    times = [0.01, 0.3, 0.35, 1.0]
    exact = bermudan(PARAMS, (150.0, 110.0), 100, times, "max", True, 1.3)
    for output, value in zip(BASKET_GREEKS, exact, strict=True):
        allowed = 5e-3 if output == "price" else greek_promise(output, value, 100, factors=2)
        found = xlcheb.basket(ASSETS, 150, 110, 100, 1, "max", "call", times, output=output)
        assert found == pytest.approx(value, abs=allowed / 2), output


def test_a_gamma_that_is_infinite_is_refused_and_the_price_is_not():
    terms = TwoAssets(0.25, 0.25, 1, 0.03), 100, 100, 100, 1, "max", "call", "european"
    plain = xlcheb.price(BlackScholes(0.25, 0.03), 100, 100, 1, "call", "european")
    assert xlcheb.basket(*terms) == pytest.approx(plain, abs=5e-3)
    with pytest.raises(xlcheb.AccuracyError, match="cannot move apart"):
        xlcheb.basket(*terms, output="gamma1")
