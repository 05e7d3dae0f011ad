"""Knock-out and knock-in puts and calls."""

from dataclasses import dataclass

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.coordinate import state_at
from xlcheb.chebyshev.pieces import Pieces
from xlcheb.contracts.barriers import Barrier
from xlcheb.contracts.exercise import EUROPEAN, Exercise
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.engines.piecewise.single import (
    JUST_AFTER,
    STOPPING_CARRY,
    beside_moves,
    dense_times,
    extrapolated,
    less,
    on_its_dates,
    spot_greeks,
    staged,
    today,
)
from xlcheb.engines.valuation import Outputs, Valuation, with_spot_greeks
from xlcheb.induction.barriers import KnockOut, constant
from xlcheb.induction.intervals import intervals, moves_spot
from xlcheb.induction.payoffs import vanilla
from xlcheb.induction.program import NOT_MONITORED
from xlcheb.market.dividends import Dividends, per_strike
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law


def _price(option: Option[Barrier], wanted: Valuation) -> Outputs:
    law, spot, strike, expiry, contract = (
        option.law,
        option.spot,
        option.strike,
        option.expiry,
        option.contract,
    )
    level, rebate, monitoring = float(contract.barrier), float(contract.rebate), contract.monitoring
    is_up, is_in, payoff = (
        contract.style.startswith("up"),
        contract.style.endswith("in"),
        vanilla(option.is_call),
    )
    barrier = KnockOut(state_at(level / strike, law.power), is_up, law.power)
    terms = _Terms(
        law,
        expiry,
        payoff,
        option.exercise,
        barrier,
        rebate / strike,
        monitoring,
        per_strike(option.dividends, strike),
    )
    beyond = spot >= level if is_up else spot <= level

    def greeks(induction: Induction) -> Floats:
        return spot_greeks(induction, expiry, spot, strike, option.promise, wanted)

    if expiry == 0 or (beyond and monitoring.american):
        if beyond != is_in:
            return with_spot_greeks(rebate)
        sign = 1.0 if option.is_call else -1.0
        paid = np.array([spot - strike, 1, 0]) * sign * (sign * (spot - strike) > 0)
        found = greeks(terms.vanilla()) if expiry else paid
    elif not is_in:
        found = greeks(terms.knock_out(payoff, terms.rebate))
    elif option.exercise == EUROPEAN:
        found = greeks(staged(terms.vanilla(), terms.european_knock_in, terms.in_words()))
    else:
        run = extrapolated(terms.knock_in) if monitoring.american else terms.knock_in
        found = greeks(staged(terms.vanilla(), run, terms.in_words()))
    return with_spot_greeks(*found)


BARRIERS = Engine(
    "the piecewise induction", Barrier, PowerDiffusion, row_by_row(_price), dividends=True, curves=True
)


@dataclass(frozen=True, eq=False)
class _Terms:
    """One option, in units of its strike."""

    law: Law
    expiry: float
    payoff: Pieces
    exercise: Exercise
    barrier: KnockOut
    rebate: float
    monitoring: Exercise
    dividends: Dividends

    def in_words(self) -> str:
        """What its vanilla option's induction leaves out."""
        return repr((self.expiry, self.exercise, self.barrier, self.rebate, self.monitoring))

    def vanilla(self) -> Induction:
        dates = intervals(self.law, self.expiry, self.exercise, self.dividends)
        return Induction(self.law, dates, [self.payoff], self.payoff, self.exercise.american)

    def knock_out(self, payoff: Pieces, rebate: float) -> Induction:
        american, continuous = self.exercise.american, self.monitoring.american
        # An American holder exercises just before the touch if that pays more than the rebate.
        touch = max(rebate, self.barrier.value_on(payoff)) if american and continuous else None
        stopped = self.barrier.with_beyond(payoff, constant(rebate), touch)
        dates = intervals(
            self.law,
            self.expiry,
            self.exercise,
            self.dividends,
            () if continuous else self.monitoring.listed(self.expiry),
        )
        if continuous:
            return Induction(self.law, dates, [stopped], stopped, american, least_carry=STOPPING_CARRY)
        dates["monitored"][dates["monitored"] != NOT_MONITORED] = 1
        return Induction(
            self.law, dates, [payoff, stopped], payoff, american, least_carry=STOPPING_CARRY * american
        )

    def european_knock_in(self, tolerance: float) -> ValueFunctions:
        """The vanilla option less a knock-out. The rebate is paid where that survives."""
        less_rebate = self.payoff.copy()
        less_rebate["cash"] -= self.rebate
        return less(today(self.vanilla(), tolerance), today(self.knock_out(less_rebate, 0.0), tolerance))

    def knock_in(self, tolerance: float) -> ValueFunctions:
        """A knock-out whose rebate is the vanilla option, as a first induction values it at each date."""
        continuous, times = self.monitoring.american, self.monitoring.listed(self.expiry)
        if continuous:  # the vanilla value jumps at an exercise date
            rights = self.exercise.before(self.expiry)
            times = [
                *dense_times(self.law, self.expiry, self.dividends, tolerance),
                *beside_moves(self.law, self.expiry, self.dividends),
                *rights,
                *(t + JUST_AFTER for t in rights),
                0.0,
                self.expiry,
            ]
        dates = intervals(self.law, self.expiry, EUROPEAN, self.dividends, times)
        first = self.vanilla()
        # The barrier is monitored after a dividend, when the option is worth what it is a moment later.
        taus = np.maximum(on_its_dates(first, dates["end"]) - JUST_AFTER / 2 * moves_spot(dates), 0.0)
        values, nothing, payoffs = first.solve(taus, tolerance / 4), constant(0.0), []
        for k in range(len(dates)):
            option = values.function(k) if taus[k] or not moves_spot(dates)[k] else self.payoff
            touch = self.barrier.value_on(option) if continuous else None
            payoffs.append(self.barrier.with_beyond(nothing, option, touch))
        rows = np.arange(len(dates))
        dates["monitored"] = np.where(continuous | (dates["monitored"] != NOT_MONITORED), rows, NOT_MONITORED)
        dates["payoff"] = rows if continuous else len(dates)
        induction = Induction(
            self.law,
            dates,
            [*payoffs, nothing],
            constant(self.rebate),
            False,
            least_carry=STOPPING_CARRY * continuous,
        )
        return today(induction, tolerance, np.ascontiguousarray(dates["end"]) if continuous else NO_DATES)
