import numpy as np
from pytest import approx
from scipy.stats import norm

from xlcheb.fitting.earnings import implied_jump
from xlcheb.fitting.measures import Expiry


def flat(years, vol):
    return Expiry(years, 100.0, 0.0, 0.0, years, 0.0, lambda strikes: vol + 0 * strikes)


def test_a_flat_smile_has_blacks_strikes():
    expiry = flat(1.0, 0.2)
    assert expiry.strike_at_delta(0.25) == approx(100 * np.exp(0.02 - 0.2 * norm.ppf(0.25)), rel=1e-5)
    assert (expiry.risk_reversal, expiry.butterfly) == (0, 0)
    assert flat(2.0, 0.3).forward_vol(expiry) == approx(0.14**0.5)


def test_a_skew_makes_the_risk_reversal_negative():
    expiry = Expiry(1.0, 100.0, 0.0, 0.0, 1.0, 0.0, lambda strikes: np.where(strikes < 95, 0.3, 0.2))
    assert (expiry.risk_reversal, expiry.butterfly) == approx((-0.1, 0.05))


def test_a_jump_before_the_first_expiry():
    expiries = [flat(years, (0.04 + 0.05**2 / years) ** 0.5) for years in (0.02, 0.1)]
    assert implied_jump(expiries, 0.01) == approx(0.05)
    assert implied_jump(expiries, 0.05) == 0
