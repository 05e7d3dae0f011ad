"""Europeans from a characteristic function, against Black's formula, Merton's series and QuantLib."""

from functools import partial

import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import poisson

from benchmarks.outlook import TODAY, flat, value
from xlcheb import udfs

SPOTS = [[spot] for spot in (0.0, 1.0, 50.0, 95.0, 99.9, 100.0, 110.0, 300.0, 1e5)]
HOUR = 1 / 8760


def greeks(model, expiry, kind="put", spots=SPOTS, settings=None):
    cells = udfs.DC_GREEKS(model, spots, 100.0, expiry, kind, "european", None, None, settings)
    return np.array(cells, float)


@pytest.mark.parametrize("kind", ["put", "call"])
@pytest.mark.parametrize("expiry", [HOUR, 1.0, 30.0])
@pytest.mark.parametrize(
    "model",
    [
        udfs.DC_HESTON(0.09, 0, 0.5, 0, 1, 0.05, 0.02),
        udfs.DC_HESTON(0.09, 0, 0.5, 1e-10, -1, 0.05, 0.02),
        udfs.DC_MERTON(0.3, 0.05, 3, 0, 0, 0.02),
    ],
)
def test_a_constant_variance_gives_blacks_formula(model, expiry, kind):
    expected = greeks(udfs.DC_BS(0.3, 0.05, 0.02), expiry, kind)
    assert greeks(model, expiry, kind, settings="accuracy=high") == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("vol", "intensity", "mean", "spread", "expiry"),
    [(0.2, 0.5, -0.15, 0.15, HOUR), (0.1, 2, -0.5, 0.4, 10), (0.01, 300, -0.1, 0, 1), (0, 1, -0.1, 0.2, 1)],
)
def test_merton_is_its_series_of_black_prices(vol, intensity, mean, spread, expiry):
    spots, counts = np.array(SPOTS[2:-1]), np.arange(500)
    growth = counts * (mean + spread**2 / 2) - intensity * expiry * np.expm1(mean + spread**2 / 2)
    vols = np.sqrt(vol**2 + counts * spread**2 / expiry)
    forwards = spots * np.exp(0.04 * expiry + growth)
    puts = np.vectorize(partial(ql.blackFormula, ql.Option.Put, 100.0))(forwards, vols * np.sqrt(expiry))
    expected = np.exp(-0.04 * expiry) * puts @ poisson.pmf(counts, intensity * expiry)
    model = udfs.DC_MERTON(vol, 0.04, intensity, mean, spread)
    assert greeks(model, expiry, spots=SPOTS[2:-1])[:, 0] == pytest.approx(expected, abs=1e-4)


def test_mertons_greeks_are_differences_of_its_prices():
    def found(spot=95.0, vol=0.2, expiry=0.5, rate=0.04):
        return greeks(udfs.DC_MERTON(vol, rate, 0.5, -0.15, 0.15, 0.01), expiry, "call", [[spot]])[0]

    def slope(name, at, output=0):
        return (found(**{name: at + 1e-4}) - found(**{name: at - 1e-4}))[output] / 2e-4

    expected = slope("spot", 95), slope("spot", 95, 1), slope("vol", 0.2) / 100
    expected += -slope("expiry", 0.5) / 365, slope("rate", 0.04) / 100
    assert found()[1:] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("days", [1, 360, 10_800])
@pytest.mark.parametrize(
    "variance", [(0.04, 1.2, 0.05, 1.9, -0.9), (1e-12, 2, 0.2, 0.5, -0.5), (0.1, 0.1, 0.02, 2.0, 0.8)]
)
def test_heston_agrees_with_quantlib(variance, days):
    ql.Settings.instance().evaluationDate = TODAY
    model = ql.HestonModel(ql.HestonProcess(flat(0.03), flat(0.01), ql.makeQuoteHandle(100.1), *variance))
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100.0), ql.EuropeanExercise(TODAY + days))
    expected = value(option, ql.AnalyticHestonEngine(model, 1e-10, 1_000_000))
    found = greeks(udfs.DC_HESTON(*variance, 0.03, 0.01), days / 360, spots=[[100.1]])
    assert found[0, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("expiry", [HOUR, 1.0, 30.0])
@pytest.mark.parametrize(
    "variance", [(0.04, 1, 0.04, 2, -1), (0.04, 0, 0, 1, 1), (0, 1, 0.04, 1, -0.7), (0, 0, 0, 1, 0)]
)
def test_signs_hold_at_the_limits_and_no_option_depends_on_another(variance, expiry):
    model = udfs.DC_HESTON(*variance, 0.03, 0.01)
    found = greeks(model, expiry)
    assert (found * [1, -1, 1, 1, 0, -1] >= 0).all()
    assert (found[3] == greeks(model, expiry, spots=SPOTS[3:4])).all()
