"""Inductions for one contract at one spot, some of which build on an earlier induction."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.pieces import Pieces
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.engines.accuracy import broken_promise, greek_promise
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.engines.piecewise.runs import REFINEMENT, Runs, spot_derivative
from xlcheb.induction.intervals import intervals, moves_spot
from xlcheb.induction.readout import difference
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.law import Law

STOPPING_CARRY = 0.1  # a year: sizes the steps where a barrier or a peak, not interest, makes the holder stop
# At a fixed barrier or peak the error under CEV is of first order in the step, and half a gap is too little.
_CEV_MARGIN = 8.0
JUST_AFTER = 10 * SAME_TIME
_DENSITY = 0.15  # times tolerance^(−1/2) gives the dates of a scheme of second order
_MOST_DATES = 50_000  # each keeps a value function, of up to about 10 kB, and two copies of it

Run = Callable[[float], ValueFunctions]  # today's value function, at a tolerance


@dataclass(frozen=True, eq=False, kw_only=True)
class Staged(Induction):
    """Several inductions that are refined as one, so that the error is estimated for their result."""

    run: Run
    terms: str  # all else that `run` reads, or nothing if its solutions are not to be kept

    @cached_property
    def fingerprint(self) -> bytes:
        return super().fingerprint + self.terms.encode() if self.terms else b""

    def solve(self, maturities: Floats, tolerance: float, dates: Floats = NO_DATES) -> ValueFunctions:
        return self.run(tolerance)


def staged(like: Induction, run: Run, terms: str = "") -> Staged:
    return Staged(like.law, like.intervals, like.payoffs, like.at_expiry, True, run=run, terms=terms)


def today(induction: Induction, tolerance: float, dates: Floats = NO_DATES) -> ValueFunctions:
    return induction.solve(induction.intervals["end"][-1:].copy(), tolerance, dates)


def on_its_dates(induction: Induction, taus: Floats) -> Floats:
    """These τ, but exactly on a date of the induction if they mean it. No step can span a rounding error."""
    ends = induction.intervals["end"]
    nearest = ends[np.searchsorted(ends, taus - SAME_TIME).clip(max=len(ends) - 1)]
    return np.where(np.abs(nearest - taus) < SAME_TIME * min(1.0, ends[-1]), nearest, taus)


def scaled(f: Pieces, factor: float) -> Pieces:
    f = f.copy()
    for amount in ("cash", "shares", "coefficients"):
        f[amount] *= factor
    return f


def less(first: ValueFunctions, second: ValueFunctions) -> ValueFunctions:
    pieces = difference(first.pieces, second.pieces, first.power)
    return first._replace(pieces=pieces, starts=np.array([0, len(pieces)], np.int64))


def extrapolated(run: Run) -> Run:
    """On `dense_times` the error is nearly proportional to the tolerance, so a coarser run takes it out."""
    run = cache(run)

    def better(tolerance: float) -> ValueFunctions:
        fine, coarse = run(tolerance), run(REFINEMENT * tolerance)
        excess = less(coarse, fine)
        return less(fine, excess._replace(pieces=scaled(excess.pieces, 1 / (REFINEMENT - 1))))

    return better


def beside_moves(law: Law, expiry: float, dividends: Dividends) -> list[float]:
    """Times just before and just after each dividend or jump, across which a value is not continuous."""
    dates = intervals(law, expiry, EUROPEAN, dividends)
    times = expiry - dates["end"][moves_spot(dates)]
    return [
        time for time in np.add.outer(times, [-JUST_AFTER, JUST_AFTER]).ravel().tolist() if 0 < time < expiry
    ]


def dense_times(law: Law, expiry: float, dividends: Dividends, tolerance: float) -> list[float]:
    """Times from today that crowd towards expiry and each pillar or ex-date, where a boundary starts
    afresh."""
    ends = expiry - np.append(0.0, intervals(law, expiry, EUROPEAN, dividends)["end"])
    counts = np.ceil(_DENSITY * np.sqrt(-np.diff(ends) / expiry / tolerance)).astype(int)
    if counts.sum() > _MOST_DATES:
        raise ArithmeticError(f"it would keep value functions at {counts.sum():,} dates, which is too many")
    return [
        time
        for (end, start), count in zip(pairwise(ends), counts, strict=True)
        for time in (end - (end - start) * np.linspace(0, 1, count + 1)[1:-1] ** 2).tolist()
    ]


def spot_greeks(
    induction: Induction,
    expiry: float,
    spot: float,
    strike: float,
    allowed: float,
    wanted: Container[str] = (),
) -> Floats:
    """Price, delta and gamma in currency, with NaN for a Greek that is not wanted.

    `allowed` is the price's error per unit of strike.
    """
    aim = allowed / _CEV_MARGIN if induction.law.power > 0 and induction.least_carry > 0 else allowed
    runs = Runs(induction, np.array([expiry]), np.zeros(1, np.int64), np.array([spot / strike]), aim)

    def checked(name: str, unit: float) -> float:
        [value], [error] = runs.prices() if name == "price" else runs.greek(name, spot_derivative(name))
        most = allowed if name == "price" else greek_promise(name, np.nan_to_num(value))
        if not error <= most:
            raise broken_promise(error * unit, most * unit, name, runs.cause)
        return value * unit

    units = {"price": strike, "delta": 1.0, "gamma": 1 / strike}
    return np.array(
        [checked(*each) if each[0] == "price" or each[0] in wanted else np.nan for each in units.items()]
    )
