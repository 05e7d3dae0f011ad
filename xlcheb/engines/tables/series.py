"""A put's price and derivatives, from the polynomials of its patch."""

import math
from typing import Any, NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.basis import clenshaw
from xlcheb.chebyshev.coordinate import state_at
from xlcheb.chebyshev.lanes import ORDER, load, splat, store, total
from xlcheb.compiled import entry, inlined, keep_alive, kernel
from xlcheb.engines.tables.cells import Place, Put, place_of
from xlcheb.engines.tables.patch import NODES, PLANE, TERMS, Patch, Patches
from xlcheb.models.black import black

_U, _V, _W, _NO_AXIS = range(4)
# The basis along each axis, its products over (v, w), and the premium's series in ξ. It starts as zeros.
SCRATCH = np.dtype([("basis", float, (3, max(NODES))), ("plane", float, PLANE), ("series", float, ORDER)])
Scratch = Any  # a record of that type


class Derivatives(NamedTuple):
    delta: float
    gamma: float
    by_vol: float
    by_rate: float
    by_yield: float


@kernel
def expiry_boundary(w: float, middle: float) -> float:
    """A smooth stand-in for log min(1, r / q), which is most of b."""
    return -math.log(1 + middle * math.exp(-w) / 2)


@kernel
def premium_unit(rate: float, deviation: float, expiry: float, power: float) -> float:
    """About the size of what a patch holds. In these units it varies little, and needs few nodes."""
    return rate * expiry if power == 0 else deviation


@kernel
def price_at(patch: Patch, put: Put, place: Place, count: int, scratch: Scratch) -> tuple[float, float]:
    """The price from the first `count` series, and ξ, which is above 0 where the put is held."""
    deviation = put.vol * math.sqrt(put.expiry)
    _fill_basis(patch, place, _NO_AXIS, scratch)
    distance = state_at(put.spot, put.power) - expiry_boundary(place.w, place.middle)
    xi, price = (distance - _boundary(patch, scratch)) / deviation, 0.0
    if 0 < xi < patch.reach:
        unit = premium_unit(put.rate, deviation, put.expiry, put.power)
        price = unit * _premium(patch, count, xi, scratch)[0]
    if xi > 0 and put.power == 0:
        price += _european(put)[0]
    return max(price, 1 - put.spot, 0.0), xi


@kernel
def derivatives_at(
    patch: Patch, put: Put, place: Place, xi: float, with_risk: bool, scratch: Scratch
) -> Derivatives:
    """Those in vol, rate and yield need `with_risk`."""
    if not xi > 0:
        return Derivatives(-1.0, 0.0, 0.0, 0.0, 0.0)
    spot, vol, rate, dividend_yield, expiry, power = put
    delta, gamma, by_vol, by_rate, by_yield = (
        _european(put)[1] if power == 0 else Derivatives(0.0, 0.0, 0.0, 0.0, 0.0)
    )
    if xi < patch.reach:
        deviation = vol * math.sqrt(expiry)
        unit, stretch = premium_unit(rate, deviation, expiry, power), 2 / (patch.reach * deviation)  # dz/dx
        level = 1 / spot if power == 0 else spot ** (power - 1)  # dx/dS
        _fill_basis(patch, place, _NO_AXIS, scratch)
        value, slope, curve = _premium(patch, TERMS, xi, scratch)
        value, slope, curve = unit * value, unit * slope * stretch, unit * curve * stretch**2
        delta += slope * level
        gamma += level * (curve * level + slope * (power - 1) / spot)
        if with_risk:  # the unit moves too and, at a fixed spot, ξ moves with the boundary
            by_u = _along(patch, place, _U, xi, unit, slope, scratch) - slope * xi * deviation
            by_v = _along(patch, place, _V, xi, unit, slope, scratch)
            by_w = _along(patch, place, _W, xi, unit, slope, scratch)
            by_u, by_v = by_u + value * (1 + (power == 0)), by_v + value * (power == 0)
            by_w -= slope / (1 + 2 * math.exp(place.w) / place.middle)
            by_ratio = -by_w / (place.middle * math.cosh(place.w))  # in q / r
            by_vol += (by_u - 2 * by_v) / vol
            by_rate += (by_v - dividend_yield / rate * by_ratio) / rate
            by_yield += by_ratio / rate
    return Derivatives(delta, gamma, by_vol, by_rate, by_yield)


@entry
def read_whole(patches: Patches, middle: float, puts: Floats) -> Floats:
    """Rows of the price, gamma and ξ from all the series of one patch. `puts` has a row for each `Put`."""
    out, scratches = np.empty((3, len(puts))), np.zeros(1, SCRATCH)
    for k, row in enumerate(puts):
        put = Put(row[0], row[1], row[2], row[3], row[4], row[5])
        place = place_of(put, middle)
        out[0, k], out[2, k] = price_at(patches[0], put, place, TERMS, scratches[0])
        out[1, k] = derivatives_at(patches[0], put, place, out[2, k], False, scratches[0]).gamma
    keep_alive(scratches)
    return out


@kernel
def _along(
    patch: Patch, place: Place, axis: int, xi: float, unit: float, slope: float, scratch: Scratch
) -> float:
    """What the polynomials add to the premium's derivative along an axis. `slope` is that in the state."""
    _fill_basis(patch, place, axis, scratch)
    return unit * _premium(patch, TERMS, xi, scratch)[0] - slope * _boundary(patch, scratch)


@inlined
def _fill_basis(patch: Patch, place: Place, derived: int, scratch: Scratch) -> None:
    """T_j along each axis but the `derived` one, which gets their derivatives j U_{j−1}."""
    basis = scratch.basis
    for axis in range(3):
        z = (place[axis] - patch.corner[axis]) * patch.scale[axis] - 1
        last, this = (-1.0, 0.0) if axis == derived else (z, 1.0)
        for j in range(max(NODES)):
            basis[axis, j] = this * j * patch.scale[axis] if axis == derived else this
            last, this = this, 2 * z * this - last
    for j in range(NODES[_V]):
        for m in range(NODES[_W]):
            scratch.plane[j * NODES[_W] + m] = basis[_V, j] * basis[_W, m]


@inlined
def _boundary(patch: Patch, scratch: Scratch) -> float:
    terms = splat(0.0)
    for start in range(0, PLANE, ORDER):
        plane = splat(0.0)
        for i in range(NODES[_U]):
            plane = plane + scratch.basis[_U, i] * load(patch.boundary, i * PLANE + start)
        terms = terms + plane * load(scratch.plane, start)
    return total(terms)


@inlined
def _premium(patch: Patch, count: int, xi: float, scratch: Scratch) -> tuple[float, float, float]:
    """In its unit, with two derivatives in the z of ξ."""
    series = splat(0.0)
    for k in range(count):
        weight = scratch.basis[_U, patch.degree_u[k]] * scratch.plane[patch.degree_vw[k]]
        series = series + weight * load(patch.premium, k * ORDER)
    store(scratch.series, series)
    return clenshaw(scratch.series, 2 * xi / patch.reach - 1)


@inlined
def _european(put: Put) -> tuple[float, Derivatives]:
    spot, vol, rate, dividend_yield, expiry, _ = put
    root, cash, carry = math.sqrt(expiry), math.exp(-rate * expiry), math.exp(-dividend_yield * expiry)
    price, held, owed, density = black(-1.0, spot * carry, cash, vol * root)
    gamma, by_vol = carry * density / (spot * vol * root), spot * carry * density * root
    return price, Derivatives(
        carry * held, gamma, by_vol, expiry * cash * owed, -expiry * spot * carry * held
    )
