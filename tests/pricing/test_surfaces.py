"""Surfaces, and what is read off a market."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlcheb
from xlcheb import udfs

STRIKES, TIMES = [80.0, 90.0, 100.0, 120.0], [0.25, 1.0]
VOLS = [[0.36, 0.31, 0.28, 0.27], [0.33, None, 0.29, 0.27]]
SURFACE = xlcheb.surface(STRIKES, TIMES, VOLS)
MODEL = xlcheb.BlackScholes(SURFACE, 0.03, 0.01)
PAID = [(0.2, 1.0), (0.7, 1.0)]


@given(st.lists(st.floats(0.01, 5), min_size=8, max_size=8))
def test_any_surface_is_exact_at_its_nodes_and_positive_everywhere(vols):
    grid = np.reshape(vols, (2, 4))
    model = udfs.DC_BS(udfs.DC_SURFACE([STRIKES], [TIMES], grid.tolist()), 0.03)
    assert xlcheb.vol(model, STRIKES, np.c_[TIMES]) == pytest.approx(grid, rel=1e-9)
    assert (xlcheb.vol(model, np.geomspace(1, 1e4, 300), np.c_[[0, 0.1, 0.5, 9]]) > 0.4 * grid.min()).all()


def test_total_variance_is_linear_between_expiries_and_the_vols_stay_put_outside():
    vols = xlcheb.vol(MODEL, 80, [0.1, 0.5, 3.0])
    assert vols == pytest.approx([0.36, np.sqrt((2 / 3 * 0.36**2 * 0.25 + 0.33**2 / 3) / 0.5), 0.33])


def test_a_smile_has_no_kink():
    slopes = np.diff(xlcheb.vol(MODEL, np.arange(40, 200, 0.01), 0.25)) / 0.01
    assert np.abs(np.diff(slopes)).max() < 1e-5


@pytest.mark.parametrize("dividends", [None, PAID])
def test_each_option_has_the_greeks_of_its_own_flat_vol(dividends):
    option = 101.0, np.array([70.0, 95.0, 130.0]), 0.8
    flat = xlcheb.BlackScholes(xlcheb.vol(MODEL, *option[1:]), 0.03, 0.01)
    found, expected = (vars(xlcheb.greeks(each, *option, dividends=dividends)) for each in (MODEL, flat))
    assert {name: each.tolist() for name, each in found.items()} == {
        k: v.tolist() for k, v in expected.items()
    }


def test_a_barrier_and_a_spread_refuse_a_surface():
    assert "DC_LOCALVOL" in udfs.DC_BARRIER(str(MODEL), 100, 100, 1, "call", "up-out", 130)
    assert "DC_LOCALVOL" in udfs.DC_PAYOFF(str(MODEL), 100, [[1, "put", 90], [1, "call", 110]], 1)
    assert udfs.DC_CVA(str(MODEL), 100, 80, 1, 0.02, 0.4) == pytest.approx(
        udfs.DC_CVA("bs(vol=0.33, rate=0.03, yield=0.01)", 100, 80, 1, 0.02, 0.4)
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[90, 100]], [[1]], [[25, 0.2]]), "#NUM! .*if you meant 25%, write 0.25"),
        (([[90, 90]], [[1]], [[0.2, 0.2]]), "#NUM! .*strike 90 twice"),
        (([[90, 100]], [[46400]], [[0.2, 0.2]]), "#NUM! .*give years"),
        (([[90, None]], [[1]], [[0.2, 0.2]]), "#VALUE! a strike of the surface is missing"),
        (([[90, 100]], [[1]], [[0.2], [0.2]]), "#VALUE! vols must have a row for each time"),
        (([[90, 100]], [[1]], [[None, None]]), "#VALUE! vols must hold at least one"),
    ],
)
def test_a_bad_surface_says_what_to_do(arguments, words):
    with pytest.raises(ValueError, match=words):
        raise ValueError(udfs.DC_SURFACE(*arguments))


def test_the_forward_is_what_parity_says():
    model = xlcheb.BlackScholes(0.3, xlcheb.Curve([0.5, 2], [0.02, 0.05]), xlcheb.Curve([1], [0.01]))
    put, call = xlcheb.price(model, 100, 100, 1.0, ["put", "call"], "european", PAID)
    discount = np.exp(-model.rate.terms(np.array(1.0)))
    assert xlcheb.forward(model, 100, 1.0, PAID) == pytest.approx(100 + (call - put) / discount, abs=1e-4)


@pytest.mark.parametrize("model", [MODEL, xlcheb.Merton.known.model, xlcheb.CEV.known.model])
@pytest.mark.parametrize("kind", ["put", "call"])
def test_a_strike_has_the_delta_that_was_asked_for(model, kind):
    deltas = np.array([0.02, 0.25, 0.5, 0.9])
    strikes = xlcheb.strike(deltas, model, 100, 0.5, kind, dividends=PAID)
    assert np.abs(xlcheb.delta(model, 100, strikes, 0.5, kind, dividends=PAID)) == pytest.approx(
        deltas, abs=1e-4
    )


def test_a_delta_that_no_strike_has_fails_alone():
    model = "bs(vol=0.2, rate=0.03, yield=0.2)"
    [[good], [beyond], [percent], [signed]] = udfs.DC_STRIKE(
        [[0.25], [0.95], [25], [-0.25]], model, 100, 1, "call", "european"
    )
    assert (
        good > 0 and "no strike gives" in beyond and "write 0.25" in percent and "between 0 and 1" in signed
    )
