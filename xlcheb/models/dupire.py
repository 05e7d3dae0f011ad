"""The local variance that gives the Europeans of a surface (Dupire, 1994), with dividends.

Between two knots in time the spot is S = (F − D) X + D, where F is the forward, D the value of the dividends
still to come in that slab, and X a martingale (Bühler, 2010). X has Black's total variance w at the log
strike k, which is linear in time, and so the local variance

    ∂w/∂t / g,        g = (1 − k w′ / 2w)² − w′² (1 / w + 1 / 4) / 4 + w″ / 2.

A flat vol σ of S is a vol of σ S / (S − D) of X. That is averaged along the likeliest path to the strike,
which is right to second order in the dividends.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.errors import RangeError
from xlcheb.market.curve import Curve, accrued
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME
from xlcheb.market.surface import Surface
from xlcheb.models.black_scholes import BlackScholes

_GRID = np.linspace(-1, 1, 601)  # even in asinh(k / deviation)
_WIDEST, _NUDGE = 8.0, 1e-3  # in k; and in deviations, for differences
_FIRST_KNOT, _KNOT_RATIO, _LAST_KNOT = 0.02, 1.3, 250.0  # where the surface has none of its own
_CHECKED = 5.0  # deviations at the money; arbitrage further from the forward is cut off
_FALL, _LEAST_DENSITY = 2e-3, 0.02  # of the total variance, which may be rounding; of g
_BOUNDS = (1e-3, 2500.0)  # of the local variance, over the variance at the money
_PATH = (1 + np.array([-1, 1]) / math.sqrt(3)) / 2  # Gauss's points between two ex-dates


class _Slab(NamedTuple):
    start: float
    end: float
    k: Floats
    first: Floats  # rows of w, w′ and w″
    last: Floats


class Dupire:
    """`shift` is added to every vol."""

    def __init__(self, market: BlackScholes, spot: float, dividends: Dividends, shift: float = 0.0) -> None:
        self.market, self.spot, self.dividends, self.shift = market, spot, dividends, shift
        self.slab, self._ends = cache(self._slab), np.array([0.0, *self._knots()])

    def pillars(self, until: float) -> Floats:
        """The ends of the slabs, up to the first that is not before `until`."""
        return self._ends[1 : 1 + np.searchsorted(self._ends, until - SAME_TIME)]

    def variance(self, time: float, spots: Floats) -> Floats:
        slab = self.slab(min(int(np.searchsorted(self._ends, time)), len(self._ends) - 1))
        density, rise = self._shares(slab, (time - slab.start) / (slab.end - slab.start))
        usual = slab.last[0, len(_GRID) // 2] / slab.end
        local = np.clip(rise / np.maximum(density, _LEAST_DENSITY), usual * _BOUNDS[0], usual * _BOUNDS[1])
        scale, floor = self._line(time, slab.end)
        free = np.maximum(spots - floor, 1e-300)
        return np.interp(np.log(free / scale), slab.k, local) * (free / np.maximum(spots, 1e-300)) ** 2

    def deviation(self, time: float, strike: float) -> float:
        return float(self._vols(np.array([strike]), time)[0]) * math.sqrt(time)

    def check(self, until: float) -> None:
        """Refuses a surface with arbitrage, among its own strikes."""
        for index in range(1, 1 + len(self.pillars(until))):
            slab = self.slab(index)
            strikes = self._line(slab.end, slab.end)[0] * np.exp(slab.k)
            is_checked = (
                (np.abs(slab.k) < _CHECKED * np.sqrt(slab.last[0, len(_GRID) // 2]))
                & (strikes >= self._quoted[0])
                & (strikes <= self._quoted[1])
            )
            falls = np.where(is_checked, slab.first[0] / slab.last[0] - 1, 0.0)
            if falls.max() > _FALL:
                raise RangeError(
                    f"the surface has calendar arbitrage near strike {strikes[falls.argmax()]:.5g}: its "
                    "total "
                    f"variance falls from time {slab.start:.4g} to {slab.end:.4g}; raise the later vol, "
                    "or use DC_FIT"
                )
            density = np.where(is_checked, self._shares(slab, 1.0)[0], 1.0)
            if density.min() < 0:
                raise RangeError(
                    f"the surface has butterfly arbitrage near strike {strikes[density.argmin()]:.5g} at "
                    "time "
                    f"{slab.end:.4g}; smooth that smile, or use DC_FIT"
                )

    def _knots(self) -> Iterator[float]:
        """The surface's expiries, and more where it is read at a fixed strike and not at a fixed k."""
        vol = self.market.vol
        own = list(vol.times) if isinstance(vol, Surface | Curve) else []
        is_fitted = isinstance(vol, Surface) and vol.smiles[0].forward is not None
        for start, end in pairwise([0.0, *own, _LAST_KNOT]):
            knot = start
            while not (is_fitted and start > 0 and end < _LAST_KNOT):
                # A slab that ends on an ex-date has one displacement throughout. It must not be too short.
                usual = max(knot, _FIRST_KNOT) * _KNOT_RATIO
                knot = next((t for t, *_ in self.dividends if 1.1 * knot < t < 1.15 * usual), usual)
                if knot > end / 1.1:
                    break
                yield knot
            yield end

    def _slab(self, index: int) -> _Slab:
        start, end = self._ends[index - 1 : index + 1].tolist()
        deviation = self.deviation(end, self._line(end, end)[0])
        k = deviation * np.sinh(_GRID * np.arcsinh(_WIDEST / deviation))
        nudge = _NUDGE * np.hypot(deviation, k)

        def with_derivatives(time: float) -> Floats:
            low, w, high = self._total(np.concatenate([k - nudge, k, k + nudge]), time, end).reshape(3, -1)
            return np.array([w, (high - low) / (2 * nudge), (high - 2 * w + low) / nudge**2])

        return _Slab(
            start, end, k, with_derivatives(start) if start else np.zeros((3, len(k))), with_derivatives(end)
        )

    def _total(self, k: Floats, time: float, horizon: float) -> Floats:
        scale, floor = self._line(time, horizon)
        variance = self._vols(scale * np.exp(k) + floor, time) ** 2
        ends = [0.0, *(each.time for each in self.dividends if each.time < time), time]
        if not any(each.cash for each in self.dividends if each.time <= horizon + SAME_TIME):
            return variance * time
        slowness = np.zeros(len(k))  # the harmonic mean of S / (S − D) holds far from the money too
        for start, end in pairwise(ends):
            for at in start + (end - start) * _PATH:
                scale, floor = self._line(at, horizon)
                path = np.exp(k * at / time - np.minimum(variance, 1.0) * at * (1 - at / time) / 2)
                slowness += (end - start) / 2 * (1 + np.minimum(floor / (scale * path), 3.0)) ** 2
        return variance * slowness

    def _vols(self, strikes: Floats, time: float) -> Floats:
        return self.market.vols(strikes, np.full(len(strikes), time)) + self.shift

    def _line(self, time: float, horizon: float) -> tuple[float, float]:
        """F − D and D, just after this time."""
        times, values, kept = self._payments
        first, last = np.searchsorted(times, [time + SAME_TIME, horizon + SAME_TIME])
        growth = self._growth(time) * kept[first]
        if (left := self.spot - values[last]) <= 0:
            raise RangeError(
                f"the dividends until time {horizon:.4g} exceed the spot {self.spot:.12g}; check their unit"
            )
        return float(left * growth), float((values[last] - values[first]) * growth)

    def _growth(self, time: Floats | float) -> Floats:
        return np.exp(accrued(self.market.rate, time) - accrued(self.market.dividend_yield, time))

    @cached_property
    def _payments(self) -> tuple[Floats, Floats, Floats]:
        """The ex-times; after each count of them, the cash so far in today's shares, and the share that is
        left."""
        times, cash, shares = np.array(self.dividends).reshape(-1, 3).T
        kept = np.cumprod(np.append(1.0, 1 - shares))
        return times, np.append(0.0, np.cumsum(cash / (self._growth(times) * kept[1:]))), kept

    @cached_property
    def _quoted(self) -> tuple[float, float]:
        vol = self.market.vol
        smiles = vol.smiles if isinstance(vol, Surface) else ()
        return min((s.strikes[0] for s in smiles), default=0.0), max(
            (s.strikes[-1] for s in smiles), default=np.inf
        )

    @staticmethod
    def _shares(slab: _Slab, share: float) -> tuple[Floats, Floats]:
        """g and ∂w/∂t, that far through the slab."""
        w, slope, curve = slab.first + max(share, 1e-9) * (slab.last - slab.first)
        density = (1 - slab.k * slope / (2 * w)) ** 2 - slope**2 * (1 / w + 0.25) / 4 + curve / 2
        return density, (slab.last[0] - slab.first[0]) / (slab.end - slab.start)
