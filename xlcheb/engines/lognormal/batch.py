"""Options as the kernels take them, and their solutions by way of the cache."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from xlcheb import cache
from xlcheb.arrays import Floats, Rows, take_rows
from xlcheb.engines.accuracy import promise
from xlcheb.engines.greeks import VOL_BUMP
from xlcheb.engines.lognormal import solutions as s
from xlcheb.engines.lognormal.induction import INTERVAL
from xlcheb.engines.options import Options
from xlcheb.induction.payoffs import vanilla
from xlcheb.market.curve import Curve
from xlcheb.market.dividends import Dividends
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

_PAYOFFS = np.concatenate([vanilla(False), vanilla(True)])
_RATE_BUMP = 2e-9  # a newborn boundary moves thousands of times as far
_FINER = 1.7
_NEUTRAL = Law(1.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Batch:
    curves: Law  # it has a vol of 1, or a rate of 0, where each option has its own
    dividends: Dividends
    table: Floats  # a row for each option, with the columns of `solutions`
    spots: Floats  # in units of the strike

    @classmethod
    def of(cls, options: Options) -> Self:
        law, table = options.model.law(options.strike), np.empty((len(options), s.COLUMNS))
        for column in (s.VOL, s.RATE, s.YIELD):
            table[:, column] = _NEUTRAL[column] if isinstance(law[column], Curve) else law[column]
        table[:, s.STRIKE], table[:, s.EXPIRY] = options.strike, options.expiry
        table[:, s.SIDE], table[:, s.AMERICAN] = 1 - 2.0 * options.is_call, options.exercise.american
        table[:, s.PROMISE] = allowed = promise(options, options.paying())
        table[:, s.FINENESS] = np.maximum(1e-5 / allowed, 1.0) ** 0.25
        return cls(_NEUTRAL._replace(**law.curves()), options.dividends, table, options.spot / options.strike)

    def take(self, rows: Rows) -> Self:
        return take_rows(self, rows)

    def today(self) -> Law:
        _, _, variance, rate, dividend_yield, *_ = _market(self.curves, self.dividends)[0].item()
        own = self.table.T
        return Law(own[s.VOL] * math.sqrt(variance), own[s.RATE] + rate, own[s.YIELD] + dividend_yield)

    def read(self) -> Floats:
        """The `READINGS`. Only the options that the cache has not seen are solved."""
        market, moments = _market(self.curves, self.dividends), panel_moments(0.0)

        def solve(rows: list[int]) -> list[bytes]:
            solved, starts = s.solve(market, self.table[rows], _PAYOFFS, moments)
            return [solved.data[start:end].tobytes() for start, end in pairwise(starts.tolist())]

        keys = self.table.view(f"V{self.table.itemsize * s.COLUMNS}").ravel().tolist()
        found = cache.recall("lognormal", market.tobytes(), keys, solve)
        starts = np.fromiter(accumulate(map(len, found), initial=0), np.int64, len(found) + 1)
        return s.read(np.frombuffer(b"".join(found), np.uint8), starts, self.table, self.spots, moments)

    def finer(self, than: Floats) -> Self:
        table = self.table.copy()
        table[:, s.FINENESS] = _FINER * than[s.REACHED]
        return replace(self, table=table)

    def bumped(self, name: str, direction: float) -> tuple[Self, Floats | float]:
        """With the vol or the rate moved, and by how much."""
        table, curves = self.table.copy(), self.curves
        bump: Floats | float
        if name == "rho":
            table[:, s.RATE] += (bump := direction * _RATE_BUMP)
        elif isinstance(curves.vol, Curve):
            curves = curves._replace(vol=curves.vol + (bump := direction * VOL_BUMP * curves.vol.values[0]))
        else:
            table[:, s.VOL] += (bump := direction * VOL_BUMP * self.table[:, s.VOL])
        return replace(self, curves=curves, table=table), bump


@lru_cache(maxsize=16)
def _market(curves: Law, dividends: Dividends) -> NDArray[Any]:
    pillars = (time for curve in curves.curves().values() for time in curve.times[:-1])
    cash = {each.time: each.cash for each in dividends}
    ends = sorted({*cash, *pillars, math.inf})
    market, starts = np.zeros(len(ends), INTERVAL), np.array([0.0, *ends[:-1]])
    forwards = curves.after(starts)
    market["start"], market["end"], market["cash"] = starts, ends, [cash.get(end, 0.0) for end in ends]
    market["variance"], market["rate"], market["dividend_yield"] = forwards.vol**2, *forwards[1:3]
    market.flags.writeable = False
    return market
