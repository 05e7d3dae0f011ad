"""Exposure profiles and CVA, from the value function that the induction holds at each date.

Once the exercise regions are known, each figure is the value of a contract that is knocked out in them:
one more induction, with no decision in it.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from xlcheb.arrays import Floats
from xlcheb.chebyshev.coordinate import spot_at, state_at
from xlcheb.chebyshev.pieces import CONTINUED, KNOCKED_OUT, Pieces
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.contracts.exposure import CreditLoss, Exposure
from xlcheb.contracts.vanilla import is_never_exercised_early
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.engines.piecewise.single import (
    STOPPING_CARRY,
    dense_times,
    spot_greeks,
    staged,
)
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.induction.barriers import KnockOut, constant
from xlcheb.induction.intervals import intervals
from xlcheb.induction.payoffs import exercised_span, vanilla
from xlcheb.induction.program import NOT_MONITORED
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion

_QUANTILE_TOLERANCE = 2e-6  # of the inductions that give a probability
_LOWEST_SPOT, _HIGHEST_SPOT = 1e-9, 1e9  # in strikes: the search for a quantile ends there


def _exposure(option: Option[Exposure], wanted: Valuation) -> Outputs:
    expected, at_quantile = _Holder(option).exposure(float(option.contract.times), option.contract.quantile)
    return Outputs(expected=expected, at_quantile=at_quantile)


def _credit_loss(option: Option[CreditLoss], wanted: Valuation) -> Outputs:
    """The holder is paid only if no default comes first, so the hazard rate discounts the payoff too."""
    if option.expiry == 0:
        return Outputs(price=0.0)
    holder, terms = _Holder(option), option.contract
    return Outputs(price=(1 - terms.recovery) * (holder.surviving(0.0) - holder.surviving(terms.hazard)))


EXPOSURES = Engine("the piecewise induction", Exposure, PowerDiffusion, row_by_row(_exposure), curves=True)
CREDIT_LOSSES = replace(EXPOSURES, contract=CreditLoss, price=row_by_row(_credit_loss))


@dataclass(frozen=True, eq=False)
class _Policy:
    """The option's value at the end of each interval, and the states in which it is then exercised."""

    dates: NDArray[Any]
    values: ValueFunctions
    spans: list[tuple[float, float] | None]


class _Holder:
    """One option in the hands of someone who exercises it well."""

    def __init__(self, option: Option) -> None:
        self.law, self.exercise, self.allowed = option.law, option.exercise, option.promise
        self.spot, self.strike, self.expiry, self.is_call = (
            option.spot,
            option.strike,
            option.expiry,
            option.is_call,
        )
        self.payoff = vanilla(self.is_call)
        dates = intervals(self.law, self.expiry, self.exercise, ())
        earned, forgone = (dates["rate"][0], dates["dividend_yield"][0])[:: -1 if self.is_call else 1]
        if is_never_exercised_early(self.is_call, dates["rate"], dates["dividend_yield"]).all():
            self.exercise = EUROPEAN
            dates = intervals(self.law, self.expiry, EUROPEAN, ())
        # If the boundary ends at the strike, what is left at expiry is out of the money.
        self.ends_worthless = self.exercise.american and earned > 0 and earned >= forgone
        self.option = Induction(self.law, dates, [self.payoff], self.payoff, self.exercise.american)

    def exposure(self, time: float, quantile: float) -> tuple[float, float]:
        if time > self.expiry + SAME_TIME:
            return 0.0, 0.0
        if time < 2 * SAME_TIME or self.expiry == 0:
            price = spot_greeks(self.option, self.expiry, self.spot, self.strike, self.allowed)[0]
            return price, price
        if self.ends_worthless and time > self.expiry - SAME_TIME:
            return 0.0, 0.0
        time = min(time, self.expiry)
        policy = cache(lambda tolerance: self._policy(time, tolerance))
        growth = math.exp(self.law.until(time).rate * time)

        def build(tolerance: float) -> tuple[Induction, Floats]:
            return self._following(
                policy(tolerance), policy(tolerance).values.function(0), constant(0.0), 0.0
            )

        expected = spot_greeks(staged(self.option, build), time, self.spot, self.strike, self.allowed)[0]
        return max(growth * expected, 0.0), self._quantile(
            policy(_QUANTILE_TOLERANCE), time, (1 - quantile) / growth
        )

    def surviving(self, hazard: float) -> float:
        """The price if a default, at this rate, takes everything."""

        def build(tolerance: float) -> tuple[Induction, Floats]:
            return self._following(self._policy(self.expiry, tolerance), self.payoff, self.payoff, hazard)

        return float(
            spot_greeks(staged(self.option, build), self.expiry, self.spot, self.strike, self.allowed / 2)[0]
        )

    def _policy(self, time: float, tolerance: float) -> _Policy:
        """From `time` back to today. The first row is `time` itself."""
        american = self.exercise.american
        dense = dense_times(self.expiry, tolerance) if american else []
        dates = intervals(self.law, self.expiry, self.exercise, (), [*dense, time])
        taus = np.ascontiguousarray(dates["end"])
        first = int(np.abs(taus - (self.expiry - time)).argmin())
        values = self.option.solve(taus[first:], tolerance / 100, taus if american else NO_DATES)
        spans = [
            exercised_span(values.function(k), self.is_call) if american or (k and right) else None
            for k, right in enumerate(dates["exercise"][first:])
        ]
        if american and taus[first] == 0:  # at expiry all is exercised, but what counts is the moment before
            spans[0] = spans[1]
        dates = dates[first:]
        dates["end"] = np.append(taus[first:-1] - taus[first], time)
        return _Policy(dates, values, spans)

    def _following(
        self, policy: _Policy, at_end: Pieces, paid: Pieces, hazard: float
    ) -> tuple[Induction, Floats]:
        """The contract that pays `paid` when the option is exercised, and `at_end` if it is not."""
        american, dates = self.exercise.american, policy.dates.copy()
        dates["rate"] += hazard
        dates["dividend_yield"] += hazard
        dates["exercise"], dates["payoff"] = 0, np.arange(len(dates)) if american else len(dates)
        dates["monitored"] = [NOT_MONITORED if span is None else k for k, span in enumerate(policy.spans)]
        payoffs = [_stopped_over(span, paid) for span in [*policy.spans, None]]
        induction = Induction(self.law, dates, payoffs, at_end, False, least_carry=STOPPING_CARRY * american)
        return induction, np.ascontiguousarray(dates["end"]) if american else NO_DATES

    def _quantile(self, policy: _Policy, time: float, chance: float) -> float:
        """The value at the spot beyond which the option is alive with this discounted chance."""
        power, which = self.law.power, np.zeros(1, np.int64)

        def excess(x: float) -> float:
            deeper = KnockOut(x, self.is_call, power).with_beyond(constant(0.0), constant(1.0))
            deeper["status"] = CONTINUED
            induction, dates = self._following(policy, deeper, constant(0.0), 0.0)
            solution = induction.solve(np.array([time]), _QUANTILE_TOLERANCE, dates)
            return float(solution.read(which, np.array([self.spot / self.strike]))[0, 0]) - chance

        lowest, highest = state_at(_LOWEST_SPOT, power), state_at(_HIGHEST_SPOT, power)
        near = min(max(state_at(self.spot / self.strike, power), lowest), highest)
        enough = excess(near) > 0
        stride = (
            (1 if enough == self.is_call else -1) * 2 * max(self.law.until(time).vol * math.sqrt(time), 1e-3)
        )
        while (excess(far := min(max(near + stride, lowest), highest)) > 0) == enough:
            if far in (lowest, highest):
                if not enough:  # it is more likely to have been exercised
                    return 0.0
                break
            near, stride = far, 2 * stride
        else:
            far = brentq(excess, near, far, xtol=1e-6)
        return max(self.strike * float(policy.values.read(which, np.array([spot_at(far, power)]))[0, 0]), 0.0)


def _stopped_over(span: tuple[float, float] | None, paid: Pieces) -> Pieces:
    """Nothing, except over the span, where the contract is knocked out for `paid`."""
    f = np.repeat(constant(0.0), 3)
    if span is None:
        return f[:1]
    line = paid[np.searchsorted(paid["hi"], span[0], side="right")]
    f["hi"][:2] = f["lo"][1:] = span
    f["cash"][1], f["shares"][1], f["status"][1], f["kink"] = line["cash"], line["shares"], KNOCKED_OUT, True
    return f[f["lo"] < f["hi"]]
