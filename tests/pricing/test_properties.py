"""What must hold for any inputs, within the promised accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlcheb.contracts.exercise import EUROPEAN, Exercise
from xlcheb.contracts.vanilla import ExerciseBoundary
from xlcheb.engines.accuracy import promise
from xlcheb.engines.options import Options
from xlcheb.market.curve import Curve
from xlcheb.market.dividends import Dividend
from xlcheb.models import CEV, BlackScholes, Merton
from xlcheb.pricing.implied import implied_vols
from xlcheb.pricing.router import evaluate

many = settings(max_examples=40)


def one(model, spot=100.0, strike=100.0, expiry=1.0, is_call=False, **terms):
    numbers = {k: np.array([float(v)]) for k, v in model.values().items() if not isinstance(v, Curve)}
    columns = (np.array([float(x)]) for x in (spot, strike, expiry))
    terms["dividends"] = tuple(Dividend(*pair) for pair in terms.get("dividends", ()))
    return Options(replace(model, **numbers), *columns, np.array([is_call]), **terms)


@st.composite
def options(draw, families=("bs", "bs", "curve", "merton", "cev"), paying=True):
    """Hypothesis picks the kind, and a generator the numbers, which spreads them more evenly."""
    family, rng = draw(st.sampled_from(families)), np.random.default_rng(draw(st.integers(0, 2**32)))
    longest, highest = (30, 3.0) if family in ("bs", "curve") else (3, 0.8)
    expiry, vol = np.exp(rng.uniform(np.log([1 / 8760, 0.01]), np.log([longest, highest])))
    rate, dividend_yield = rng.uniform(-0.03, 0.15), rng.choice([0, rng.uniform(-0.1, 0.15)])
    pillars, beta = expiry * np.array([0.3, 0.7, 1.5]), rng.choice([0.4, 1.0, 1.7])
    model = {
        "bs": BlackScholes(vol, rate, dividend_yield),
        "curve": BlackScholes(
            Curve(pillars, vol * rng.uniform(0.85, 1.15, 3)),
            Curve(pillars, rate + rng.uniform(-0.02, 0.02, 3)),
        ),
        "merton": Merton(vol, rate, *rng.uniform([0, -0.5, 0], [1.5, 0.2, 0.4]), dividend_yield),
        "cev": CEV(vol * 100 ** (1 - beta / 2), beta, rate, dividend_yield),
    }[family]
    times = np.sort(rng.uniform(0, 1.2 * expiry, draw(st.integers(0, 2 * paying))))
    dividends = tuple(Dividend(float(time), rng.uniform(0.1, 4)) for time in times)
    spot = 100 * np.exp(rng.normal() * min(vol * np.sqrt(expiry), 0.7))
    return one(model, spot, 100, expiry, draw(st.booleans()), dividends=dividends)


def value(option, output="price"):
    valuation = evaluate(option, (output,))
    assert not valuation.failures
    return valuation.values[output][0]


def boundary(option):
    return value(replace(option, contract=ExerciseBoundary()), "boundary")


def slack(option):
    return 2 * (promise(option, option.paying()) * option.strike)[0]


def with_vol(option, change):
    name = option.model.parameters[0].attribute
    return replace(option, model=replace(option.model, **{name: change(getattr(option.model, name))}))


@many
@given(options())
def test_more_rights_are_worth_more(option):
    american, bermudan = value(option), value(replace(option, exercise=Exercise(count=5)))
    gain = (option.spot - option.strike)[0] * (1 if option.is_call[0] else -1)
    assert american >= max(bermudan, gain) - slack(option)
    assert bermudan >= value(replace(option, exercise=EUROPEAN)) - slack(option)


@many
@given(options())
def test_the_price_rises_with_vol_and_is_convex_in_the_strike(option):
    price = value(option)
    if option.is_call[0] or not option.dividends:  # a put is concave where the dividend takes the whole spot
        assert value(with_vol(option, lambda vol: vol + 0.01)) >= price - slack(option)
    wings = [value(replace(option, strike=option.strike + step)) for step in (-2, 2)]
    assert np.mean(wings) >= price - slack(option)


@many
@given(options(("bs",), paying=False))
def test_a_call_is_a_put_with_the_assets_exchanged(option):
    model = replace(option.model, rate=option.model.dividend_yield, dividend_yield=option.model.rate)
    mirror = Options(model, option.strike, option.spot, option.expiry, ~option.is_call)
    assert value(option) == pytest.approx(value(mirror), abs=max(slack(option), slack(mirror)))


@many
@given(options(("bs", "bs", "merton", "cev")))
def test_the_implied_vol_is_the_one_that_made_the_price(option):
    price, vega = value(option), 100 * value(option, "vega")
    vol = getattr(option.model, option.model.parameters[0].attribute)[0]
    found = implied_vols(option, np.array([price]))
    if vega * vol > 50 * slack(option):
        assert found.values["implied_vol"][0] == pytest.approx(vol, abs=slack(option) / vega)
    elif not found.failures:  # the vol is hardly determined, but any answer must give the price
        again = value(with_vol(option, lambda _: found.values["implied_vol"]))
        assert again == pytest.approx(price, abs=slack(option))


@given(options())
def test_an_option_is_worth_the_same_alone_as_in_a_range(option):
    chain = option.take(np.zeros(4, np.int64))
    chain = replace(
        chain,
        spot=chain.spot * [0.7, 1, 1, 1.1],
        strike=chain.strike * [1, 1, 1.2, 1],
        expiry=chain.expiry * [0.3, 1, 1, 1.7],
    )
    assert evaluate(chain).values["price"][1] == value(option)


def test_theta_lets_dividends_and_pillars_come_closer():
    def after(time):
        rate = Curve(
            (0.2 - time, 1 - time), ((0.004 - 0.02 * time) / (0.2 - time), (0.05 - 0.02 * time) / (1 - time))
        )
        return one(BlackScholes(0.3, rate), expiry=0.6 - time, dividends=((0.3 - time, 2.0),))

    assert value(after(0), "theta") == pytest.approx(
        (value(after(0.002)) - value(after(-0.002))) / 1.46, rel=5e-3
    )


@pytest.mark.parametrize("output", ["vega", "theta", "rho"])
def test_greeks_move_smoothly_with_the_vol(output):
    vols, dividends = np.linspace(0.25, 0.26, 21), ((0.1, 1.0), (0.35, 1.0))
    greeks = np.array([value(one(BlackScholes(vol, 0.06), 95, dividends=dividends), output) for vol in vols])
    assert np.abs(np.diff(greeks, 2)).max() < 1e-3 * np.abs(greeks).max()


def test_a_long_put_nears_the_perpetual_boundary():
    exponent = 2 * 0.1 / 0.2**2
    assert boundary(one(BlackScholes(0.2, 0.1), expiry=60))[0, 1] == pytest.approx(
        100 * exponent / (1 + exponent), abs=2e-3
    )


def test_the_price_leaves_the_payoff_at_both_boundaries():
    model = BlackScholes(0.08, -0.005, -0.01)
    _, upper, lower = boundary(one(model, expiry=10))[0]
    time_values = [
        value(one(model, spot, expiry=10)) - (100 - spot)
        for spot in (lower - 1, lower + 0.1, upper - 0.1, upper + 1)
    ]
    assert time_values[1:3] == pytest.approx([0, 0], abs=1e-9)
    assert min(time_values[0], time_values[3]) > 1e-4


def test_a_call_is_exercised_only_just_before_a_dividend():
    rows = boundary(one(BlackScholes(0.3, 0.04), is_call=True, dividends=(Dividend(0.5, 5.0),)))
    (time, spot, _), at_expiry = rows[~np.isnan(rows[:, 1])]
    assert (time, at_expiry[1]) == (0.5, 100)
    assert value(one(BlackScholes(0.3, 0.04), spot - 5, expiry=0.5, is_call=True)) == pytest.approx(
        spot - 100, abs=1e-4
    )


@pytest.mark.parametrize(
    ("quote", "words"), [(19.0, "below the least"), (20.0, "not determined"), (99.9, "above the most")]
)
def test_a_quote_without_a_vol_is_refused_with_its_bound(quote, words):
    problem = implied_vols(one(BlackScholes(0.2, 0.05), 80), np.array([quote])).failures[0]
    assert words in str(problem) and f"{quote:g}" in str(problem)
