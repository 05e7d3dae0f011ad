"""The exponential and the normal distribution on whole rows of lanes. libm's take one number at a time."""

import math
from typing import Any

import numpy as np
from scipy.special import erfcx

from xlcheb.chebyshev.lanes import (
    binary_exponent,
    larger,
    power_of_two,
    rounded,
    size,
    smaller,
    splat,
    with_sign,
)
from xlcheb.compiled import kernel

Row = Any  # of ORDER lanes

_TAYLOR = tuple(1 / math.factorial(k) for k in range(14))  # to rounding within log 2 / 2 of zero
_SOFTNESS = 4.0
# Mills' ratio as a polynomial in t = 1 / (1 + |x| / 4). The distribution function then errs by under 1e-9.
_MILLS = tuple(
    np.polynomial.Chebyshev.interpolate(
        lambda t: math.sqrt(math.pi / 2) * erfcx(_SOFTNESS * (1 / t - 1) / math.sqrt(2)), 9, (0.35, 1.0)
    )
    .convert(kind=np.polynomial.Polynomial)
    .coef.tolist()
)


@kernel
def exponential(x: Row) -> Row:
    x = smaller(larger(x, splat(-700.0)), splat(700.0))
    whole = rounded(x * (1 / math.log(2)))
    z = x - whole * math.log(2)
    square, even, odd = z * z, splat(_TAYLOR[12]), splat(_TAYLOR[13])
    for k in range(10, -1, -2):
        even, odd = even * square + _TAYLOR[k], odd * square + _TAYLOR[k + 1]
    return (even + odd * z) * power_of_two(whole)


@kernel
def logarithm(x: Row) -> Row:
    """Of numbers above 0: the series of 2 artanh z, within a factor √2 of a power of two."""
    whole = binary_exponent(x * math.sqrt(2))
    reduced = x * power_of_two(0.0 - whole)
    z = (reduced - 1.0) / (reduced + 1.0)
    square, series = z * z, splat(2 / 19)
    for k in range(17, 0, -2):
        series = series * square + 2 / k
    return z * series + whole * math.log(2)


@kernel
def normal(x: Row) -> tuple[Row, Row]:
    """The distribution function and the density."""
    density = exponential(larger(-0.5 * x * x, splat(-200.0))) * (1 / math.sqrt(2 * math.pi))
    t = _SOFTNESS / (_SOFTNESS + size(x))
    square, even, odd = t * t, splat(_MILLS[8]), splat(_MILLS[9])
    for k in range(6, -1, -2):
        even, odd = even * square + _MILLS[k], odd * square + _MILLS[k + 1]
    sign = with_sign(splat(1.0), x)
    return 0.5 + sign * (0.5 - density * (even + odd * t)), density
