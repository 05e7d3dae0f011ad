"""Vanna, volga, charm and phi."""

import numpy as np
import pytest
from scipy.stats import norm

import xlcheb
from benchmarks.references import finite_differences
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise

NAMES = "vanna", "volga", "charm", "phi"


def assert_kept(name, found, exact):
    assert (abs(found - exact) / greek_promise(name, exact, 100)).max() < 1, name


@pytest.mark.parametrize("expiry", [1 / 8760, 0.02, 3])
def test_a_european_call_in_closed_form(expiry):
    vol, rate, paid, deviation = 0.3, 0.04, 0.02, 0.3 * expiry**0.5
    spots = 100 * np.exp(deviation * np.linspace(-3, 3, 13))
    d1 = (np.log(spots / 100) + (rate - paid) * expiry) / deviation + deviation / 2
    d2, (density, delta) = d1 - deviation, np.exp(-paid * expiry) * np.array([norm.pdf(d1), norm.cdf(d1)])
    exact = (
        -density * d2 / vol / 100,
        spots * density * expiry**0.5 * d1 * d2 / vol / 100**2,
        (paid * delta - density * ((rate - paid) / deviation - d2 / (2 * expiry))) / 365,
        -expiry * spots * delta / 100,
    )
    option = xlcheb.BlackScholes(vol, rate, paid), spots, 100, expiry, "call", "european"
    for name, values in zip(NAMES, exact, strict=True):
        assert_kept(name, getattr(xlcheb, name)(*option), values)


@pytest.mark.parametrize(
    ("params", "expiry", "kind", "dividends"),
    [
        ({"vol": 0.25, "rate": 0.06, "yield": 0.0}, 0.5, "put", []),
        ({"vol": 0.4, "rate": 0.045, "yield": 0.039}, 2 / 365, "call", [(2 / 365, 0.0, 0.006)]),
    ],
)
def test_an_american_up_to_its_boundary(params, expiry, kind, dividends):
    """In the second case a tenth of a point of yield moves the boundary by a whole deviation."""
    model, away = (
        xlcheb.BlackScholes(*params.values()),
        params["vol"] * expiry**0.5 * (1 if kind == "put" else -1),
    )
    edge = xlcheb.boundary(model, 100, expiry, kind, dividends)[0, 1]
    spots = edge * np.exp(away * np.array([-0.05, 0.02, 0.05, 0.1, 0.3, 1, 2]))
    exact = finite_differences.greeks(
        "bs", params, spots, 100, expiry, kind == "call", "american", dividends, 5, True
    )
    for name in NAMES:
        found = getattr(xlcheb, name)(model, spots, 100, expiry, kind, dividends=dividends)
        assert_kept(name, found, exact[name].prices)
        assert found[0] == 0


def test_phi_where_the_yield_is_hardly_more_than_its_step():
    params, paid = {"vol": 0.15, "rate": 0.03, "yield": 0.002}, [(0.02, 1.0, 0.03)]
    model = xlcheb.BlackScholes(*params.values())
    spots = xlcheb.boundary(model, 100, 0.1, "call", paid)[0, 1] * np.array([0.99, 0.98, 0.9])
    exact = finite_differences.greeks("bs", params, spots, 100, 0.1, True, "american", paid, 5, True)["phi"]
    assert_kept("phi", xlcheb.phi(model, spots, 100, 0.1, "call", dividends=paid), exact.prices)


@pytest.mark.parametrize("name", NAMES)
def test_a_row_stands_alone(name):
    formula, model = getattr(udfs, f"DC_{name.upper()}"), "bs(vol=0.25, rate=0.05, yield=0.03)"
    [[put, bad, expired, call]] = formula(
        model, [[95, -1, 95, 95]], 100, [[0.5, 0.5, 0, 1]], [["p", "p", "p", "c"]]
    )
    assert (put, expired, call) == (formula(model, 95, 100, 0.5), 0, formula(model, 95, 100, 1, "call"))
    assert "the spot S must not be negative" in bad
