"""Where the search for an implied vol starts."""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.options import Options
from xlcheb.models.black import black
from xlcheb.models.parameters import VOL


def first_guess(options: Options, quotes: Floats) -> tuple[Floats, Floats]:
    """The vol of a European with this time value, and its vega."""
    expiry = options.expiry
    _, rate, dividend_yield = options.model.law(options.strike).until(expiry)[:3]
    cash = options.strike * np.exp(-rate * expiry)
    paid = sum(amount * np.exp(-rate * time) * (time <= expiry) for time, amount in options.dividends)
    shares = np.maximum(options.spot * np.exp(-dividend_yield * expiry) - paid, 1e-3 * options.spot)
    sign = np.where(options.is_call, 1.0, -1.0)
    time_value = np.maximum(quotes - np.maximum(sign * (shares - cash), 0.0), 1e-12 * cash)
    small, large = np.minimum(shares, cash), np.maximum(shares, cash)
    moneyness, target = np.log(small / large), np.minimum(time_value / small, 0.999)
    # Newton's method on the log of the out-of-the-money price, which is concave: it rises to the root.
    deviation = np.maximum(-moneyness / np.sqrt(2 - 2 * np.log(target)), 2.5 * target)
    for _ in range(5):
        price, _, _, vega = np.maximum(black(1.0, 1.0, large / small, deviation), 1e-300)
        deviation = np.clip(deviation + np.log(target / price) * price / vega, deviation / 2, 2 * deviation)
    return np.clip(deviation / np.sqrt(expiry), 0.01, VOL.high), small * vega * np.sqrt(expiry)
