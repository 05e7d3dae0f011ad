import numpy as np
import pytest

import xlcheb
from benchmarks.references.quantlib import Pricer
from xlcheb import cache, udfs
from xlcheb.engines.tables import filling

SPOTS = np.linspace(60, 150, 19)
INDUCED = "accuracy=high"  # never read from a patch


def patch_count():
    return sum(entry.kind == "patch" for entry in cache.entries())


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE", str(tmp_path))
    cache.forget()


@pytest.mark.parametrize(
    ("model", "kind", "allowed"),
    [
        (xlcheb.BlackScholes(0.27, 0.04, 0.01), "put", 1e-4),
        (xlcheb.BlackScholes(0.33, 0.04, 0.03), "call", 1e-4),
        (xlcheb.CEV(2.1, 1.0, 0.05, 0.01), "put", 1e-3),
    ],
)
def test_a_patch_gives_the_inductions_price_and_greeks(model, kind, allowed, empty_cache):
    read = xlcheb.greeks(model, SPOTS, 100, 0.7, kind)
    induced = xlcheb.greeks(model, SPOTS, 100, 0.7, kind, settings=INDUCED)
    assert patch_count() == 1
    assert read.price == pytest.approx(induced.price, abs=allowed)
    for name in ("delta", "gamma", "vega", "theta", "rho"):
        expected = getattr(induced, name)
        assert getattr(read, name) == pytest.approx(expected, abs=2e-3 * np.abs(expected).max()), name


def test_a_patch_agrees_with_quantlib():
    expected = Pricer("high precision").prices(False, SPOTS, 100, 0.4, 0.22, 0.05, 0.02)
    assert xlcheb.price("bs(vol=0.22, rate=0.05, yield=0.02)", SPOTS, 100, 0.4) == pytest.approx(
        expected, abs=1e-4
    )


def test_a_price_is_the_same_cold_warm_alone_and_in_a_range(empty_cache):
    model = "bs(vol=0.3, rate=0.05, yield=0)"
    cold = udfs.DC_PRICE(model, 97.0, 100.0, 0.5)
    cache.forget()
    assert udfs.DC_PRICE(model, 97.0, [[90.0, 100.0]], 0.5)[0][1] == cold == xlcheb.price(model, 97, 100, 0.5)


def test_a_patch_that_misses_the_promise_is_not_used(empty_cache, monkeypatch):
    exact = xlcheb.price("bs(vol=0.3, rate=0.05)", SPOTS, 100, 0.5, settings=INDUCED)
    coefficients = filling._coefficients
    monkeypatch.setattr(filling, "_coefficients", lambda values: 1.01 * coefficients(values))
    assert xlcheb.price("bs(vol=0.3, rate=0.05)", SPOTS, 100, 0.5) == pytest.approx(exact, abs=1e-4)
    cache.forget()


def test_precompute_covers_an_ordinary_day(empty_cache):
    xlcheb.precompute(xlcheb.BlackScholes(0.2, 0.03, 0.01), 100, 100, 0.37)
    filled = patch_count()
    for vol, rate in ((0.17, 0.031), (0.2, 0.029), (0.24, 0.0295)):
        xlcheb.price(xlcheb.BlackScholes(vol, rate, 0.01), 103, 100, 0.368)
    assert patch_count() == filled > 1
