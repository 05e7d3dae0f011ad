"""Heston and two assets, against closed forms and against the one-factor engine."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import ndtr

import xlcheb
from benchmarks.outlook import TODAY, flat, value
from xlcheb.contracts.exercise import AMERICAN, EUROPEAN, Exercise
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS
from xlcheb.models import BlackScholes, Heston, TwoAssets
from xlcheb.pricing.router import evaluate

PROMISE = 5e-3


def batch(model, spots, strike=100.0, expiry=1.0, is_call=False, exercise=AMERICAN):
    spots = np.array(spots, float, ndmin=1)
    numbers = {name: np.full(len(spots), float(number)) for name, number in model.values().items()}
    columns = (np.full(len(spots), x) for x in (float(strike), float(expiry), is_call))
    return Options(replace(model, **numbers), spots, *columns, exercise)


@pytest.mark.parametrize(
    ("is_call", "exercise"), [(False, AMERICAN), (True, AMERICAN), (False, Exercise(times=(0.2, 0.7)))]
)
def test_heston_without_vol_of_vol_is_black_scholes(is_call, exercise):
    spots, terms = [60, 85, 100, 120], {"is_call": is_call, "exercise": exercise}
    found = evaluate(batch(Heston(0.09, 0, 0.04, 0, 0.3, 0.05, 0.04), spots, **terms), GREEKS).values
    expected = evaluate(batch(BlackScholes(0.3, 0.05, 0.04), spots, **terms), GREEKS).values
    assert found["price"] == pytest.approx(expected["price"], abs=PROMISE)
    for name in GREEKS[1:]:
        assert found[name][1:] == pytest.approx(expected[name][1:], rel=0.01), name


@pytest.mark.parametrize("is_call", [False, True])
@pytest.mark.parametrize(
    "variance", [(0.04, 1.5, 0.05, 0.9, -0.7), (0.1, 0.3, 0.02, 0.8, 0.6), (0.01, 6, 0.1, 0.3, 0)]
)
def test_heston_europeans_agree_with_quantlib_where_fellers_condition_fails_too(variance, is_call):
    ql.Settings.instance().evaluationDate = TODAY
    model = ql.HestonModel(ql.HestonProcess(flat(0.03), flat(0.01), ql.makeQuoteHandle(105.0), *variance))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, 100.0)
    expected = value(
        ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + 360)), ql.AnalyticHestonEngine(model)
    )
    found = evaluate(batch(Heston(*variance, 0.03, 0.01), 105, is_call=is_call, exercise=EUROPEAN))
    assert found.values["price"][0] == pytest.approx(expected, abs=PROMISE / 2)


def test_the_heston_boundary_without_vol_of_vol_is_black_scholes():
    rows = xlcheb.boundary(Heston(0.09, 0, 0.09, 0, 0, 0.06), 100, 1)
    exact = xlcheb.boundary(BlackScholes(0.3, 0.06), 100, 1)
    early = rows[:, 0] < 0.9
    assert rows[early, 1] == pytest.approx(np.interp(rows[early, 0], *exact[:, :2].T), rel=4e-3)


def basket(model, second, payoff, output="price", strike=100, **terms):
    return xlcheb.basket(model, 100, second, strike, 1, payoff, output=output, **terms)


@pytest.mark.parametrize("correlation", [-1, -0.4, 0.6, 1])
def test_a_european_spread_at_strike_zero_is_margrabes_formula(correlation):
    model, terms = (
        TwoAssets(0.3, 0.2, correlation, 0.05, 0.02, 0.01),
        {"strike": 0, "kind": "call", "exercise": "european"},
    )
    vol, first, second = np.sqrt(0.13 - 0.12 * correlation), 100 * np.exp(-0.02), 95 * np.exp(-0.01)
    d = np.log(first / second) / vol + vol / 2
    assert basket(model, 95.0, "spread", **terms) == pytest.approx(
        first * ndtr(d) - second * ndtr(d - vol), abs=PROMISE
    )
    assert basket(model, 95.0, "spread", "delta2", **terms) == pytest.approx(
        -second / 95 * ndtr(d - vol), abs=2e-3
    )
    gamma = first / 100**2 * np.exp(-d * d / 2) / (np.sqrt(2 * np.pi) * vol)
    assert basket(model, 95.0, "spread", "gamma1", **terms) == pytest.approx(gamma, rel=0.02)


def test_an_american_put_on_the_average_of_twins_is_a_plain_one():
    expected = evaluate(batch(BlackScholes(0.25, 0.05), 100)).values["price"][0]
    assert basket(TwoAssets(0.25, 0.25, 1, 0.05), 100.0, "average") == pytest.approx(expected, abs=PROMISE)


def test_what_two_factors_cannot_do_is_refused():
    heston, assets = Heston(0.04, 2, 0.04, 0.3, 0, 0.03), TwoAssets(0.2, 0.2, 0, 0.03)
    with pytest.raises(xlcheb.InputError, match="a barrier does not support the model heston"):
        xlcheb.barrier(heston, 100, 100, 1, "call", "up-out", 130)
    with pytest.raises(xlcheb.InputError, match="count of dates"):
        basket(assets, 100, "max")
    with pytest.raises(xlcheb.InputError, match="does not support the model bs2"):
        xlcheb.boundary(assets, 100, 1)
