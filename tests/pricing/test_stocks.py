"""Black–Scholes with cash dividends and curves, by the induction from ex-date to ex-date."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlcheb
from benchmarks.references import finite_differences
from xlcheb import cache
from xlcheb.engines.accuracy import greek_promise

QUARTERLY = [(0.1 + quarter / 4, 0.8) for quarter in range(8)]
RATES = [(0.25, 0.02), (0.5, 0.035), (2.0, 0.045)]
SPOTS = np.array([72.0, 85.0, 100.0, 112.0, 135.0])
CASES = {
    "a put whose region is born anew before each dividend": ({"vol": 0.25, "rate": 0.06}, False, QUARTERLY),
    "a put whose dividends outweigh the interest": ({"vol": 0.25, "rate": 0.02}, False, QUARTERLY),
    "a put whose dividends equal the interest": ({"vol": 0.2, "rate": 0.0319}, False, QUARTERLY),
    "a put under a negative yield": ({"vol": 0.3, "rate": 0.05, "yield": -0.01}, False, QUARTERLY),
    "a call that is exercised before ex-dates alone": ({"vol": 0.2, "rate": 0.02}, True, QUARTERLY),
    "a call that is hard to borrow": ({"vol": 0.35, "rate": 0.03, "yield": 0.08}, True, QUARTERLY),
    "a put under a rate curve": ({"vol": 0.25, "rate": RATES}, False, []),
    "a put under a vol curve": ({"vol": [(0.3, 0.4), (1.5, 0.25)], "rate": 0.05}, False, QUARTERLY),
}


def model_of(params):
    def term(value):
        return xlcheb.Curve(*zip(*value, strict=True)) if isinstance(value, list) else value

    return xlcheb.BlackScholes(*map(term, params.values()))


@pytest.mark.parametrize("case", CASES)
def test_prices_and_greeks_agree_with_finite_differences(case):
    params, is_call, dividends = CASES[case]
    option = model_of(params), SPOTS, 100, 1.2, "call" if is_call else "put", "american", dividends
    peer = "bs", params, SPOTS, 100, 1.2, is_call, "american", dividends
    ours = xlcheb.greeks(*option)
    assert all("from ex-date to ex-date" in method for method in xlcheb.method(*option))
    exact, doubt = finite_differences.price(*peer, tolerance=1e-4)
    assert np.all(np.abs(ours.price - exact) < 1e-3 - doubt)
    for name, (exact, doubt) in finite_differences.greeks(*peer, 3).items():
        assert np.all(np.abs(getattr(ours, name) - exact) < greek_promise(name, exact, 100) + doubt), name


@given(st.floats(0.08, 0.8), st.floats(0, 0.08), st.floats(-0.01, 0.05), st.floats(0.15, 2), st.booleans())
def test_the_piecewise_induction_gives_the_same_prices(vol, rate, borrow, expiry, is_call):
    option = xlcheb.BlackScholes(vol, rate, borrow), SPOTS, 100, expiry, "call" if is_call else "put"
    finer = xlcheb.price(*option, dividends=QUARTERLY, settings="tolerance=9e-6")
    assert xlcheb.price(*option, dividends=QUARTERLY) == pytest.approx(finer, abs=1e-3)


def test_a_price_depends_neither_on_the_cache_nor_on_the_other_options():
    strikes, vols = np.linspace(60, 150, 300), np.linspace(0.5, 0.15, 300)
    together = xlcheb.greeks(xlcheb.BlackScholes(vols, 0.05), 100, strikes, 1.0, dividends=QUARTERLY)
    cache.clear()
    for row in (0, 127, 128, 240, 299):
        alone = xlcheb.greeks(
            xlcheb.BlackScholes(vols[row], 0.05), 100, strikes[row], 1.0, dividends=QUARTERLY
        )
        assert vars(alone) == {name: column[row] for name, column in vars(together).items()}


@pytest.mark.parametrize("kind", ["put", "call"])
def test_implied_vols_give_the_quotes_back_down_to_a_tenth_of_a_cent_of_time_value(kind):
    strikes, terms = np.linspace(55, 160, 43), {"kind": kind, "dividends": QUARTERLY}
    floors = xlcheb.price(xlcheb.BlackScholes(0.0, 0.06), 100, strikes, 0.9, **terms)
    quotes = floors + np.array([[1e-3], [0.05], [3.0]])
    vols = xlcheb.implied_vol(quotes, "bs(rate=0.06)", 100, strikes, 0.9, **terms)
    assert xlcheb.price(xlcheb.BlackScholes(vols, 0.06), 100, strikes, 0.9, **terms) == pytest.approx(
        quotes, abs=1e-4
    )
