"""Inductions for one contract at one spot, some of which build on an earlier induction."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.accuracy import broken_promise, greek_promise
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.engines.piecewise.runs import Runs, spot_derivative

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


def spot_greeks(
    induction: Induction,
    expiry: float,
    spot: float,
    strike: float,
    allowed: float,
    wanted: Container[str] = (),
    share: float = 1.0,
) -> Floats:
    """Price, delta and gamma in currency, with NaN for a Greek that is not wanted.

    `allowed` is the price's error per unit of strike, and the Greeks get this `share` of their promise.
    """
    aim = allowed / _CEV_MARGIN if induction.law.power > 0 and induction.least_carry > 0 else allowed
    runs = Runs(induction, np.array([expiry]), np.zeros(1, np.int64), np.array([spot / strike]), aim)

    def checked(name: str, unit: float) -> float:
        [value], [error] = (
            runs.prices() if name == "price" else runs.greek(name, spot_derivative(name), share)
        )
        most = allowed if name == "price" else share * greek_promise(name, np.nan_to_num(value))
        if not error <= most:
            raise broken_promise(error * unit, most * unit, name, runs.cause)
        return value * unit

    units = {"price": strike, "delta": 1.0, "gamma": 1 / strike}
    return np.array(
        [checked(*each) if each[0] == "price" or each[0] in wanted else np.nan for each in units.items()]
    )
