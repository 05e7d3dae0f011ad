"""Each model is found again from quotes that it made."""

import numpy as np
import pytest

import xlcheb

STRIKES, TIMES = (each.ravel() for each in np.meshgrid(np.arange(80.0, 121, 5), [0.25, 1.0]))
MODELS = {
    "merton": "vol=0.18, intensity=0.7, jump_mean=-0.15, jump_vol=0.2",
    "kou": "vol=0.2, intensity=1.5, up_chance=0.3, up_mean=0.05, down_mean=0.13",
    "cev": "sigma=3, beta=0.9",
    "heston": "variance=0.05, reversion=1.7, long_variance=0.07, vol_of_vol=0.6, correlation=-0.65",
    "bates": "variance=0.04, reversion=2, long_variance=0.05, vol_of_vol=0.5, correlation=-0.6, "
    "intensity=0.4, jump_mean=-0.2, jump_vol=0.15",
}


def fitted(name, held, exercise, kinds="put"):
    prices = xlcheb.price(
        f"{name}({MODELS[name]}, rate=0.04, yield=0.01)", 100, STRIKES, TIMES, kinds, exercise
    )
    quotes = STRIKES, TIMES, kinds, (prices - 0.01).round(2), (prices + 0.01).round(2)
    return xlcheb.fit(f"{name}({held})", 100, *quotes, exercise), prices


@pytest.mark.parametrize(
    ("name", "exercise"),
    [*((name, "european") for name in MODELS), ("merton", "american"), ("heston", "american")],
)
def test_every_quote_is_met_within_two_cents(name, exercise):
    fit, prices = fitted(name, "rate=0.04, yield=0.01", exercise)
    assert fit.prices == pytest.approx(prices, abs=0.02)
    assert xlcheb.price(str(fit.model), 100, STRIKES, TIMES, "put", exercise).tolist() == fit.prices.tolist()


def test_a_parameter_that_is_given_is_held_and_a_yield_that_is_not_is_found():
    fit, _ = fitted("merton", "jump_vol=0.2, rate=0.04", "european", np.array([["put"], ["call"]]))
    assert (fit.model.jump_vol, fit.model.rate) == (0.2, 0.04)
    assert (fit.model.vol, fit.model.dividend_yield) == pytest.approx((0.18, 0.01), abs=1e-3)
    assert fit.prices.shape == (2, len(STRIKES))


def test_a_model_that_cannot_be_fitted_says_which_can():
    with pytest.raises(xlcheb.InputError, match="use bs, merton, cev, kou, heston or bates"):
        xlcheb.fit("localvol(rate=0.04)", 100, [95, 100, 105], 0.5, "put", [4.5, 6.4, 8.9], [4.6, 6.5, 9.0])
