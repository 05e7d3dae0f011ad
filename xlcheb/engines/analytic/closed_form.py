"""An option at expiry, and a European under Black–Scholes."""

import numpy as np

from xlcheb.arrays import Bools
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.contracts.vanilla import Vanilla, is_never_exercised_early
from xlcheb.engines.analytic.zero_vol import has_zero_vol
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import POINT, theta
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SCHEME, EVERY_SETTING
from xlcheb.engines.valuation import Valuation
from xlcheb.models import BlackScholes
from xlcheb.models.base import OneAsset
from xlcheb.models.black import black


def _at_expiry(options: Options, found: Valuation, progress: Progress) -> None:
    sign = np.where(options.is_call, 1.0, -1.0)
    gain = sign * (options.spot - options.strike)
    found.put(price=np.maximum(gain, 0.0), delta=sign * np.heaviside(gain, 0.5) + 0.0, error=0.0)
    found.put(gamma=0.0, vega=0.0, theta=0.0, rho=0.0, method="The payoff, since the option expires now.")


def _is_european(options: Options) -> Bools | bool:
    law = options.model.law(options.strike)
    if options.exercise != EUROPEAN and law.curves():
        return False
    held = options.exercise == EUROPEAN or is_never_exercised_early(options.is_call, *law[1:3])
    return held & ~has_zero_vol(law, options.expiry)


def _european(options: Options, found: Valuation, progress: Progress) -> None:
    law, expiry = options.model.law(options.strike), options.expiry
    vol, rate, dividend_yield = law.until(expiry)[:3]
    sign, spot = np.where(options.is_call, 1.0, -1.0), np.maximum(options.spot, 1e-100)
    deviation, carry = vol * np.sqrt(expiry), np.exp(-dividend_yield * expiry)
    cash = options.strike * np.exp(-rate * expiry)
    price, held, owed, density = black(sign, spot * carry, cash, deviation)
    delta, gamma = carry * held, carry * density / (deviation * spot)
    vega = POINT * gamma * spot**2 * vol * expiry
    if "vol" in law.curves():  # the term vol between two pillars moves a little less than they do
        moved = [law._replace(vol=law.vol + shift).until(expiry).vol for shift in (1e-6, -1e-6)]
        vega = vega * (moved[0] - moved[1]) / 2e-6
    found.put(price=price, delta=delta, gamma=gamma, vega=vega, rho=POINT * expiry * cash * owed, error=0.0)
    found.put(theta=theta(law.after(0.0), spot, price, delta, gamma))
    found.put(method="Black and Scholes' formula, with no grid, since the option is never exercised early.")


AT_EXPIRY = Engine(
    "the payoff", Vanilla, OneAsset, _at_expiry, lambda o: o.expiry == 0, True, True, EVERY_SETTING
)
BLACK = Engine("Black's formula", Vanilla, BlackScholes, _european, _is_european, False, True, DEFAULT_SCHEME)
