"""Early exercise under Heston. Its random draw against finite differences is in `tests/validation`."""

import numpy as np
import pytest

from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.heston import layout
from xlcheb.engines.valuation import GREEKS

CALIBRATED = udfs.DC_HESTON(0.04, 1.2, 0.05, 1.5, -0.8, 0.05, 0.013)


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
    found = np.array(udfs.DC_GREEKS(udfs.DC_HESTON(0.04, 0, 0, 0, 0, rate, paid), *terms), float).T
    expected = np.array(udfs.DC_GREEKS(udfs.DC_BS(0.2, rate, paid), *terms), float).T
    assert found[0] == pytest.approx(expected[0], abs=5e-3)
    for name, ours, exact in zip(GREEKS[1:], found[1:], expected[1:], strict=True):
        assert (np.abs(ours - exact) <= greek_promise(name, exact, 100.0, 2)).all(), name


def test_an_output_depends_neither_on_the_others_nor_on_other_options():
    together = udfs.DC_GREEKS(CALIBRATED, [[96.0], [101.0]], 100.0, 0.05)[0]
    alone = [
        formula(CALIBRATED, 96.0, 100.0, 0.05) for formula in (udfs.DC_PRICE, udfs.DC_DELTA, udfs.DC_RHO)
    ]
    assert alone == [together[0], together[1], together[5]]


def test_a_grid_that_is_too_large_is_refused_with_its_cause(monkeypatch):
    monkeypatch.setattr(layout, "_MOST_BYTES", 1e3)
    assert "memory" in udfs.DC_PRICE(CALIBRATED, 100.0, 100.0, 1.0)
