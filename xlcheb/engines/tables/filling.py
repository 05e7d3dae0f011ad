"""Filling a patch from inductions, checking it against others, and keeping it in the cache."""

import math

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Floats
from xlcheb.chebyshev.basis import transform_at_zeros, zeros
from xlcheb.chebyshev.lanes import ORDER
from xlcheb.chebyshev.pieces import CONTINUED
from xlcheb.contracts.exercise import AMERICAN
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.engines.tables.cells import Cell, cell_of, middle_deviation
from xlcheb.engines.tables.patch import NEAR, NODES, Errors, Patches, unpacked
from xlcheb.engines.tables.series import expiry_boundary, premium_unit, read_whole
from xlcheb.induction.intervals import intervals
from xlcheb.induction.payoffs import vanilla
from xlcheb.models.black import black
from xlcheb.models.law import Law

_TOLERANCE = 6e-8  # of the filling inductions; their prices err by about half of it
_CHECK_TOLERANCE = 2e-8
_CHECKS = ((0.0, 1.0), (1.0, 1.0), (1.0, 0.0), (0.4, 0.6))  # shares of the cell in v and w: corners err most
_CHECK_MARGIN = 1.5
_DIED_OUT = 3e-9  # of the premium
_REACHES = np.arange(1.0, 12.5, 0.5)
_CEV_SLACK = 10.0  # its promise is this much looser


def patch(number: int, power: float) -> Patches:
    key = (cell_of(number), power, NODES, ORDER)
    return unpacked(number, power, cache.fetch("patch", key, lambda: _filled(number, power)))


def _filled(number: int, power: float) -> Floats:
    """The errors, the reach, the boundary's coefficients and the premium's, in one array."""
    cell = cell_of(number)
    try:
        stored = _interpolated(cell, power)
        stored[: len(Errors._fields)] = _checked_errors(unpacked(number, power, stored), cell, power)
    except ArithmeticError:
        return np.array([*Errors(), 0.0])
    return stored


def _interpolated(cell: Cell, power: float) -> Floats:
    """In units where σ = 1, so that T = a²."""
    us, vs, ws = (low + width * (zeros(n) + 1) / 2 for low, width, n in zip(*cell, NODES, strict=True))
    middle, deviations, slack = middle_deviation(cell), np.exp(us), _CEV_SLACK if power else 1.0
    laws = [_law(v, w, middle, power) for v in vs for w in ws]
    # All lines step through the same dates: a change of grid between them would be noise to the polynomial.
    tolerance = min(slack * _TOLERANCE, 1e-4 * laws[-1].rate * middle**2)
    dates = _through(_solve(laws[-1], deviations[-1:], tolerance).dates, deviations**2)
    lines = [_solve(law, deviations, min(tolerance, 1e-5 * law.rate * middle**2), dates) for law in laws]
    edges = np.array([_edges(line) for line in lines])

    def premiums(xi: Floats) -> Floats:
        return np.array([_premium(*some, deviations, xi) for some in zip(laws, lines, edges, strict=True)])

    units = np.array([premium_unit(law.rate, deviations, deviations**2, power) for law in laws])[..., None]  # type: ignore[arg-type]
    alive = np.abs(premiums(_REACHES)).max(axis=(0, 1)) > slack * _DIED_OUT
    reach = _REACHES[min(alive.nonzero()[0].max(initial=0) + 1, len(_REACHES) - 1)]
    edges_at_expiry = np.array([expiry_boundary(w, middle) for w in ws] * len(vs))
    boundary = _coefficients((edges - edges_at_expiry[:, None])[..., None])
    premium = _coefficients(premiums(reach * (zeros(ORDER) + 1) / 2) / units) @ transform_at_zeros(ORDER)
    return np.concatenate([[*Errors(), reach], boundary.ravel(), premium.ravel()])


def _checked_errors(filled: Patches, cell: Cell, power: float) -> Floats:
    """The largest misses against finer inductions off the nodes, at both ends of u and all along ξ."""
    ((u, v, w), widths), middle, misses = cell, middle_deviation(cell), []
    deviations = np.exp(u + widths[0] * np.array([0.0, 0.55, 1.0]))
    along = np.r_[-0.1, 0.002, 0.03, NEAR, np.linspace(0.02, 1.1, 55) * filled[0]["reach"]]
    which, xi = np.repeat(np.arange(len(deviations)), len(along)), np.tile(along, len(deviations))
    tolerance = _CHECK_TOLERANCE * (_CEV_SLACK if power else 1.0)
    for v_share, w_share in _CHECKS:
        law = _law(v + v_share * widths[1], w + w_share * widths[2], middle, power)
        exact = _solve(law, deviations, min(tolerance, 3e-6 * law.rate * deviations[0] ** 2))
        spots = _spots(_edges(exact)[which] + deviations[which] * xi, power)
        puts = np.column_stack(np.broadcast_arrays(spots, *law[:3], deviations[which] ** 2, power))
        exact_price, _, exact_gamma, _ = exact.read(which, spots)
        price, gamma, distance = np.abs(read_whole(filled, middle, puts) - (exact_price, exact_gamma, xi))
        gamma, boundary = gamma * spots ** (2 - 2 * power), distance[xi < NEAR]
        misses.append([price.max(), boundary.max(), gamma[xi < NEAR].max(), gamma[xi >= NEAR].max()])
    return np.nan_to_num(_CHECK_MARGIN * np.max(misses, axis=0) + (2 * tolerance, 0, 0, 0), nan=math.inf)


def _law(v: float, w: float, middle: float, power: float) -> Law:
    return Law(1.0, math.exp(v), math.exp(v) * (1 - middle * math.sinh(w)), power)


def _solve(law: Law, deviations: Floats, tolerance: float, dates: Floats = NO_DATES) -> ValueFunctions:
    forever, put = intervals(law, 1.0, AMERICAN, ()), vanilla(False)
    forever["end"] = math.inf
    return Induction(law, forever, [put], put, True).solve(deviations**2, tolerance, dates)


def _spots(x: Floats, power: float) -> Floats:
    return np.maximum(1 + power * x, 1e-9) ** (1 / power) if power else np.exp(x)


def _through(dates: Floats, maturities: Floats) -> Floats:
    """As dense as `dates`, and passing through the maturities."""
    dates = np.append(dates, maturities[-1])
    places = np.append(0.0, np.interp(maturities, dates, np.arange(len(dates))))
    through = []
    for start, end, maturity in zip(places, places[1:], maturities, strict=False):
        between = np.linspace(start, end, math.ceil(end - start) + 1)[1:-1]
        through += [*np.interp(between, np.arange(len(dates)), dates), maturity]
    return np.array(through)


def _edges(line: ValueFunctions) -> Floats:
    """The boundary at each maturity: the end of the first piece, which is the exercised one."""
    firsts = line.pieces[line.starts[:-1]]
    if (firsts["status"] == CONTINUED).any() or (
        line.pieces["status"][line.starts[:-1] + 1] != CONTINUED
    ).any():
        raise ArithmeticError("no single boundary was found")
    return firsts["hi"]


def _premium(law: Law, line: ValueFunctions, edges: Floats, deviations: Floats, xi: Floats) -> Floats:
    """American less European, a row for each maturity. CEV's European is slow, so there it stays in."""
    a = deviations[:, None]
    x = edges[:, None] + a * xi
    spots = _spots(x, law.power)
    american = line.read(np.repeat(np.arange(len(a)), len(xi)), spots.ravel())[0].reshape(x.shape)
    if law.power:
        return american
    return american - black(-1.0, spots * np.exp(-law.dividend_yield * a**2), np.exp(-law.rate * a**2), a)[0]


def _coefficients(values: Floats) -> Floats:
    """From values at [(v, w), u, …] to coefficients at [u, v, w, …]."""
    values = values.reshape(NODES[1], NODES[2], NODES[0], -1)
    return np.einsum("vwux,ui,vj,wm->ijmx", values, *map(transform_at_zeros, NODES), optimize=True)
