"""The promise for Greeks under one factor, where it is hardest to keep."""

import numpy as np
import pytest

import xlcheb
from benchmarks.references import finite_differences
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.valuation import GREEKS

MERTON = "merton(vol=0.2, rate=0.04, intensity=0.5, jump_mean=-0.15, jump_vol=0.15)"


@pytest.mark.parametrize(
    ("name", "params", "expiry", "spots", "dividends"),
    [
        ("bs", {"vol": 0.1758, "rate": 0.009}, 9.257e-5, [99.47, 99.5, 99.55], []),
        ("bs", {"vol": 0.214, "rate": 0.047}, 0.817, [88.0, 100.0], [(0.121, 0.221), (0.371, 0.221)]),
        ("cev", {"sigma": 34.8345, "beta": 0.7, "rate": 0.12196}, 0.0014042, [81.3, 81.375], []),
    ],
    ids=["minutes from expiry", "small dividends", "a theta that the patch leaves in doubt"],
)
def test_greeks_agree_with_finite_differences(name, params, expiry, spots, dividends):
    model = f"{name}({', '.join(f'{key}={value}' for key, value in params.items())})"
    ours = xlcheb.greeks(model, spots, 100, expiry, dividends=dividends)
    terms = np.array(spots), 100, expiry, False, "american", dividends
    for greek, (exact, doubt) in finite_differences.greeks(name, params, *terms, level=5).items():
        assert np.isfinite(doubt).all()
        assert (np.abs(getattr(ours, greek) - exact) <= greek_promise(greek, exact, 100) + doubt).all(), greek


@pytest.mark.parametrize("model", ["bs(vol=0.2, rate=0.04)", MERTON])
@pytest.mark.parametrize("dividends", [None, [(0.3, 0.5)]])
def test_a_greek_is_the_same_alone_as_among_others(model, dividends):
    spots, expiries = np.array([[83.0], [100.0]]), np.array([0.01, 0.5])
    together = xlcheb.greeks(model, spots, 100, expiries, dividends=dividends)
    for name in GREEKS:
        alone = getattr(xlcheb, name)(model, 83.0, 100, 0.5, dividends=dividends)
        assert getattr(together, name)[0, 1] == alone, name


def test_gamma_jumps_within_its_band_of_the_boundary():
    vol, rate, model = 0.25, 0.03, "bs(vol=0.25, rate=0.03)"
    edge = xlcheb.boundary(model, 100, 1)[0, 1]
    held = 2 * rate * 100 / (vol * edge) ** 2  # by the pricing equation, since theta is 0 there
    for settings in (None, "tolerance=1e-3"):
        gammas = xlcheb.gamma(model, edge + np.array([-0.0025, 0.0025]), 100, 1, settings=settings)
        assert gammas == pytest.approx([0.0, held], rel=0.01)


@pytest.mark.parametrize(
    "model", ["bs(vol=0.2, rate=0.04, yield=0.02)", MERTON, "cev(sigma=2, beta=1, rate=0.04)"]
)
@pytest.mark.parametrize(("kind", "sign"), [("put", -1), ("call", 1)])
def test_no_sign_is_wrong(model, kind, sign):
    found = xlcheb.greeks(model, np.geomspace(30, 300, 60), 100, 0.1, kind)
    assert min(found.gamma.min(), found.vega.min(), -found.theta.max()) >= 0
    assert min((sign * found.delta).min(), (sign * found.rho).min()) >= 0


def test_a_greek_that_cannot_keep_its_promise_is_an_error(monkeypatch):
    monkeypatch.setitem(xlcheb.engines.accuracy._GREEKS, "gamma", (0.0, 1e-30, -1))
    option = "bs(vol=0.2, rate=0.04)", 100.0, 100.0, 1.0, "put", 4.0
    assert udfs.DC_GAMMA(*option).startswith("#NUM! this option's gamma cannot be found to within")
    assert udfs.DC_PRICE(*option) > 0


def test_rho_where_rounding_tips_a_choice_of_the_induction():
    model = "cev(sigma=4.469110413943866, beta=1.1, rate=0.01578852423571319, yield=0.07323755080325134)"
    option = 100, 100, 46138, "put", [46127, 46130, 46137, 46138], [(46130, 0.800505062011343)], 46126
    assert xlcheb.rho(model, *option) == pytest.approx(-0.018411, rel=0.01)
