"""Inductions for one contract at one spot, some of which build on an earlier induction."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.accuracy import broken_promise
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions

STOPPING_CARRY = 0.1  # a year: sizes the steps where a barrier or a peak, not interest, makes the holder stop
# At a fixed barrier or peak, loose runs under CEV take much the same long steps, so they agree and both err.
_CEV_MARGIN = 8.0
_DENSITY = 0.15  # times tolerance^(−1/2) gives the dates of a scheme of second order


@dataclass(frozen=True, eq=False, kw_only=True)
class Staged(Induction):
    """A induction whose payoffs come from an earlier induction, so that each tolerance builds it anew."""

    build: Callable[[float], tuple[Induction, Floats]]

    def solve(self, maturities: Floats, tolerance: float, dates: Floats = NO_DATES) -> ValueFunctions:
        induction, its_dates = self.build(tolerance)
        return induction.solve(maturities, tolerance, its_dates)


def staged(like: Induction, build: Callable[[float], tuple[Induction, Floats]]) -> Staged:
    """`build(tolerance)` gives a induction and the dates to step through."""
    return Staged(like.law, like.intervals, like.payoffs, like.at_expiry, True, build=build)


def dense_times(expiry: float, tolerance: float) -> list[float]:
    """Times from today that crowd towards expiry."""
    count = math.ceil(_DENSITY / math.sqrt(tolerance))
    return (expiry * (1 - np.linspace(0, 1, count + 1)[1:-1] ** 2)).tolist()


def spot_greeks(induction: Induction, expiry: float, spot: float, strike: float, allowed: float) -> Floats:
    """Price, delta and gamma in currency. `allowed` is the error per unit of strike."""
    where = np.zeros(1, np.int64), np.array([spot / strike])
    aim = allowed / _CEV_MARGIN if induction.law.power > 0 and induction.least_carry > 0 else allowed
    found = next(induction.refined(np.array([expiry]), *where, aim), None)
    if found is None or not found.errors[0] <= allowed:
        raise broken_promise(found.errors[0] * strike if found else math.inf, allowed * strike)
    return found.values[:3, 0] * (strike, 1.0, 1 / strike)
