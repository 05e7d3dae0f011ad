"""A ladder is the sum of its positions, each priced with the inputs of that later day."""

import numpy as np
import pytest

import xlcheb
from xlcheb import udfs

TODAY, DAYS, MODEL = 46377, 10, "bs(vol=0.25, rate=0.04)"
SPOT_MOVES, VOL_MOVES = np.array([-0.15, 0.0, 0.1]), [-0.03, 0.05]
QUANTITIES, STRIKES, KINDS = np.array([3.0, -2.0, 5.0]), [95, 105, 100], ["put", "call", "put"]
EXPIRIES = TODAY + np.array([60, 120, 4])  # the last one expires on the way
PAID = [(TODAY + 5, 0.8, 0.0), (TODAY + 40, 0.5, 0.01)]


def ladder(model, output="value", exercise="american"):
    positions = 100, QUANTITIES, STRIKES, EXPIRIES, KINDS
    return xlcheb.ladder(model, *positions, SPOT_MOVES, VOL_MOVES, DAYS, output, exercise, PAID, TODAY)


def summed(models, formula=xlcheb.price, exercise="american"):
    later = 100 * (1 + SPOT_MOVES[:, None]), STRIKES, EXPIRIES.clip(TODAY + DAYS), KINDS
    return np.transpose([formula(each, *later, exercise, PAID, TODAY + DAYS) @ QUANTITIES for each in models])


@pytest.mark.parametrize("output", ["value", "pnl", "delta", "gamma", "vega", "theta"])
def test_every_output_under_a_clock(output):
    clock = xlcheb.clock(0.1, "NYSE", [(TODAY + 3, 0.05), (TODAY + 30, 0.07)])
    today, *later = (xlcheb.BlackScholes(0.25 + move, 0.04, 0.0, clock) for move in (0, *VOL_MOVES))
    expected = summed(later, getattr(xlcheb, output, xlcheb.price))
    if output == "pnl":
        expected -= xlcheb.price(today, 100, STRIKES, EXPIRIES, KINDS, "american", PAID, TODAY) @ QUANTITIES
    assert ladder(today, output) == pytest.approx(expected, abs=1e-6)


def test_curves_keep_their_forwards():
    pillars, vols, rates = np.array([20, 200]), np.array([0.4, 0.25]), np.array([0.02, 0.05])

    def rolled(terms):
        return (terms * pillars - terms[0] * DAYS) / (pillars - DAYS)

    def model(days, vols, rates):
        return xlcheb.BlackScholes(xlcheb.Curve(days / 365, vols), xlcheb.Curve(days / 365, rates))

    later = [model(pillars - DAYS, rolled((vols + move) ** 2) ** 0.5, rolled(rates)) for move in VOL_MOVES]
    assert ladder(model(pillars, vols, rates)) == pytest.approx(summed(later), abs=1e-6)


def test_under_a_surface_each_keeps_its_vol():
    surface = udfs.DC_SURFACE([[90, 110]], [[0.1], [0.5]], [[0.32, 0.24], [0.28, 0.23]])
    model = udfs.DC_BS(surface, 0.04)
    vols = xlcheb.vol(model, STRIKES, EXPIRIES, TODAY)
    later = [xlcheb.BlackScholes(vols + move, 0.04) for move in VOL_MOVES]
    assert ladder(model) == pytest.approx(summed(later), abs=1e-6)


def test_a_bermudan_keeps_its_dates():
    def later(days, exercise):
        return xlcheb.ladder(
            MODEL, 100, 1, 110, TODAY + 80, "put", [-0.2, 0], 0, days, "value", exercise, None, TODAY
        )

    dates = TODAY + np.array([20, 40, 60, 80])
    expected = xlcheb.price(MODEL, [80, 100], 110, TODAY + 80, "put", dates[1:], None, TODAY + 30)
    for exercise in (4, dates):
        assert later(30, exercise).ravel() == pytest.approx(expected)
        assert later(40, exercise)[0, 0] == pytest.approx(30)  # on one of its dates
        assert later(90, exercise).ravel() == pytest.approx([30, 10])


@pytest.mark.parametrize(("output", "expected"), [("pnl", -70), ("value", 630), ("delta", 7), ("vega", 0)])
def test_stock_and_blank_rows(output, expected):
    rows = [[10], [None], [-3]], [[None], [None], ["n/a"]], None, [["stock"], [None], ["Shares"]]
    assert udfs.DC_LADDER(MODEL, 100, *rows, -0.1, 0.05, 5, output) == [[pytest.approx(expected)]]


def test_blank_and_closed_rows_under_one_type():
    rows = [[2], [None], [0]], [[100], [None], [90]], [[0.5], [None], [-0.1]], "put"
    assert udfs.DC_LADDER(MODEL, 100, *rows, 0, 0, 0, "value") == [[2 * udfs.DC_PRICE(MODEL, 100, 100, 0.5)]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strike": [100, -5]}, "the strike K must be above 0, got -5; this is position 2"),
        ({"quantity": [1, None]}, "quantity is missing.*position 2"),
        ({"kind": ["put", None]}, "type is missing.*position 2"),
        ({"kind": ["future", "put"]}, "must be put, call or stock.*position 1"),
        ({"kind": "stock", "spot": -100}, "the spot S must not be negative"),
        ({"spot_moves": [-10]}, "a fall of 10% is -0.1"),
        ({"vol_moves": [5]}, "five points are 0.05"),
        ({"vol_moves": [-0.3]}, "got -0.3 on a vol of 0.25"),
        ({"days": TODAY}, "a count of days, not a date"),
    ],
)
def test_one_bad_position_fails_it(change, message):
    book = {
        "spot": 100,
        "quantity": 1,
        "strike": 100,
        "expiry": 0.5,
        "kind": "put",
        "spot_moves": 0,
        "vol_moves": 0,
    }
    with pytest.raises(ValueError, match=message):
        xlcheb.ladder(MODEL, **book | change)
