"""Heston by finite differences, on a grid that is finest at the strike and at one spot.

Time steps are the modified Craig–Sneyd scheme, with Ikonen and Toivanen's splitting for an American.
"""

from typing import NamedTuple

import numba
import numpy as np
from scipy.interpolate import CubicSpline


class Contract(NamedTuple):
    """The strike is 100. `dates` are those of exercise before expiry, or None for an American."""

    variance: float
    reversion: float
    long_variance: float
    vol_of_vol: float
    correlation: float
    rate: float
    paid: float
    expiry: float
    is_call: bool
    dates: tuple[float, ...] | None

    @property
    def deviation(self) -> float:
        weight = -np.expm1(-self.reversion * self.expiry) / self.reversion
        return np.sqrt(self.long_variance * self.expiry + (self.variance - self.long_variance) * weight)


def greeks(contract: Contract, spots: np.ndarray, focus: float, size: int) -> np.ndarray:
    """Rows of price, delta, gamma, vega, theta and rho, in the manual's units. Errors fall as 1 / size²."""
    grid, at = _grid(contract, focus, size)
    values, decay = _solve(contract, *grid, size)
    bumped = _solve(contract._replace(rate=contract.rate + 1e-6), *grid, size)[0]
    first, second = _stencils(grid[0])
    today = values[at]
    around = np.array([np.roll(today, 1), today, np.roll(today, -1)])
    vega = 0.02 * np.sqrt(contract.variance) * _stencils(grid[1])[0][:, at] @ values[at - 1 : at + 2]
    rows = today, (first * around).sum(0), (second * around).sum(0), vega, decay[at] / 365
    found = np.array([np.interp(spots, grid[0], row) for row in (*rows, (bumped[at] - today) * 1e4)])
    found[0] = CubicSpline(grid[0], today)(spots)
    return found


def _grid(c: Contract, focus: float, size: int) -> tuple[tuple[np.ndarray, np.ndarray], int]:
    """Spots with the strike midway between two, variances with today's among them, and its place."""
    scale = c.vol_of_vol**2 * -np.expm1(-c.reversion * c.expiry) / c.reversion
    highest = (np.sqrt(1.5 * max(c.variance, c.long_variance)) + 2.6 * np.sqrt(scale)) ** 2
    reach, centre = min(6 * c.deviation + 2.5 * np.sqrt(highest * c.expiry), 9.0), np.log(focus / 100)
    x = np.sinh(np.linspace(-1, 1, 20_001) * np.arcsinh(reach / 1e-3)) * 1e-3
    place = np.arcsinh(x / (0.15 * c.deviation)) + 0.7 * np.arcsinh((x - centre) / (0.04 * c.deviation))
    place, step = place - place[10_000], 0.55 / size
    x = np.interp(step * (np.arange(place[0] // step + 1, place[-1] // step) + 0.5), place, x)

    v, knee = highest * np.linspace(0, 1, 20_001) ** 4, min(c.variance, c.long_variance) / 10
    spread = min(c.variance, np.sqrt(scale * c.variance) + 0.02 * c.variance) / 4
    place = np.arcsinh(v / knee) + np.arcsinh((v - c.variance) / spread) + np.arcsinh(c.variance / spread)
    today = np.interp(c.variance, v, place)
    at = int(np.ceil(today * 0.8)) * size
    v = np.interp(np.arange(0, place[-1], today / at), place, v)
    return (100 * np.exp(x), v), at


def _stencils(nodes: np.ndarray) -> np.ndarray:
    """Weights on three neighbours for two derivatives. At the ends the function is taken as a line."""
    down, up = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    found = np.zeros((2, 3, len(nodes)))
    found[0, :, 1:-1] = np.array([-up / down, up / down - down / up, down / up]) / (down + up)
    found[1, :, 1:-1] = 2 * np.array([1 / down, -1 / down - 1 / up, 1 / up]) / (down + up)
    found[0, 1:, 0], found[0, :2, -1] = np.array([-1, 1]) / down[0], np.array([-1, 1]) / up[-1]
    return found


def _solve(c: Contract, spots: np.ndarray, v: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Today's values and their derivatives in time, as [variance, spot]."""
    (by_s, by_ss), (by_v, by_vv) = _stencils(spots), _stencils(v)
    along_s = ((c.rate - c.paid) * spots * by_s)[:, None] + (spots**2 * by_ss)[:, None] * v[:, None] / 2
    along_s[1] -= c.rate
    along_v = c.reversion * (c.long_variance - v) * by_v + c.vol_of_vol**2 * v / 2 * by_vv
    crossed = c.correlation * c.vol_of_vol * v * by_v, spots * by_s
    gain = np.maximum((spots - 100) * (1 if c.is_call else -1), 0.0)

    times = c.expiry * np.cos(np.linspace(0, np.pi / 2, 30 * size + 1)) ** 2  # short at both ends
    if c.dates is not None:  # each gap is split, with shorter steps just before its date, which leaves a kink
        ends = np.array([c.expiry, *c.dates[::-1], 0.0])
        counts = np.ceil(size * np.maximum(20 * -np.diff(ends) / c.expiry, 0.5)).astype(int)
        counts[-1] = max(counts[-1], 16 * size)  # with fewer, the kink rings on in gamma
        gaps = zip(ends, ends[1:], counts, strict=False)
        times = np.array([t for a, b, n in gaps for t in a + (b - a) * (np.arange(n) / n) ** 1.5])
        times = np.append(times, [times[-1] / 100, 0.0])  # the last step gives theta
    stops = np.isin(times[1:], c.dates or ())
    steps = -np.diff(times)
    values, later = _march(along_s, along_v, *crossed, gain, steps, stops, c.dates is None)
    return values, (later - values) / steps[-1]


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _march(along_s, along_v, cross_v, cross_s, gain, steps, stops, american):
    rows, columns = along_s.shape[1:]
    values, push = np.zeros((rows, columns)) + gain, np.zeros((rows, columns))
    parts, changes = np.zeros((3, rows, columns)), np.zeros((3, rows, columns))
    change, start, work = np.zeros((rows, columns)), np.zeros((rows, columns)), np.zeros((rows, columns))
    later = values.copy()
    for n, step in enumerate(steps):
        if n == len(steps) - 1:
            later = values.copy()
        weight = 1.0 if n < 2 else 0.4  # the first steps damp the payoff's kink
        _apply(along_s, along_v, cross_v, cross_s, values, parts)
        for j in range(rows):
            for i in range(columns):
                whole = parts[0, j, i] + parts[1, j, i] + parts[2, j, i]
                start[j, i] = change[j, i] = step * (whole + push[j, i]) + 1e-100  # subnormals are slow
        _invert(along_s, along_v, weight * step, change, work)
        if n >= 2:
            _apply(along_s, along_v, cross_v, cross_s, change, changes)
            for j in range(rows):
                for i in range(columns):
                    own = (0.5 - weight) * (changes[1, j, i] + changes[2, j, i])
                    change[j, i] = start[j, i] + step * (0.5 * changes[0, j, i] + own)
            _invert(along_s, along_v, weight * step, change, work)
        for j in range(rows):
            for i in range(columns):
                held = values[j, i] + change[j, i] - step * push[j, i]
                values[j, i] = max(held, gain[i]) if (american or stops[n]) and gain[i] > 0 else held
                if american:
                    push[j, i] = (values[j, i] - held) / step
    return values, later


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _apply(along_s, along_v, cross_v, cross_s, u, parts):
    """The generator's mixed term, and its terms in the spot and in the variance."""
    rows, columns = u.shape
    slope = np.zeros(columns + 2)
    row = np.zeros(columns + 2)
    for j in range(rows):
        low, high = max(j - 1, 0), min(j + 1, rows - 1)
        for i in range(columns):
            row[i + 1] = u[j, i]
            slope[i + 1] = cross_v[0, j] * u[low, i] + cross_v[1, j] * u[j, i] + cross_v[2, j] * u[high, i]
            parts[2, j, i] = along_v[0, j] * u[low, i] + along_v[1, j] * u[j, i] + along_v[2, j] * u[high, i]
        for i in range(columns):
            parts[0, j, i] = cross_s[0, i] * slope[i] + cross_s[1, i] * slope[i + 1]
            parts[0, j, i] += cross_s[2, i] * slope[i + 2]
            parts[1, j, i] = along_s[0, j, i] * row[i] + along_s[1, j, i] * row[i + 1]
            parts[1, j, i] += along_s[2, j, i] * row[i + 2]


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _invert(along_s, along_v, step, u, work):
    """Solves (1 − step · A) for the spot's terms and then the variance's, in place, by Thomas' algorithm."""
    rows, columns = u.shape
    for i in range(columns):
        before = max(i - 1, 0)
        for j in range(rows):
            below = step * along_s[0, j, i]
            pivot = 1 / (1 - step * along_s[1, j, i] - below * work[j, before])
            work[j, i], u[j, i] = step * along_s[2, j, i] * pivot, (u[j, i] + below * u[j, before]) * pivot
    for i in range(columns - 2, -1, -1):
        for j in range(rows):
            u[j, i] += work[j, i] * u[j, i + 1]
    ratios = np.zeros(rows)
    for j in range(rows):
        before, below = max(j - 1, 0), step * along_v[0, j]
        pivot = 1 / (1 - step * along_v[1, j] - below * ratios[before])
        ratios[j] = step * along_v[2, j] * pivot
        for i in range(columns):
            u[j, i] = (u[j, i] + below * u[before, i]) * pivot
    for j in range(rows - 2, -1, -1):
        for i in range(columns):
            u[j, i] += ratios[j] * u[j + 1, i]
