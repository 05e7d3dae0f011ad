"""Black's formula, for arrays in Python and for numbers in a kernel."""

import math
from typing import Any

import numpy as np
from numba.extending import overload
from scipy.special import ndtr

from xlcheb.arrays import Floats
from xlcheb.compiled import kernel


def normal_cdf(x: Any) -> Any:
    return ndtr(x)


overload(normal_cdf)(lambda x: lambda x: math.erfc(-x / math.sqrt(2)) / 2)


@kernel
def black(sign: Any, shares: Any, cash: Any, deviation: Any) -> tuple[Any, Any, Any, Any]:
    """A call (sign 1) or put (−1) that exchanges these present values, with the deviation σ√T.

    Gives the price, sign · N(sign · d₁), sign · N(sign · d₂) and the normal density at d₁.
    """
    d = np.log(shares / cash) / deviation + deviation / 2
    held, owed = sign * normal_cdf(sign * d), sign * normal_cdf(sign * (d - deviation))
    return shares * held - cash * owed, held, owed, np.exp(-d * d / 2) / math.sqrt(2 * math.pi)


def implied_deviation(time_value: Floats, smaller: Floats, larger: Floats, steps: int = 5) -> Floats:
    """The deviation at which a European has this time value. The others are its forward and its strike.

    Newton's method on the log of the out-of-the-money price, which is concave, rises to the root.
    """
    ratio, target = larger / smaller, np.clip(time_value / smaller, 1e-14, 0.999)
    deviation = np.maximum(np.log(ratio) / np.sqrt(2 - 2 * np.log(target)), 2.5 * target)
    for _ in range(steps):
        price, _, _, vega = np.maximum(black(1.0, 1.0, ratio, deviation), 1e-300)
        deviation = np.clip(deviation + np.log(target / price) * price / vega, deviation / 2, 2 * deviation)
    return deviation
