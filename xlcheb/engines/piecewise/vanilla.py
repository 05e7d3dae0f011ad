"""Puts and calls priced by induction. Options that can share one do."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from xlcheb.arrays import Floats, Ints, take_rows
from xlcheb.chebyshev.pieces import CONTINUED
from xlcheb.contracts.exercise import Exercise
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import promise
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import JUMP_SIZES, JUMP_WEIGHTS, bumped, theta
from xlcheb.engines.options import Options
from xlcheb.engines.piecewise.induction import Induction, Reading
from xlcheb.engines.settings import DEFAULT_SCHEME
from xlcheb.engines.valuation import Valuation
from xlcheb.induction.intervals import intervals
from xlcheb.induction.payoffs import vanilla
from xlcheb.induction.readout import PRICE
from xlcheb.market.dividends import Dividends, per_strike
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.threads import in_parallel


@dataclass(frozen=True, eq=False)
class _Family:
    """The options that one induction serves. The law, the dividends and the spots are per unit of strike."""

    law: Law
    is_call: bool
    exercise: Exercise
    dividends: Dividends
    dated: bool  # whether the induction is tied to one maturity
    promise: float
    steps: int | None
    rows: Ints
    spots: Floats
    strikes: Floats
    expiries: Floats

    def induction(self, law: Law) -> Induction:
        dates = intervals(law, float(self.expiries[0]), self.exercise, self.dividends)
        if not self.dated:
            dates["end"] = math.inf
        payoff, spot = vanilla(self.is_call), float(self.spots[0]) if self.dividends else math.nan
        return Induction(law, dates, [payoff], payoff, self.exercise.american, spot)

    def take(self, rows: Ints) -> "_Family":
        return take_rows(self, rows)


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    """The error stays infinite where the induction breaks down."""
    found.put(error=np.inf)
    for count in in_parallel(lambda family: _price_family(family, found), _families(options)):
        progress(count)


def _families(options: Options) -> list[_Family]:
    """One law serves all spots and, unless there are dates on the way, all maturities too."""
    law, exercise, steps = options.model.law(options.strike), options.exercise, options.settings.steps
    curves, paying = law.curves(), options.paying()
    dated = paying | bool(exercise.count > 1 or exercise.times or curves or steps)
    own = (options.is_call, options.expiry * dated, options.strike * paying, options.spot * paying)
    keys = np.column_stack(np.broadcast_arrays(*law._replace(**dict.fromkeys(curves, 0.0)), *own))
    groups = defaultdict(list)
    for row, key in enumerate(keys.tolist()):
        groups[tuple(key)].append(row)
    spots, families = options.spot / options.strike, []
    for (*numbers, is_call, expiry, strike, _), members in groups.items():
        due = tuple(each for each in options.dividends if strike and each.time <= expiry + SAME_TIME)
        terms = Law(*numbers)._replace(**curves), bool(is_call), exercise, per_strike(due, strike), expiry > 0
        columns = (rows := np.array(members)), spots[rows], options.strike[rows], options.expiry[rows]
        families.append(_Family(*terms, promise(options, bool(due)), steps, *columns))
    return families


def _price_family(family: _Family, found: Valuation) -> int:
    maturities, which = np.unique(family.expiries, return_inverse=True)
    left = len(which)
    with suppress(ArithmeticError):
        for reading in _readings(family, maturities, which, "error" in found):
            _read(family.take(reading.rows.nonzero()[0]), reading, maturities, which[reading.rows], found)
            left -= len(reading.errors)
    if left and len(maturities) > 1:  # one maturity must not fail the others
        for k in range(len(maturities)):
            _price_family(family.take(np.flatnonzero(which == k)), found)
    return len(which)


def _readings(family: _Family, maturities: Floats, which: Ints, with_error: bool) -> Iterator[Reading]:
    induction, spots = family.induction(family.law), family.spots
    refined = induction.refined(maturities, which, spots, family.promise)
    if family.steps is None:
        yield from refined
        return
    grading = 2 if family.exercise.american else 1  # the boundary starts like √τ
    dates = maturities[0] * np.linspace(0, 1, family.steps + 1) ** grading
    functions = induction.solve(maturities, family.promise / 4, dates)
    values, errors = functions.read(which, spots), np.full(len(spots), np.inf)
    for _, rows, best, its_errors in refined if with_error else ():
        errors[rows] = np.abs(values[PRICE, rows] - best[PRICE]) + its_errors
    yield Reading(functions, np.ones(len(spots), bool), values, errors)


def _read(family: _Family, reading: Reading, maturities: Floats, which: Ints, found: Valuation) -> None:
    law, rows, spots, strikes, functions = family.law, family.rows, family.spots, family.strikes, reading[0]
    price, delta, gamma, status = reading.values
    held = status == CONTINUED

    def sensitivity(name: str) -> Floats:
        """Through the same dates, so that no change of grid shows in the difference."""
        again = maturities, functions.tolerance, functions.dates
        slope = held.any() and bumped(
            name, law, lambda moved: family.induction(moved).solve(*again).read(which, spots)[PRICE]
        )
        return np.where(held, slope, 0.0)

    def after_jump(k: int, spot: float) -> float:
        landed = spot * np.exp(law.jump_mean + law.jump_vol * JUMP_SIZES)
        return functions.read(np.full(len(landed), k), landed)[PRICE] @ JUMP_WEIGHTS

    if "theta" in found:
        gain = np.array(list(map(after_jump, which, spots))) - price if law.intensity else 0.0
        decay = theta(law.after(0.0), spots, price, delta, gamma, gain)
        found.put(rows, theta=strikes * np.where(held, decay, 0.0))
    if "vega" in found:
        found.put(rows, vega=strikes ** (1 - law.power) * sensitivity("vega"))
    if "rho" in found:
        found.put(rows, rho=strikes * sensitivity("rho"))
    if "method" in found:
        found.put(rows, method=[functions.describe(k, maturities[k]) for k in which])
    found.put(rows, price=strikes * price, delta=delta, gamma=gamma / strikes, error=strikes * reading.errors)


PIECEWISE = Engine(
    "the piecewise induction",
    Vanilla,
    PowerDiffusion,
    _price,
    dividends=True,
    curves=True,
    settings=DEFAULT_SCHEME,
)
