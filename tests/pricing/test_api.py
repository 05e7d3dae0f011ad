import subprocess
import sys
from dataclasses import fields
from datetime import date

import numpy as np
import pytest

import xlcheb
from xlcheb.engines.valuation import GREEKS

# Hull, Options, Futures, and Other Derivatives: at S = 42, K = 40, T = 0.5 the call is 4.76, the put 0.81.
MODEL = xlcheb.BlackScholes(vol=0.2, rate=0.1)


def european(*arguments, **keywords):
    return xlcheb.price(*arguments, exercise="european", **keywords)


@pytest.mark.parametrize("model", [MODEL, "bs(vol=20%, rate=10%)"])
def test_scalars_give_a_float(model):
    price = european(model, 42, 40, 0.5)
    assert type(price) is float
    assert price == pytest.approx(0.81, abs=0.005)


def test_every_argument_broadcasts():
    vols, strikes, kinds = np.array([0.2, 0.3])[:, None, None], [[38], [40], [42]], ["c", "put"]
    prices = european(xlcheb.BlackScholes(vols, 0.1), 42, strikes, 0.5, kinds)
    assert prices.shape == (2, 3, 2)
    assert prices[0, 1] == pytest.approx([4.76, 0.81], abs=0.005)
    assert prices[1, 2, 0] == european("bs(vol=0.3, rate=0.1)", 42, 42, 0.5, "call")
    assert european(MODEL, 42, [], 0.5).shape == (0,)


@pytest.mark.parametrize(
    "expiry", [date(2027, 12, 21), "2027-12-21", np.array(["2027-12-21"], dtype="datetime64[ns]")]
)
def test_dates(expiry):
    assert european(MODEL, 42, 40, expiry, today=np.datetime64("2026-12-21")) == european(MODEL, 42, 40, 1)


def test_greeks_are_the_engines_and_match_differences():
    assert tuple(field.name for field in fields(xlcheb.Greeks)) == GREEKS
    greeks = xlcheb.greeks(MODEL, 42, 40, 0.5, exercise="european")
    down, middle, up = european(MODEL, [41.9, 42, 42.1], 40, 0.5)
    assert greeks.delta == pytest.approx((up - down) / 0.2, abs=1e-4)
    assert greeks.gamma == pytest.approx((up - 2 * middle + down) / 0.01, abs=1e-4)


def test_precompute_reports_every_option():
    done = []
    xlcheb.precompute(MODEL, 42, [38, 40, 42], 0.5, exercise="european", progress=done.append)
    assert sum(done) == 3


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"strike": [[40, 41], [-5, 42]]}, r"option \[1, 0\].*-5"),
        ({"spot": np.nan}, "finite"),
        ({"spot": True}, "spot"),
        ({"spot": np.ma.array([41.0, 42.0], mask=[0, 1])}, "masked"),
        ({"spot": [1, 2], "strike": [1, 2, 3]}, r"spot \(2,\), strike \(3,\)"),
        ({"spot": np.ones((10**5, 1)), "strike": np.ones(10**5)}, "1,048,576"),
        ({"expiry": np.timedelta64(30, "D")}, "time span"),
        ({"kind": "straddle"}, "kind.*straddle"),
        ({"model": xlcheb.BlackScholes(20, 0.1)}, "20%"),
        ({"dividends": [(0.2, -1.6)]}, "dividends"),
    ],
)
def test_bad_input_raises(changes, named):
    with pytest.raises(xlcheb.XlchebError, match=named):
        european(**{"model": MODEL, "spot": 42, "strike": 40, "expiry": 0.5} | changes)


def test_public_names_load_on_first_use():
    assert all(hasattr(xlcheb, name) for name in xlcheb.__all__)
    script = "import sys, xlcheb; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
