"""Swings with many dates and rights."""

import numpy as np
import pytest

import xlcheb
from benchmarks.references import cos
from xlcheb.engines.accuracy import greek_promise
from xlcheb.induction import grid

MODEL = xlcheb.BlackScholes(0.25, 0.05)


def swing(*terms):
    return np.array([xlcheb.swing(MODEL, *terms, output=name) for name in ("price", "delta", "gamma")])


def assert_promised(found, exact, rights=1):
    allowed = 1e-3, greek_promise("delta", 0.0), greek_promise("gamma", exact[2] / rights, 100)
    assert (np.abs(found - exact) <= rights * np.array(allowed)).all()


@pytest.mark.parametrize("spot", [73.0, 75.0, 77.0])
def test_one_daily_right_is_a_bermudan_across_its_boundary(spot):
    exact = np.array(cos.bermudan({"vol": 0.25, "rate": 0.05}, spot, 100.0, 1.0, 252))
    assert_promised(swing(spot, 100, 1, 252, 1), exact)


def test_a_right_for_every_day_is_a_strip_of_europeans():
    strip = xlcheb.greeks(MODEL, 97, 100, np.arange(1, 757) / 252, exercise="european")
    assert_promised(swing(97, 100, 3, 756, 756), np.sum([strip.price, strip.delta, strip.gamma], axis=1), 756)


@pytest.mark.parametrize(("most", "least", "kept"), [(2, 0, (1, 0)), (3, 3, (2, 2)), (2, 1, (1, 0))])
def test_a_right_that_is_used_today_pays_its_gain(most, least, kept):
    later = swing(60, 100, 1, [0.5, 1], *kept)
    assert_promised(swing(60, 100, 1, [0, 0.5, 1], most, least), later + np.array([40, -1, 0]), most)


def test_rights_that_would_not_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(grid, "MEMORY_BYTES", 10**6)
    with pytest.raises(xlcheb.RangeError, match="fewer rights"):
        xlcheb.swing(MODEL, 100, 100, 3, 756, 500)
