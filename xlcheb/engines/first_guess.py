"""Where the search for an implied vol starts: at the vol of a European with the same time value."""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.options import Options
from xlcheb.models.black import black, implied_deviation
from xlcheb.models.parameters import VOL


def present_values(options: Options) -> tuple[Floats, Floats]:
    """Of the share at expiry, and of the strike."""
    expiry = options.expiry
    rate, dividend_yield = options.mean_carry()
    shares = options.spot * np.exp(-dividend_yield * expiry)
    for time, cash, share in options.dividends:
        shares = shares - (time <= expiry) * (cash * np.exp(-rate * time) + share * shares)
    shares = np.maximum(shares, 1e-3 * options.spot)
    return shares, options.strike * np.exp(-rate * expiry)


def first_guess(options: Options, quotes: Floats) -> tuple[Floats, Floats]:
    """That vol, and the European's vega."""
    (shares, cash), root = present_values(options), np.sqrt(options.expiry)
    time_value = quotes - np.maximum(np.where(options.is_call, shares - cash, cash - shares), 0.0)
    smaller, larger = np.minimum(shares, cash), np.maximum(shares, cash)
    deviation = implied_deviation(time_value, smaller, larger)
    vega = smaller * black(1.0, smaller, larger, deviation)[3] * root
    return np.clip(deviation / root, 0.01, VOL.high), np.maximum(vega, 1e-300)
