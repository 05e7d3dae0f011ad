"""Options as the kernels take them, and their solutions by way of the cache."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from xlcheb import cache
from xlcheb.arrays import Bools, Floats, Rows, take_rows
from xlcheb.engines.accuracy import promise
from xlcheb.engines.greeks import VOL_BUMP
from xlcheb.engines.lognormal import solutions as s
from xlcheb.engines.lognormal.induction import INTERVAL
from xlcheb.engines.options import Options
from xlcheb.induction.payoffs import vanilla
from xlcheb.market.clock import ClockedVol
from xlcheb.market.curve import Curve
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

_PAYOFFS = np.concatenate([vanilla(False), vanilla(True)])
_RATE_BUMP = 2e-9  # a newborn boundary moves thousands of times as far
_FINER = 1.7
_USUAL_HORIZON = 4.0
_NEUTRAL = Law(1.0, 0.0, 0.0)


class _Market(NamedTuple):
    law: Law  # it has a vol of 1, or a rate of 0, where each option has its own
    dividends: Dividends
    horizon: float
    lockout: float  # until then, and until after a dividend then, no one may exercise


@dataclass(frozen=True, eq=False)
class Batch:
    market: _Market
    table: Floats  # a row for each option, with the columns of `solutions`
    spots: Floats  # in units of the strike

    @classmethod
    def of(cls, options: Options, lockout: float = 0.0) -> Self:
        law, table = options.model.law(options.strike), np.empty((len(options), s.COLUMNS))
        for column, number in zip((s.VOL, s.RATE, s.YIELD), law.numbers(), strict=False):
            table[:, column] = number
        if isinstance(getattr(law.vol, "level", law.vol), Curve):
            table[:, s.VOL] = 1.0
        table[:, s.STRIKE], table[:, s.EXPIRY] = options.strike, options.expiry
        table[:, s.SIDE], table[:, s.AMERICAN] = 1 - 2.0 * options.is_call, options.exercise.american
        table[:, s.PROMISE] = allowed = promise(options, options.paying())
        table[:, s.FINENESS] = np.maximum(1e-5 / allowed, 1.0) ** 0.25
        # One market serves calls of any usual horizon, so that they find each other's solutions.
        horizon = 2.0 ** math.ceil(math.log2(max(options.expiry.max() + 0.01, _USUAL_HORIZON)))
        market = _Market(law.with_numbers(_NEUTRAL), options.dividends, horizon, lockout)
        return cls(market, table, options.spot / options.strike)

    def take(self, rows: Rows) -> Self:
        return take_rows(self, rows)

    def is_new(self) -> Bools:
        """Which options differ from the one before by more than their spot."""
        words = self.table.view(f"V{self.table.itemsize * s.COLUMNS}").ravel()
        return np.append(True, words[1:] != words[:-1])[: len(words)]

    def today(self) -> Law:
        _, _, variance, rate, dividend_yield, *_ = _intervals(self.market)[0].item()
        own = self.table.T
        return Law(own[s.VOL] * math.sqrt(variance), own[s.RATE] + rate, own[s.YIELD] + dividend_yield)

    def read(self) -> Floats:
        """The `READINGS`. Only the options that the cache has not seen are solved."""
        market, moments = _intervals(self.market), panel_moments(0.0)

        is_new = self.is_new()
        distinct, which = self.table[is_new], is_new.cumsum() - 1

        def solve(rows: list[int]) -> list[bytes]:
            solved, starts = s.solve(market, distinct[rows], _PAYOFFS, moments)
            return [solved.data[start:end].tobytes() for start, end in pairwise(starts.tolist())]

        keys = distinct.view(f"V{self.table.itemsize * s.COLUMNS}").ravel().tolist()
        found = cache.recall("lognormal", market.tobytes(), keys, solve)
        starts = np.fromiter(accumulate(map(len, found), initial=0), np.int64, len(found) + 1)
        return s.read(
            np.frombuffer(b"".join(found), np.uint8), starts, which, self.table, self.spots, moments
        )

    def finer(self, than: Floats) -> Self:
        table = self.table.copy()
        table[:, s.FINENESS] = _FINER * than[s.REACHED]
        return replace(self, table=table)

    def bumped(self, name: str, direction: float) -> tuple[Self, Floats | float]:
        """With the vol or the rate moved, and by how much."""
        table, law = self.table.copy(), self.market.law
        bump: Floats | float
        if name == "rho":
            table[:, s.RATE] += (bump := direction * _RATE_BUMP)
        elif isinstance(getattr(law.vol, "level", law.vol), Curve):
            law = law._replace(vol=law.vol + (bump := direction * VOL_BUMP * law.level))
        else:
            table[:, s.VOL] += (bump := direction * VOL_BUMP * self.table[:, s.VOL])
        return replace(self, market=self.market._replace(law=law), table=table), bump


@lru_cache(maxsize=16)
def _intervals(market: _Market) -> NDArray[Any]:
    law, dividends, horizon, lockout = market
    happenings = [
        (time, 0.0, 0.0, 0.0) for time in (*law.pillars(horizon), *[lockout] * (lockout > 0), math.inf)
    ]
    happenings += [(*each, 0.0) for each in dividends] + [(time, 0.0, 0.0, size) for time, size in law.jumps]
    ends, *amounts = np.array(sorted(happenings)).T
    firsts = np.flatnonzero(np.diff(ends, prepend=-1.0) > SAME_TIME)  # of those at one instant
    table = np.zeros(len(firsts), INTERVAL)
    table["start"], table["end"] = np.append(0.0, ends[firsts[:-1]]), ends[firsts]
    table["cash"], table["share"], table["jump"] = np.add.reduceat(amounts, firsts, axis=1)
    forwards = law.after(table["start"] + SAME_TIME)
    table["variance"], table["rate"], table["dividend_yield"] = forwards.vol**2, *forwards[1:3]
    table["pace"] = law.vol.clock.pace(table["start"] + SAME_TIME) if isinstance(law.vol, ClockedVol) else 1.0
    table["is_open"] = table["start"] > lockout - SAME_TIME
    table.flags.writeable = False
    return table
