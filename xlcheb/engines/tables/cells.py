"""Where a put lies in (u, v, w), and which cell holds it."""

import math
from typing import NamedTuple

from xlcheb.compiled import kernel

WIDTHS = ((0.7, 0.8, 1.0), (0.5, 0.55, 0.7))  # of a cell in u, v and w: narrower where the premium is large
_LARGE_INTEREST = 0.04  # r T
CELLS = 128  # along each axis, half of them below zero
NO_PATCH = -1

# Beyond these the premium is negligible, or has features that a patch cannot follow.
_LEAST_INTEREST, _MOST_INTEREST = 1e-6, 0.4  # r T
_LEAST_DEVIATION, _MOST_DEVIATION = 1e-4, 4.0
_MOST_DRIFT = 4.0  # in deviations
# Of the way to zero, and in rates: the boundary stays clear of zero.
_MOST_CEV_DEVIATION, _MOST_CEV_YIELD = 0.15, 1.0

Cell = tuple[tuple[float, float, float], tuple[float, float, float]]  # the least u, v and w, and the widths


class Put(NamedTuple):
    """With strike 1."""

    spot: float
    vol: float
    rate: float
    dividend_yield: float
    expiry: float
    power: float


class Place(NamedTuple):
    u: float
    v: float
    w: float
    middle: float  # a₀


@kernel
def has_patch(put: Put) -> bool:
    deviation = put.vol * math.sqrt(put.expiry)
    is_clear_of_zero = (
        put.power * deviation < _MOST_CEV_DEVIATION and put.dividend_yield < _MOST_CEV_YIELD * put.rate
    )
    return (
        _LEAST_INTEREST < put.rate * put.expiry < _MOST_INTEREST
        and _LEAST_DEVIATION < deviation < _MOST_DEVIATION
        and abs(put.rate - put.dividend_yield) * put.expiry < _MOST_DRIFT * deviation
        and 0 < put.spot < math.inf
        and (put.power == 0 or is_clear_of_zero)
    )


@kernel
def locate(put: Put) -> tuple[int, Place]:
    """The number of the put's cell, or NO_PATCH, and its place."""
    if not has_patch(put):
        return NO_PATCH, Place(0.0, 0.0, 0.0, 0.0)
    size = int(put.rate * put.expiry > _LARGE_INTEREST and put.power == 0)
    width_u, width_v, width_w = WIDTHS[size]
    i = math.floor(math.log(put.vol * math.sqrt(put.expiry)) / width_u)
    place = place_of(put, math.exp((i + 0.5) * width_u))
    j, m = math.floor(place.v / width_v), math.floor(place.w / width_w + 0.5)
    return ((size * CELLS + i + CELLS // 2) * CELLS + j + CELLS // 2) * CELLS + m + CELLS // 2, place


@kernel
def place_of(put: Put, middle: float) -> Place:
    carry = (1 - put.dividend_yield / put.rate) / middle
    w = math.copysign(math.log(abs(carry) + math.sqrt(1 + carry**2)), carry)  # libm's asinh is slower
    return Place(math.log(put.vol * math.sqrt(put.expiry)), math.log(put.rate / put.vol**2), w, middle)


def cell_of(number: int) -> Cell:
    """Cells in w are centred on 0, where the yield is the rate."""
    i, j, m = (number // CELLS**power % CELLS - CELLS // 2 for power in (2, 1, 0))
    widths = WIDTHS[number // CELLS**3]
    return (i * widths[0], j * widths[1], (m - 0.5) * widths[2]), widths


def middle_deviation(cell: Cell) -> float:
    return math.exp(cell[0][0] + cell[1][0] / 2)


def most_interest(cell: Cell) -> float:
    """The largest r T, which is exp(2u + v), of a lognormal put in the cell."""
    (u, v, _), widths = cell
    limit = _LARGE_INTEREST if widths == WIDTHS[0] else _MOST_INTEREST
    return min(math.exp(2 * (u + widths[0]) + v + widths[1]), limit)
