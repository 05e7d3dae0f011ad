"""Kou, Bates, local vol and users' own models, and dividends under each contract."""

import numpy as np
import pytest
import QuantLib as ql

import xlcheb
from xlcheb import udfs
from xlcheb.dynamic import CharacteristicFunction, Density, Diffusion, Simulator, spot_model

RATE, VOL = 0.04, 0.25
DRIFT = RATE - VOL**2 / 2
BS = xlcheb.BlackScholes(VOL, RATE)
DIFFUSION = spot_model(Diffusion(lambda x: DRIFT, lambda x: VOL), RATE)
PAID = [(0.2, 1.5, None), (0.7, 0.5, 0.01)]
SPOTS = np.array([88.0, 100.0, 112.0])
SKEW = xlcheb.surface(
    [60, 80, 100, 120, 150], [0.25, 1], [[0.4, 0.31, 0.25, 0.22, 0.21], [0.35, 0.29, 0.25, 0.225, 0.21]]
)


@pytest.mark.parametrize("exercise", ["american", "european", 5])
@pytest.mark.parametrize(
    ("kind", "style", "level", "monitoring"),
    [
        ("call", "down-out", 85, "continuous"),
        ("put", "down-in", 85, "continuous"),
        ("call", "up-in", 120, 10),
    ],
)
def test_two_engines_agree_on_a_barrier_with_dividends(kind, style, level, monitoring, exercise):
    terms = SPOTS, 100, 1, kind, style, level, 1.0, monitoring, exercise
    general, piecewise = (xlcheb.barrier(model, *terms, dividends=PAID) for model in (DIFFUSION, BS))
    assert general == pytest.approx(piecewise, abs=1e-3)


def test_a_dividend_that_takes_the_spot_across_a_barrier_hits_it():
    for model in (DIFFUSION, BS):
        found = xlcheb.barrier(model, 100, 100, 1, "call", "down-out", 90, 3.0, dividends=[(1e-4, 20.0)])
        assert found == pytest.approx(3.0, abs=1e-3)


@pytest.mark.parametrize(("kind", "exercise"), [("put", "american"), ("call", "american"), ("put", 10)])
def test_two_engines_agree_on_a_cva_with_dividends(kind, exercise):
    general, piecewise = (
        xlcheb.cva(m, 100, 100, 1, 0.05, 0.4, kind, exercise, dividends=PAID) for m in (DIFFUSION, BS)
    )
    assert general == pytest.approx(piecewise, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "exercise", "expected"), [("call", "american", 4.04222), ("put", 10, 4.00559)]
)
def test_exposure_with_dividends_is_that_of_finite_differences(kind, exercise, expected):
    drift = DRIFT - 0.01
    for model in (
        xlcheb.BlackScholes(VOL, RATE, 0.01),
        spot_model(Diffusion(lambda x: drift, lambda x: VOL), RATE),
    ):
        found = xlcheb.exposure(
            model, 100, 100, 1, [0.8], kind, exercise, 0.9, "tolerance=0.005", [(0.2, 1.5), (0.7, 1.5)]
        )
        assert found[0, 1] == pytest.approx(expected, abs=5e-3)


def test_the_other_contracts_take_dates():
    today, year, quarter = 46377.0, 46742.0, 46377.0 + 91.25
    text, paid, dated = str(BS), [[0.25, 1.0]], [[quarter, 1.0]]
    assert udfs.DC_PAYOFF(
        text, 100, [[1, "call", 100]], year, None, None, None, dated, today
    ) == pytest.approx(udfs.DC_PRICE(text, 100, 100, 1, "call", None, paid), abs=1e-3)
    assert udfs.DC_SWING(
        text, 100, 100, year, [[quarter], [year]], 1, 0, "put", None, None, today
    ) == pytest.approx(udfs.DC_PRICE(text, 100, 100, 1, "put", [[0.25], [1.0]]), abs=1e-3)
    [[date, mean, _]] = udfs.DC_EXPOSURE(
        text, 100, 100, year, quarter, "put", "european", None, None, dated, today
    )
    european = udfs.DC_PRICE(text, 100, 100, 1, "put", "european", paid)
    assert (date, mean) == pytest.approx((quarter, european * np.exp(RATE / 4)), abs=1e-3)


def test_a_users_diffusion_prices_every_contract():
    for price in (
        lambda model: xlcheb.price(model, SPOTS, 100, 1, dividends=PAID),
        lambda model: xlcheb.payoff(model, SPOTS, [(1, "call", 90), (-2, "call", 100), (1, "call", 110)], 1),
        lambda model: xlcheb.swing(model, SPOTS, 100, 1, 6, 3, 2),
        lambda model: xlcheb.exercise_gain(model, SPOTS - 15, 100, 1, days=3),
        lambda model: xlcheb.boundary(model, 100, 1)[0, 1] / 10,
    ):
        assert price(DIFFUSION) == pytest.approx(price(BS), abs=1e-3)
    with pytest.raises(xlcheb.InputError, match="no vol to move"):
        xlcheb.vega(DIFFUSION, 100, 100, 1)


def test_a_variance_gamma_bermudan_is_that_of_fang_and_oosterlee():
    rate, sigma, theta, nu = 0.1, 0.12, -0.14, 0.2
    drift = rate + np.log(1 - theta * nu - sigma**2 * nu / 2) / nu
    law = CharacteristicFunction(
        lambda xi, dt: (
            np.exp(1j * xi * drift * dt)
            * (1 - 1j * xi * theta * nu + sigma**2 * nu * xi**2 / 2) ** (-dt / nu)
        )
    )
    assert xlcheb.price(spot_model(law, rate), 100, 110, 1, exercise=10) == pytest.approx(9.040646, abs=1e-3)


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [
        (
            Density(
                lambda y, x, dt: (
                    np.exp(-((y - x - DRIFT * dt) ** 2) / (2 * VOL**2 * dt))
                    / np.sqrt(2 * np.pi * VOL**2 * dt)
                )
            ),
            0.01,
        ),
        (
            Simulator(
                lambda x, dt, rng: x + DRIFT * dt + VOL * dt**0.5 * rng.standard_normal(len(x)), paths=100
            ),
            1.0,
        ),
    ],
    ids=["density", "simulator"],
)
def test_a_density_and_a_simulator_keep_their_tolerance(law, tolerance):
    found = xlcheb.price(spot_model(law, RATE), 100, 100, 1, exercise=2, settings=f"tolerance={tolerance}")
    assert found == pytest.approx(xlcheb.price(BS, 100, 100, 1, exercise=2), abs=tolerance)


def test_kous_induction_agrees_with_its_fourier_integral():
    """A dividend of nothing much keeps a European from the integral."""
    option = (
        xlcheb.Kou(0.2, xlcheb.Curve([0.3, 1], [0.02, 0.04]), 2.0, 0.3, 0.08, 0.15, 0.01),
        SPOTS,
        100,
        0.6,
        "call",
        "european",
    )
    exact, found = vars(xlcheb.greeks(*option)), vars(xlcheb.greeks(*option, [(0.3, 1e-9)]))
    for name, values in exact.items():
        assert found[name] == pytest.approx(values, abs=1e-3 if name == "price" else 2e-4), name


def test_kou_has_an_implied_vol():
    model = xlcheb.Kou.known.model
    assert xlcheb.implied_vol(xlcheb.Kou.known.price, model, 100, 100, 0.25) == pytest.approx(0.15, abs=1e-4)


def test_heston_with_dividends_and_a_curve_agrees_with_quantlib():
    today, days = ql.Date(3, 1, 2000), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    rates = ql.YieldTermStructureHandle(
        ql.ForwardCurve([today, today + 90, today + 720], [0.02, 0.02, 0.06], days)
    )
    nothing = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, days))
    peer = ql.HestonModel(
        ql.HestonProcess(rates, nothing, ql.makeQuoteHandle(100.0), 0.04, 2, 0.05, 0.4, -0.6)
    )
    model = xlcheb.Heston(0.04, 2, 0.05, 0.4, -0.6, xlcheb.Curve([0.25, 2], [0.02, 0.055]))
    for kind, side in (("put", ql.Option.Put), ("call", ql.Option.Call)):
        option = ql.VanillaOption(ql.PlainVanillaPayoff(side, 100), ql.AmericanExercise(today, today + 180))
        paid = ql.DividendVector([today + 60, today + 150], [2.0, 2.0])
        option.setPricingEngine(ql.FdHestonVanillaEngine(peer, paid, 200, 200, 30))
        found = xlcheb.price(model, 100, 100, 0.5, kind, dividends=[(60 / 360, 2.0), (150 / 360, 2.0)])
        assert found == pytest.approx(option.NPV(), abs=8e-3)  # the promise, and 3e-3 for that grid


@pytest.mark.parametrize("dividends", [None, PAID])
def test_local_vol_gives_back_the_vols_of_its_surface(dividends):
    market, strikes = xlcheb.BlackScholes(SKEW, RATE), np.array([70.0, 90, 100, 130])
    option = 100, strikes, np.c_[[0.5, 1.0]], np.where(strikes > 100, "call", "put"), "european", dividends
    prices = xlcheb.price(xlcheb.localvol(market, 100), *option)
    assert xlcheb.implied_vol(prices, market, *option) == pytest.approx(
        xlcheb.vol(market, *option[1:3]), abs=5e-4
    )


def test_a_digital_under_local_vol_sees_the_skew_and_vega_shifts_the_surface():
    market = xlcheb.BlackScholes(SKEW, RATE)
    local, (low, high) = (
        xlcheb.localvol(market, 100),
        xlcheb.price(market, 100, [94.99, 95.01], 1, exercise="european"),
    )
    assert xlcheb.payoff(local, 100, [(1, "digital put", 95)], 1, "european") == pytest.approx(
        (high - low) / 0.02, abs=2e-4
    )
    option = 100, 90, 1, "put", "european"
    assert xlcheb.vega(local, *option) == pytest.approx(xlcheb.vega(market, *option), rel=5e-3)


@pytest.mark.parametrize(
    ("vols", "words"),
    [
        ([[0.3, 0.3, 0.3], [0.3, 0.3, 0.12]], "calendar arbitrage near strike 1[01].*from time"),
        ([[0.2, 0.3, 0.2], [0.3, 0.3, 0.3]], "butterfly arbitrage near strike (9|10).* at time"),
    ],
)
def test_a_surface_with_arbitrage_is_refused_and_the_message_says_where(vols, words):
    with pytest.raises(xlcheb.RangeError, match=words):
        xlcheb.localvol(xlcheb.BlackScholes(xlcheb.surface([90, 100, 110], [0.5, 1], vols), RATE), 100)


def test_rho_holds_beside_a_boundary_that_a_small_rate_puts_far_from_the_strike():
    option = np.array([8.9045, 8.9464]), 100, 0.051
    found, exact = (
        xlcheb.rho(f"{name}vol=curve(0.017:0.172, 0.0612:0.1586), rate=0.003, yield=0.0329)", *option)
        for name in ("localvol(spot=100, ", "bs(")
    )
    assert found == pytest.approx(exact, abs=1e-4)
