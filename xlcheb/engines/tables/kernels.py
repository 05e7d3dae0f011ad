"""Finding a put's patch, and reading its price and Greeks from it."""

import math

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.basis import clenshaw
from xlcheb.chebyshev.coordinate import state_at
from xlcheb.chebyshev.lanes import ORDER, load, splat, store
from xlcheb.compiled import entry, kernel
from xlcheb.models.black import black

WIDTHS = ((0.7, 0.8, 1.0), (0.5, 0.55, 0.7))  # of a cell in u, v and w: narrower where the premium is large
_LARGE_INTEREST = 0.04  # r T
NODES = (7, 6, 7)  # along u they cost no further inductions
CELLS = 128  # along each axis, half of them below zero
NO_PATCH = -1

# Beyond these the premium is negligible, or has features that a patch cannot follow.
_LEAST_INTEREST, _MOST_INTEREST = 1e-6, 0.4  # r T
_LEAST_DEVIATION, _MOST_DEVIATION = 1e-4, 4.0
_MOST_DRIFT = 4.0  # in deviations
_MOST_CEV_DEVIATION, _MOST_CEV_YIELD = (
    0.15,
    1.0,
)  # of the way to zero, and in rates: the boundary stays clear of zero

Cell = tuple[tuple[float, float, float], tuple[float, float, float]]  # the least u, v and w, and the widths

SPOT, VOL, RATE, YIELD, EXPIRY = range(5)  # the rows that describe puts, with strike 1
OUTPUTS = 7  # rows are read from a patch. The last is ξ, which is above 0 where the put is held.
PRICE, DELTA, GAMMA, BY_VOL, BY_RATE, BY_YIELD, DISTANCE = range(OUTPUTS)


@kernel
def middle_deviation(cell: Cell) -> float:
    return math.exp(cell[0][0] + cell[1][0] / 2)


@kernel
def expiry_boundary(w: float, middle: float) -> float:
    """A smooth stand-in for log min(1, r / q), which is most of b."""
    return -math.log1p(middle * math.exp(-w) / 2)


@kernel
def premium_unit(rate: float, deviation: float, expiry: float, power: float) -> float:
    """About the size of what a patch holds. In these units it varies little, and needs few nodes."""
    return rate * expiry if power == 0 else deviation


@entry
def find_patches(puts: Floats, powers: Floats) -> Ints:
    """The number of each put's patch, or NO_PATCH."""
    numbers = np.full(puts.shape[1], NO_PATCH)
    for k in range(len(numbers)):
        vol, rate, expiry, power = puts[VOL, k], puts[RATE, k], puts[EXPIRY, k], powers[k]
        deviation = vol * math.sqrt(expiry)
        if not (
            _LEAST_INTEREST < rate * expiry < _MOST_INTEREST
            and _LEAST_DEVIATION < deviation < _MOST_DEVIATION
        ):
            continue
        if not (
            abs(rate - puts[YIELD, k]) * expiry < _MOST_DRIFT * deviation and 0 < puts[SPOT, k] < math.inf
        ):
            continue
        if power > 0 and not (
            power * deviation < _MOST_CEV_DEVIATION and puts[YIELD, k] < _MOST_CEV_YIELD * rate
        ):
            continue
        size = int(rate * expiry > _LARGE_INTEREST and power == 0)
        width_u, width_v, width_w = WIDTHS[size]
        i = math.floor(math.log(deviation) / width_u)
        j = math.floor(math.log(rate / vol**2) / width_v)
        m = math.floor(
            math.asinh((1 - puts[YIELD, k] / rate) / math.exp((i + 0.5) * width_u)) / width_w + 0.5
        )
        numbers[k] = ((size * CELLS + i + CELLS // 2) * CELLS + j + CELLS // 2) * CELLS + m + CELLS // 2
    return numbers


def cell_of(number: int) -> Cell:
    """Cells in w are centred on 0, where the yield is the rate."""
    i, j, m = (number // CELLS**power % CELLS - CELLS // 2 for power in (2, 1, 0))
    widths = WIDTHS[number // CELLS**3]
    return (i * widths[0], j * widths[1], (m - 0.5) * widths[2]), widths


@entry
def read_patch(
    cell: Cell,
    power: float,
    reach: float,
    boundary: Floats,
    premium: Floats,
    puts: Floats,
    rows: Ints,
    with_risk: bool,
    out: Floats,
) -> None:
    """Fill these rows' columns of `out`. The derivatives in vol, rate and yield need `with_risk`."""
    (corner, widths), middle = cell, middle_deviation(cell)
    basis, edge, series = np.empty((3, 2, max(NODES))), np.empty(4), np.empty((4, ORDER))
    for k in rows:
        spot, vol, rate, expiry = puts[SPOT, k], puts[VOL, k], puts[RATE, k], puts[EXPIRY, k]
        deviation, ratio = vol * math.sqrt(expiry), puts[YIELD, k] / rate
        w = math.asinh((1 - ratio) / middle)
        for axis, value in enumerate((math.log(deviation), math.log(rate / vol**2), w)):
            _fill_basis(2 * (value - corner[axis]) / widths[axis] - 1, 2 / widths[axis], basis[axis])
        _contract_boundary(boundary, basis, edge)
        xi = (state_at(spot, power) - edge[0] - expiry_boundary(w, middle)) / deviation
        for row in range(len(out)):
            out[row, k] = 0.0
        out[DISTANCE, k], out[DELTA, k] = xi, 0.0 if xi > 0 else -1.0
        if xi > 0 and power == 0:
            _european(puts, k, out)
        if 0 < xi < reach:
            _contract_premium(premium, basis, with_risk, series)
            unit, z = premium_unit(rate, deviation, expiry, power), 2 * xi / reach - 1
            stretch, level = (
                2 / (reach * deviation),
                1 / spot if power == 0 else spot ** (power - 1),
            )  # dz/dx, dx/dS
            value, slope, curve = clenshaw(series[0], z)
            value, slope, curve = unit * value, unit * slope * stretch, unit * curve * stretch**2
            out[PRICE, k] += value
            out[DELTA, k] += slope * level
            out[GAMMA, k] += level * (curve * level + slope * (power - 1) / spot)
            if with_risk:  # the unit moves too and, at a fixed spot, ξ moves with the boundary
                by_u = (
                    unit * clenshaw(series[1], z)[0]
                    - slope * (edge[1] + xi * deviation)
                    + value * (1 + (power == 0))
                )
                by_v = unit * clenshaw(series[2], z)[0] - slope * edge[2] + value * (power == 0)
                by_w = unit * clenshaw(series[3], z)[0] - slope * (
                    edge[3] + 1 / (1 + 2 * math.exp(w) / middle)
                )
                by_ratio = -by_w / (middle * math.cosh(w))
                out[BY_VOL, k] += (by_u - 2 * by_v) / vol
                out[BY_RATE, k] += (by_v - ratio * by_ratio) / rate
                out[BY_YIELD, k] += by_ratio / rate
        out[PRICE, k] = max(out[PRICE, k], 1 - spot)


@kernel
def _fill_basis(z: float, stretch: float, basis: Floats) -> None:
    """T_j(z), and below them their derivatives times `stretch`."""
    basis[0, 0], basis[0, 1], basis[1, 0], basis[1, 1] = 1.0, z, 0.0, stretch
    for j in range(2, basis.shape[1]):
        basis[0, j] = 2 * z * basis[0, j - 1] - basis[0, j - 2]
        basis[1, j] = 2 * stretch * basis[0, j - 1] + 2 * z * basis[1, j - 1] - basis[1, j - 2]


@kernel
def _contract_boundary(coefficients: Floats, basis: Floats, out: Floats) -> None:
    """The polynomial, and its derivatives in u, v and w."""
    value = by_u = by_v = by_w = 0.0
    for i in range(NODES[0]):
        for j in range(NODES[1]):
            line = line_by_w = 0.0
            for m in range(NODES[2]):
                coefficient = coefficients[(i * NODES[1] + j) * NODES[2] + m]
                line += basis[2, 0, m] * coefficient
                line_by_w += basis[2, 1, m] * coefficient
            value += basis[0, 0, i] * basis[1, 0, j] * line
            by_u += basis[0, 1, i] * basis[1, 0, j] * line
            by_v += basis[0, 0, i] * basis[1, 1, j] * line
            by_w += basis[0, 0, i] * basis[1, 0, j] * line_by_w
    out[0], out[1], out[2], out[3] = value, by_u, by_v, by_w


@kernel
def _contract_premium(coefficients: Floats, basis: Floats, with_risk: bool, out: Floats) -> None:
    """The premium's series in ξ and, `with_risk`, its derivatives in u, v and w."""
    for derivative in range(4 if with_risk else 1):
        along_u, along_v, along_w = int(derivative == 1), int(derivative == 2), int(derivative == 3)
        series = splat(0.0)
        for i in range(NODES[0]):
            for j in range(NODES[1]):
                weight = basis[0, along_u, i] * basis[1, along_v, j]
                for m in range(NODES[2]):
                    term = load(coefficients, ((i * NODES[1] + j) * NODES[2] + m) * ORDER)
                    series = series + weight * basis[2, along_w, m] * term
        store(out[derivative], series)


@kernel
def _european(puts: Floats, k: int, out: Floats) -> None:
    spot, vol, expiry = puts[SPOT, k], puts[VOL, k], puts[EXPIRY, k]
    deviation = vol * math.sqrt(expiry)
    cash, carry = math.exp(-puts[RATE, k] * expiry), math.exp(-puts[YIELD, k] * expiry)
    price, held, owed, density = black(-1.0, spot * carry, cash, deviation)
    out[PRICE, k], out[DELTA, k], out[GAMMA, k] = price, carry * held, carry * density / (spot * deviation)
    out[BY_VOL, k], out[BY_RATE, k] = spot * carry * density * math.sqrt(expiry), expiry * cash * owed
    out[BY_YIELD, k] = -expiry * spot * carry * held
