"""Discount factors and forward prices, which any model of one spot takes from its rate and its yield."""

from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.market.curve import accrued
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME


def forwards(spot: Any, rate: Any, dividend_yield: Any, dividends: Dividends, expiry: Floats) -> Floats:
    """The spot less the value today of the dividends until expiry, carried there."""

    def growth(time: Any) -> Floats:
        return np.exp(accrued(rate, time) - accrued(dividend_yield, time))

    left = spot
    for each in dividends:
        left = left - (each.time <= expiry + SAME_TIME) * (each.cash / growth(each.time) + each.share * left)
    return np.maximum(left, 0.0) * growth(expiry)
