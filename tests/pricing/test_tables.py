import numpy as np
import pytest

import xlcheb
from benchmarks.references.quantlib import Pricer
from xlcheb import cache, udfs
from xlcheb.engines.tables import atlas, filling
from xlcheb.pricing import implied

SPOTS = np.linspace(60, 150, 19)
INDUCED = "accuracy=high"  # never read from a patch
GREEKS = ("price", "delta", "gamma", "vega", "theta", "rho")


def chain(size):
    """Spots, strikes, expiries and types, and a vol for each, on a few patches."""
    random = np.random.default_rng(7)
    strikes, expiries, vols = random.uniform((60, 0.3, 0.22), (150, 1.2, 0.34), (size, 3)).T
    return vols, (np.full(size, 100.0), strikes, expiries, random.choice(["put", "call"], size))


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


def test_the_estimated_error_covers_the_series_that_a_price_leaves_out():
    vols, option = chain(200)
    spots, strikes, expiries, kinds = option
    exact = Pricer("high precision").prices(kinds == "call", spots, strikes, expiries, vols, 0.05, 0.03)
    model = xlcheb.BlackScholes(vols, 0.05, 0.03)
    errors = xlcheb.price_error(model, *option)
    assert (np.abs(xlcheb.price(model, *option) - exact) <= errors).all()
    assert (errors <= 1e-6 * strikes).all()


def test_the_shortcuts_give_the_very_numbers_of_a_batch():
    vols, option = chain(300)
    model = xlcheb.BlackScholes(vols, 0.05, 0.03)
    batch = xlcheb.greeks(model, *option, settings="accuracy=standard")  # any settings take the long way
    for name in GREEKS:
        assert getattr(xlcheb, name)(model, *option).tolist() == getattr(batch, name).tolist()
    for row, (vol, *terms) in enumerate(zip(vols.tolist(), *(each.tolist() for each in option), strict=True)):
        text, expected = udfs.DC_BS(vol, 0.05, 0.03), [getattr(batch, name)[row] for name in GREEKS]
        assert udfs.DC_GREEKS(text, *terms) == [expected]
        assert [getattr(udfs, f"DC_{name.upper()}")(text, *terms) for name in GREEKS] == expected


@pytest.mark.parametrize(
    ("model", "spot", "strike", "expiry", "named"),
    [
        ("bs(vol=5.1, rate=0.05)", 100.0, 100.0, 0.1, "vol"),
        ("bs(vol=-0.3, rate=0.05)", 100.0, 100.0, 0.1, "vol"),
        ("bs(vol=0.9, rate=1.1)", 100.0, 100.0, 0.1, "rate"),
        ("bs(vol=0.9, rate=0.5, yield=-1.1)", 100.0, 100.0, 0.1, "yield"),
        ("bs(vol=0.3, rate=0.05)", -100.0, -100.0, 0.5, "spot"),
        ("bs(vol=0.3, rate=0.05)", 1e200, 1e200, 0.5, "spot"),
        ("bs(vol=0.3, rate=0.05)", 1e-200, 1e-200, 0.5, "strike"),
        ("bs(vol=0.1, rate=0.001)", 100.0, 100.0, 300.0, "expiry"),
    ],
)
def test_the_shortcuts_keep_the_limits(model, spot, strike, expiry, named):
    assert named in udfs.DC_PRICE(model, spot, strike, expiry)
    with pytest.raises(xlcheb.RangeError, match=named):
        xlcheb.price(model, spot, strike, expiry)


def test_a_full_atlas_changes_no_result(monkeypatch):
    vols, option = chain(5000)
    model = xlcheb.BlackScholes(vols, 0.05, 0.03)
    prices = xlcheb.price(model, *option)
    found = xlcheb.implied_vol(prices, model, *option)
    monkeypatch.setattr(atlas, "_CAPACITY", 3)
    cache.forget()
    try:
        np.testing.assert_array_equal(xlcheb.price(model, *option), prices)
        np.testing.assert_array_equal(xlcheb.implied_vol(prices, model, *option), found)
    finally:
        cache.forget()


def test_quantlibs_prices_imply_its_vols_from_the_patches_alone(monkeypatch):
    vols, option = chain(200)
    near = np.abs(np.log(option[1] / 100)) < vols * np.sqrt(option[2])
    vols, (spots, strikes, expiries, kinds) = vols[near], (each[near] for each in option)
    quotes = Pricer("high precision").prices(kinds == "call", spots, strikes, expiries, vols, 0.05, 0.03)
    monkeypatch.delattr(implied, "_search")
    found = xlcheb.implied_vol(quotes, "bs(rate=0.05, yield=0.03)", spots, strikes, expiries, kinds)
    assert found == pytest.approx(vols, abs=1e-5)


@pytest.mark.parametrize(("spot", "dividend_yield"), [(80, 0.0), (80, 0.08), (61, 0.08)])
def test_a_quote_at_the_zero_vol_price_has_no_vol(spot, dividend_yield):
    """The best time to exercise is now, at expiry, and in between."""
    times = np.linspace(0, 2, 100_001)
    bound = (100 * np.exp(-0.05 * times) - spot * np.exp(-dividend_yield * times)).max()
    cell = udfs.DC_IMPLIED_VOL(bound + 1e-6, udfs.DC_BS(0.2, 0.05, dividend_yield), spot, 100, 2)
    assert "not determined" in cell
