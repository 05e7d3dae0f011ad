"""How the other contracts read their arguments, in cells and in Python."""

import numpy as np
import pytest

import xlcheb
from xlcheb.udfs import (
    DC_BARRIER,
    DC_BASKET,
    DC_BS2,
    DC_CVA,
    DC_EXPOSURE,
    DC_HESTON,
    DC_PAYOFF,
    DC_PRICE,
    DC_SWING,
)

BS = "bs(vol=0.25, rate=0.03)"
HESTON = DC_HESTON(0.04, 2.0, 0.05, 0.3, -0.7, 0.03)
ASSETS = DC_BS2(0.25, 0.2, 0.5, 0.03)
OPTION = BS, 100.0, 100.0, 1.0


def test_a_book_of_barriers_fails_row_by_row():
    models = [[BS], [BS], [HESTON], [BS], [BS], [BS]]
    strikes = [[100.0], [100.0], [100.0], [None], [100.0], [100.0]]
    styles = [["Up and Out"], ["down_in"], ["up-out"], [None], ["sideways"], ["up-out"]]
    levels = [[130.0], [80.0], [130.0], [None], [130.0], ["#REF!"]]
    cells = [cell for [cell] in DC_BARRIER(models, 100.0, strikes, 1.0, "c", styles, levels)]
    assert cells[:2] == xlcheb.barrier(*OPTION, "call", ["up-out", "down-in"], [130, 80]).tolist()
    assert cells[2].startswith("#VALUE! a barrier does not support the model heston")
    assert cells[3] == ""
    assert cells[4].startswith("#VALUE! style") and "sideways" in cells[4]
    assert cells[5].startswith("#REF!")


def test_rights_broadcast_against_strikes():
    surface = DC_SWING(BS, 100.0, [[95.0, 100.0]], 1.0, 6.0, [[1.0], [3.0]])
    assert surface == xlcheb.swing(BS, 100, [95, 100], 1, 6, [[1], [3]]).tolist()
    assert surface[1][0] == DC_SWING(BS, 100.0, 95.0, 1.0, [[k / 6] for k in range(1, 7)], 3.0)


def test_legs_may_have_a_header_and_empty_rows():
    legs = [["quantity", "type", "strike"], [None] * 3, [2.0, "P", 105.0]]
    assert DC_PAYOFF(BS, 100.0, legs, 1.0) == pytest.approx(2 * DC_PRICE(BS, 100.0, 105.0, 1.0), abs=2e-3)


def test_each_time_of_a_profile_stands_alone():
    good, empty, bad, late = DC_EXPOSURE(*OPTION, [[0.5, None, -1.0, 2.0]], "put", 4.0, "95%")
    assert [good] == xlcheb.exposure(*OPTION, 0.5, exercise=4, quantile=0.95).tolist()
    assert empty == [""] * 3 and late == [2, 0, 0]
    assert all(cell.startswith("#NUM! times") for cell in bad)


def test_a_baskets_deltas_are_the_slopes_of_its_price():
    def call(first, second, output=None):
        return DC_BASKET(ASSETS, first, second, 100.0, 1.0, "max", "call", 4.0, None, output)

    [[low, high]] = call(100.0, [[93.0, 97.0]])
    assert call(100.0, 95.0, "Delta2") == pytest.approx((high - low) / 4, abs=2e-3)
    assert call(100.0, 93.0) == xlcheb.basket(
        xlcheb.TwoAssets(0.25, 0.2, 0.5, 0.03), 100, 93, 100, 1, "max", "c", 4
    )


def test_cva_is_linear_in_what_is_lost():
    losses = xlcheb.cva(*OPTION, 0.02, np.array([0.0, 0.4]), exercise="european")
    assert losses == pytest.approx(
        -np.expm1(-0.02) * xlcheb.price(*OPTION, exercise=1) * np.array([1, 0.6]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("function", "arguments", "start"),
    [
        (DC_PAYOFF, (BS, 100.0, [[1.0, "put"]], 1.0), "#VALUE! legs must have three columns"),
        (DC_PAYOFF, (BS, 100.0, None, 1.0), "#NUM! legs must list"),
        (DC_PAYOFF, (BS, 100.0, [[1.0, "future", 90.0]], 1.0), "#VALUE! the type in row 1 of legs"),
        (DC_PAYOFF, (BS, 100.0, [[1.0, "put", -90.0]], 1.0), "#NUM! the strike in row 1 of legs"),
        (DC_PAYOFF, (BS, 100.0, [[1.0, "put", 90.0]], 1.0, None, None, "vega"), "#VALUE! output"),
        (DC_PAYOFF, (BS, 100.0, [[1.0, "put", 90.0]], 1.0, None, "scheme=plain"), "#VALUE! settings has"),
        (DC_PAYOFF, (BS, 100.0, [["one", "put", "x"], [1.0, "put", 9.0]], 1.0), "#VALUE! the quantity in"),
        (DC_BARRIER, (*OPTION, None, "up-out", 120.0), "#VALUE! type is missing"),
        (DC_BARRIER, (*OPTION, "call", "up-out", None), "#VALUE! barrier is missing"),
        (DC_BARRIER, (*OPTION, "call", "up-out", 120.0, -1.0), "#NUM! rebate"),
        (
            DC_BARRIER,
            (*OPTION, "call", "up-out", 120.0, 0.0, "daily"),
            "#VALUE! monitoring must be continuous",
        ),
        (DC_SWING, (*OPTION, None, 2.0), "#VALUE! dates must be a count"),
        (DC_SWING, (*OPTION, 6.0, 2.0, 3.0), "#NUM! min_rights"),
        (DC_SWING, (*OPTION, [[46400.0], [46500.0]], 2.0), "#NUM! dates"),
        (DC_BASKET, (BS, 100.0, 100.0, 100.0, 1.0, "average"), "#VALUE! a basket does not support"),
        (DC_BASKET, (ASSETS, 100.0, -1.0, 100.0, 1.0, "average"), "#NUM! the spot S2"),
        (DC_BASKET, (ASSETS, 100.0, 100.0, 100.0, 1.0, "product"), "#VALUE! payoff"),
        (DC_EXPOSURE, (*OPTION, 0.5, None, None, 97.5), "#NUM! quantile"),
        (DC_EXPOSURE, (HESTON, 100.0, 100.0, 1.0, 0.5), "#VALUE! an exposure does not support"),
        (DC_CVA, (*OPTION, 0.02, 40.0), "#NUM! recovery"),
    ],
)
def test_bad_input_names_the_argument(function, arguments, start):
    assert function(*arguments).startswith(start)
