"""Dividends, curves, Greeks, implied vols and boundaries, from the worksheet and from Python."""

from datetime import date

import numpy as np
import pytest

import xlcheb
from xlcheb import udfs
from xlcheb.market.dividends import read_dividends
from xlcheb.models.text import read_model

MODEL, TODAY = "bs(vol=0.25, rate=0.03)", 46377.0  # 21 December 2026
RATES = xlcheb.Curve((0.25, 1), (0.031, 0.035))


def test_dividends_are_cleaned():
    rows = [[None, ""], ["Ex-date", "Amount"], [0.5, 1], [0.2, "2"], [0.5, 0.5], [0, 1], [-1, 1], [0.3, 0]]
    assert read_dividends(rows, "dividends", None) == ((0.2, 2.0, 0.0), (0.5, 1.5, 0.0))
    assert read_dividends([["2027-12-21", 1], [TODAY, 1]], "dividends", TODAY) == ((1.0, 1.0, 0.0),)
    shares = [[0.5, None, "2%"], [0.5, 1, None], [0.7, 1, 0.01]]
    assert read_dividends(shares, "dividends") == ((0.5, 1.0, 0.02), (0.7, 1.0, 0.01))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[46400.0, 1.0]], "give today"),
        ([[0.5, None]], "missing"),
        ([[0.5, 1.0, 2.0]], "write 2% as 0.02"),
        ([[0.5, None, None]], "missing"),
        ([[0.5, 1.0, 0.0, 0.0]], "two columns"),
        ([["Mar 2027", "$1"]], "row 1"),
        ([[0.5, 1.0], ["soon", "some"]], "row 2"),
        ([[0.5, "#N/A"]], "#N/A dividends"),
        ([[k / 100, 1.0] for k in range(1, 2002)], "at most 2,000"),
    ],
)
def test_doubtful_dividends_are_refused(rows, words):
    assert words in udfs.DC_PRICE(MODEL, 100.0, 100.0, 1.0, None, None, rows)


@pytest.mark.parametrize("day", [date(2027, 3, 4), "2027-03-04", np.datetime64("2027-03-04", "ns")])
def test_dividend_dates_are_years(day):
    dated = xlcheb.price(MODEL, 100, 100, "2027-12-21", dividends=[(day, 2)], today=TODAY)
    assert dated == xlcheb.price(MODEL, 100, 100, 1, dividends={0.2: 2}) > xlcheb.price(MODEL, 100, 100, 1)


@pytest.mark.parametrize(
    "text",
    [
        "bs(vol=0.25, rate=curve(0.25:0.031, 1:0.035))",
        "BS(rate = Curve (1 : 3,5%; 0,25 : 3,1%); vol = 0,25)",
        udfs.DC_BS(0.25, udfs.DC_CURVE([[0.25], [None], [1.0]], [["3.1%", None, 0.035]])),
    ],
)
def test_curve_text(text):
    assert read_model(text) == (xlcheb.BlackScholes, [0.25, RATES, 0.0])


def test_bad_curves_are_named():
    assert udfs.DC_BS("curve(0.5:0.4, 1:0.1)", 0.03).startswith("#NUM! the vol curve's total variance falls")
    assert "time:value" in udfs.DC_BS(0.2, "curve(0,5:0,03, 1:0,04)")
    assert "one length" in udfs.DC_CURVE([[1.0, 2.0]], 0.03)
    with pytest.raises(xlcheb.InputError, match="cannot be a curve"):
        xlcheb.price(xlcheb.CEV(2, 1, RATES), 100, 100, 1)


def test_each_row_keeps_its_own_curve():
    models = udfs.DC_BS(0.25, [["curve(0.25:0.031, 1:0.035)"], [0.03], ["curve(0.5:0.01, 1:0.06)"]])
    prices = udfs.DC_PRICE(models, 100.0, 100.0, 1.0)
    assert prices == [[udfs.DC_PRICE(model, 100.0, 100.0, 1.0)] for (model,) in models]
    assert prices[0] == [xlcheb.price(xlcheb.BlackScholes(0.25, RATES), 100, 100, 1)] != prices[2]
    labelled = [["model", "bs"], ["vol", 0.25], ["rate", "curve(0.25:0.031, 1:0.035)"]]
    assert [udfs.DC_PRICE(labelled, 100.0, 100.0, 1.0)] == prices[0]


def test_greeks_are_a_row_an_option():
    functions = udfs.DC_PRICE, udfs.DC_DELTA, udfs.DC_GAMMA, udfs.DC_VEGA, udfs.DC_THETA, udfs.DC_RHO
    row, blank = udfs.DC_GREEKS(MODEL, 100.0, [[100.0, None]], 1.0)
    assert row == pytest.approx([function(MODEL, 100.0, 100.0, 1.0) for function in functions])
    assert blank == [""] * 6
    assert 0 < udfs.DC_ERROR(MODEL, 100.0, 100.0, 1.0) == xlcheb.price_error(MODEL, 100, 100, 1) <= 1e-4


@pytest.mark.parametrize("model", ["bs(rate=3%)", "bs(vol=?, rate=3%)", [["model", "bs"], ["rate", 0.03]]])
def test_implied_vols_need_no_vol(model):
    quotes = [[udfs.DC_PRICE(MODEL, 100.0, 100.0, 1.0), 150.0, None]]
    [[vol, high, blank]] = udfs.DC_IMPLIED_VOL(quotes, model, 100.0, 100.0, 1.0)
    assert vol == pytest.approx(0.25, abs=1e-5) and high.startswith("#NUM! price 150") and blank == ""


def test_python_tells_a_bad_quote_from_a_bad_option():
    model = xlcheb.BlackScholes(None, 0.03)
    assert np.isnan(xlcheb.implied_vol([np.nan, -1, 5], model, 90, 100, 1)).all()
    with pytest.raises(xlcheb.RangeError, match=r"option \[1\]: the strike"):
        xlcheb.implied_vol(5, model, 90, [100, -1], 1)
    with pytest.raises(xlcheb.InputError, match="price must be a number"):
        xlcheb.implied_vol("cheap", model, 90, 100, 1)


def test_boundary_tables():
    table = udfs.DC_BOUNDARY(MODEL, 100.0, TODAY + 365, None, None, TODAY)
    assert table[0] == [TODAY, xlcheb.boundary(xlcheb.BlackScholes(0.25, 0.03), 100, 1)[0, 1]]
    assert table[-1] == [TODAY + 365, pytest.approx(100)]
    _, near, far = udfs.DC_BOUNDARY("bs(vol=0.08, rate=-0.01, yield=-0.03)", 100.0, 0.5)[0]
    assert 100 / 3 < far < near < 100
    assert udfs.DC_BOUNDARY(MODEL, 100.0, 1.0, "call")[0][1].startswith("#N/A no spot")
    assert udfs.DC_BOUNDARY(MODEL, 100.0, 1.0, settings="scheme=plain").startswith("#VALUE! settings")
