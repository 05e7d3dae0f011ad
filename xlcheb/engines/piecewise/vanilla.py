"""Puts and calls priced by induction. Options that can share one do."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from xlcheb.arrays import Floats, Ints, take_rows
from xlcheb.chebyshev.pieces import CONTINUED
from xlcheb.contracts.exercise import Exercise
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import broken_promise, greek_promise, promise
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import JUMP_SIZES, JUMP_WEIGHTS, bumped, theta
from xlcheb.engines.options import Options
from xlcheb.engines.piecewise.induction import Induction, ValueFunctions
from xlcheb.engines.piecewise.runs import Estimate, Reader, Runs, horizon, spot_derivative
from xlcheb.engines.piecewise.solutions import retraced, solved
from xlcheb.engines.settings import DEFAULT_SCHEME
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.induction.intervals import intervals
from xlcheb.induction.payoffs import vanilla
from xlcheb.induction.readout import PRICE, STATUS
from xlcheb.market.dividends import Dividends, per_strike
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.threads import in_parallel

_BUMP_SCALES = (1.0, 0.03, 0.001)  # the next is tried where a bump carries the boundary past the spot
_WIDE_BUMP = 100.0  # where rounding tips one of the induction's choices, and the price by its panels' error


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
        payoff = vanilla(self.is_call)
        return Induction(law, dates, [payoff], payoff, self.exercise.american)

    def take(self, rows: Ints) -> "_Family":
        return take_rows(self, rows)


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    families = _families(options, any(name in found for name in GREEKS[1:]))
    for count in in_parallel(lambda family: _price_family(family, found), families):
        progress(count)


def _families(options: Options, with_greeks: bool) -> list[_Family]:
    """One law serves all spots and, unless there are dates on the way, all maturities too."""
    law, exercise, steps = options.model.law(options.strike), options.exercise, options.settings.steps
    curves, paying = law.curves(), options.paying()
    dated = paying | bool(exercise.count > 1 or exercise.times or curves or steps)
    own = options.is_call, options.expiry * dated, options.strike * paying
    span = horizon(options.expiry) * with_greeks
    keys = np.column_stack(np.broadcast_arrays(*law.numbers(), *own, span))
    groups = defaultdict(list)
    for row, key in enumerate(keys.tolist()):
        groups[tuple(key)].append(row)
    spots, families = options.spot / options.strike, []
    for (*numbers, is_call, expiry, strike, _), members in groups.items():
        due = tuple(each for each in options.dividends if strike and each.time <= expiry + SAME_TIME)
        terms = law.with_numbers(numbers), bool(is_call), exercise, per_strike(due, strike), expiry > 0
        columns = (rows := np.array(members)), spots[rows], options.strike[rows], options.expiry[rows]
        families.append(_Family(*terms, promise(options, bool(due)), steps, *columns))
    return families


def _price_family(family: _Family, found: Valuation) -> int:
    maturities, which = np.unique(family.expiries, return_inverse=True)
    runs = Runs(family.induction(family.law), maturities, which, family.spots, family.promise)
    estimates = (
        _refined(family, runs, found) if family.steps is None else _on_given_steps(family, runs, found)
    )
    if runs.cause and len(maturities) > 1:  # one maturity must not fail the others
        for k in range(len(maturities)):
            _price_family(family.take(np.flatnonzero(which == k)), found)
        return len(which)
    rows, strikes = family.rows, family.strikes
    units = {"delta": strikes**0, "gamma": 1 / strikes, "vega": strikes ** (1 - family.law.power)}
    for name, (values, errors) in estimates.items():
        unit = units.get(name, strikes)
        found.values[name][rows] = unit * values
        allowed = unit * (family.promise if name == "price" else greek_promise(name, np.nan_to_num(values)))
        broken = np.isnan(values) if family.steps else ~(unit * errors <= allowed * (1 + 1e-12))
        for k in broken.nonzero()[0].tolist():
            found.failures.setdefault(
                int(rows[k]), broken_promise(unit[k] * errors[k], allowed[k], name, runs.cause)
            )
    found.put(rows, error=strikes * estimates["price"].errors)
    for k, run in runs.priced_by.items() if "method" in found else ():
        found.put(rows[k], method=run.describe(which[k], maturities[which[k]]))
    return len(which)


def _refined(family: _Family, runs: Runs, wanted: Valuation) -> dict[str, Estimate]:
    prices = runs.prices()
    greeks = {name: runs.greek(name, _reader(name, family, runs)) for name in GREEKS[1:] if name in wanted}
    return {"price": prices} | greeks


def _on_given_steps(family: _Family, runs: Runs, wanted: Valuation) -> dict[str, Estimate]:
    """Nothing is promised. The price's error is its gap to the default scheme, plus that scheme's own."""
    grading = 2 if family.exercise.american else 1  # the boundary starts like √τ
    dates = runs.maturities[0] * np.linspace(0, 1, (family.steps or 0) + 1) ** grading
    where, unknown = (runs.which, runs.spots), np.full(len(runs.spots), np.inf)
    try:
        run = solved(runs.induction, runs.maturities, family.promise / 4, dates)
        found = {name: _reader(name, family, runs)(run, *where) for name in GREEKS[1:] if name in wanted}
    except ArithmeticError as breakdown:
        runs.cause = str(breakdown)
        return {"price": Estimate(np.nan * unknown, unknown)}
    prices = run.read(*where)[PRICE]
    best, errors = runs.prices() if "error" in wanted else (prices, unknown)
    runs.priced_by = dict.fromkeys(range(len(prices)), run)
    greeks = {name: Estimate(values, unknown) for name, values in found.items()}
    return {"price": Estimate(prices, np.abs(prices - best) + errors)} | greeks


def _reader(name: str, family: _Family, runs: Runs) -> Reader:
    law = family.law

    def decay(run: ValueFunctions, which: Ints, spots: Floats) -> Floats:
        def after_jump(k: int, spot: float) -> float:
            landed = spot * np.exp(law.jump_mean + law.jump_vol * JUMP_SIZES)
            return run.read(np.full(len(landed), k), landed)[PRICE] @ JUMP_WEIGHTS

        price, delta, gamma, status = run.read(which, spots)
        gain = np.array(list(map(after_jump, which, spots))) - price if law.intensity else 0.0
        return np.where(status == CONTINUED, theta(law.after(0.0), spots, price, delta, gamma, gain), 0.0)

    def sensitivity(run: ValueFunctions, which: Ints, spots: Floats) -> Floats:
        price, *_, status = run.read(which, spots)

        def held_prices(moved: Law) -> Floats:
            """And how far they have moved, which a smooth price does equally both ways."""
            again = retraced(runs.induction, run, runs.maturities, family.induction(moved)).read(which, spots)
            return np.where(again[STATUS] == CONTINUED, [again[PRICE], np.abs(again[PRICE] - price)], np.nan)

        found = np.where([status == CONTINUED] * 2, np.nan, 0.0)
        for scale in _BUMP_SCALES:
            if np.isnan(found).any():
                found = np.where(np.isnan(found), bumped(name, law, held_prices, scale), found)
        slopes, skews = np.nan_to_num(found)
        if (is_rough := np.abs(skews) > greek_promise(name, slopes) / 4).any():
            wide, wide_skews = bumped(name, law, held_prices, _WIDE_BUMP)
            return np.where(is_rough & (np.abs(wide_skews) < np.abs(skews)), wide, slopes)
        return slopes

    return {"theta": decay, "vega": sensitivity, "rho": sensitivity}.get(name) or spot_derivative(name)


PIECEWISE = Engine(
    "the piecewise induction",
    Vanilla,
    PowerDiffusion,
    _price,
    dividends=True,
    curves=True,
    settings=DEFAULT_SCHEME,
)
