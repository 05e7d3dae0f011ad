"""Early exercise under Heston. Its random draw against finite differences is in `tests/validation`."""

import numpy as np
import pytest

from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.heston import layout, vanilla
from xlcheb.engines.valuation import GREEKS

CALIBRATED = udfs.DC_HESTON(0.04, 1.2, 0.05, 1.5, -0.8, 0.05, 0.013)


def assert_promised(found, expected):
    found, expected = np.array(found, float).T, np.array(expected, float).T
    assert found[0] == pytest.approx(expected[0], abs=5e-3)
    for name, ours, exact in zip(GREEKS[1:], found[1:], expected[1:], strict=True):
        assert (np.abs(ours - exact) <= greek_promise(name, exact, 100.0, 2)).all(), name


@pytest.mark.parametrize(
    ("rate", "paid", "exercise"),
    [
        (0.05, 0.0, "american"),
        (-0.01, -0.06, "american"),
        (0.05, 0.0, 252),
        (0.05, 0, [[0], [0.003], [0.61]]),
    ],
)
def test_without_vol_of_vol_the_greeks_beside_the_boundary_are_black_scholes(rate, paid, exercise):
    terms = [[spot] for spot in (20.0, 70.0, 80.0, 81.3, 82.0, 85.0, 100.0)], 100.0, 1.0, "put", exercise
    found = udfs.DC_GREEKS(udfs.DC_HESTON(0.04, 0, 0, 0, 0, rate, paid), *terms)
    assert_promised(found, udfs.DC_GREEKS(udfs.DC_BS(0.2, rate, paid), *terms))


@pytest.mark.parametrize(
    "law",
    [
        (0, 1.5, 0.04, 0.5, -0.7),
        (0.04, 0, 0.04, 0.5, -0.7),
        (0.04, 1.5, 0.04, 0.5, -1),
        (0.04, 1.5, 0.04, 0.5, 1),
    ],
)
def test_at_the_limits_of_the_parameters_worthless_early_exercise_leaves_the_european(law):
    terms = udfs.DC_HESTON(*law, 1e-12, 0.02), [[88.0], [100.0]], 100.0, 0.1, "put"
    assert_promised(udfs.DC_GREEKS(*terms, 10), udfs.DC_GREEKS(*terms, "european"))


def test_at_a_correlation_of_minus_one_an_american_has_the_price_of_finite_differences():
    found = udfs.DC_PRICE(
        udfs.DC_HESTON(0.04, 1.5, 0.04, 0.5, -1, 0.05, 0.01), [[100.0], [110.0]], 100.0, 1.0
    )
    assert np.ravel(found) == pytest.approx([5.8204, 3.7534], abs=5e-3)  # the reference's, at size 12


@pytest.mark.parametrize(("reversion", "long_variance"), [(0, 0.04), (1.5, 0)])
def test_a_variance_that_stays_at_zero_leaves_a_known_path(reversion, long_variance):
    model, times = udfs.DC_HESTON(0, reversion, long_variance, 0.5, -0.7, 0.05, 0.1), np.linspace(0, 9, 9001)
    best = [np.max(100 * np.exp(-0.05 * times) - spot * np.exp(-0.1 * times)) for spot in (40, 60, 110)]
    assert np.ravel(udfs.DC_PRICE(model, [[40.0], [60.0], [110.0]], 100.0, 9.0)) == pytest.approx(best)


def test_rho_just_beside_the_boundary_holds_where_exercise_earns_little():
    model = udfs.DC_HESTON(0.0475, 2.0295, 0.0335, 1.5805, -0.7675, 0.0081, 0.0127)
    expected = -0.01144  # the reference's, at size 12
    found = udfs.DC_RHO(model, 59.96793, 100.0, 201 / 360)
    assert found == pytest.approx(expected, abs=greek_promise("rho", expected, 100.0, 2))


def test_an_output_depends_neither_on_the_others_nor_on_other_options():
    together = udfs.DC_GREEKS(CALIBRATED, [[96.0], [101.0]], 100.0, 0.05)[0]
    alone = [
        formula(CALIBRATED, 96.0, 100.0, 0.05) for formula in (udfs.DC_PRICE, udfs.DC_DELTA, udfs.DC_RHO)
    ]
    assert alone == [together[0], together[1], together[5]]


def test_a_grid_that_is_too_large_is_refused_with_its_cause(monkeypatch):
    monkeypatch.setattr(layout, "_MOST_BYTES", 1e3)
    assert "memory" in udfs.DC_PRICE(CALIBRATED, 100.0, 100.0, 1.0)


@pytest.mark.parametrize(
    ("correlation", "spot", "cause"),
    [(-0.5, 100.0, "still disagree"), (-0.5, 90.5, "boundary"), (-1, 100.0, "correlation")],
)
def test_grids_that_disagree_are_not_blamed_on_memory(correlation, spot, cause, monkeypatch):
    monkeypatch.setattr(layout, "_LEVELS", layout._LEVELS[:2])
    monkeypatch.setattr(vanilla, "promise", lambda *_: 1e-15)
    refusal = udfs.DC_PRICE(udfs.DC_HESTON(0.04, 1.5, 0.04, 0.3, correlation, 0.05), spot, 100.0, 0.1)
    assert cause in refusal
    assert "memory" not in refusal
