"""Exposure profiles and CVA, from the value function that the induction holds at each date.

Once the exercise regions are known, each figure is the value of a contract that is knocked out in them:
one more induction, with no decision in it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from xlcheb.chebyshev.coordinate import spot_at, spot_slope, state_at
from xlcheb.chebyshev.pieces import CONTINUED, KNOCKED_OUT, Pieces
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.contracts.exposure import CreditLoss, Exposure
from xlcheb.contracts.vanilla import is_never_exercised_early
from xlcheb.engines.accuracy import broken_promise
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.piecewise.induction import NO_DATES, Induction, ValueFunctions
from xlcheb.engines.piecewise.runs import REFINEMENT
from xlcheb.engines.piecewise.single import (
    JUST_AFTER,
    STOPPING_CARRY,
    Run,
    beside_moves,
    dense_times,
    extrapolated,
    less,
    on_its_dates,
    scaled,
    spot_greeks,
    staged,
    today,
)
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.induction.barriers import KnockOut, constant
from xlcheb.induction.intervals import intervals, moves_spot
from xlcheb.induction.payoffs import exercised_span, vanilla
from xlcheb.induction.program import NOT_MONITORED
from xlcheb.induction.readout import PRICE
from xlcheb.market.dividends import per_strike
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion

Span = tuple[float, float] | None

_NUDGE, _FOLLOWED = 1e-3, 0.02  # in deviations: the span of a slope, and the longest step that relies on it
_QUANTILE_RUNS = 6
_LOWEST_SPOT, _HIGHEST_SPOT = 1e-9, 1e9  # in strikes: the search for a quantile ends there


def _exposure(option: Option[Exposure], wanted: Valuation) -> Outputs:
    expected, at_quantile = _Holder(option).exposure(float(option.contract.times), option.contract.quantile)
    return Outputs(expected=expected, at_quantile=at_quantile)


def _credit_loss(option: Option[CreditLoss], wanted: Valuation) -> Outputs:
    """The holder is paid only if no default comes first, so the hazard rate discounts the payoff too."""
    if option.expiry == 0:
        return Outputs(price=0.0)
    return Outputs(price=(1 - option.contract.recovery) * _Holder(option).loss(option.contract.hazard))


EXPOSURES = Engine(
    "the piecewise induction", Exposure, PowerDiffusion, row_by_row(_exposure), dividends=True, curves=True
)
CREDIT_LOSSES = replace(EXPOSURES, contract=CreditLoss, price=row_by_row(_credit_loss))


@dataclass(frozen=True, eq=False)
class _Policy:
    """The option's value at the end of each interval, and the states in which it is then exercised."""

    dates: NDArray[Any]
    values: ValueFunctions
    spans: list[Span]
    tolerance: float

    @property
    def time(self) -> float:
        return float(self.dates["end"][-1])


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
        self.dividends = per_strike(option.dividends, self.strike)
        dates = intervals(self.law, self.expiry, self.exercise, self.dividends)
        earned, forgone = (dates["rate"][0], dates["dividend_yield"][0])[:: -1 if self.is_call else 1]
        is_paid = self.is_call and (dates["dividend"] + dates["share"]).any()
        if (
            is_never_exercised_early(self.is_call, dates["rate"], dates["dividend_yield"]).all()
            and not is_paid
        ):
            self.exercise = EUROPEAN
            dates = intervals(self.law, self.expiry, EUROPEAN, self.dividends)
        # If the boundary ends at the strike, what is left at expiry is out of the money. With jumps it does
        # not, since one out of the money may yet gain more than the carry.
        self.ends_worthless = self.exercise.american and not self.law.intensity and 0 < earned >= forgone
        self.ends_worthless &= not moves_spot(dates)[dates["end"] == 0].any()
        self.option = Induction(self.law, dates, [self.payoff], self.payoff, self.exercise.american)

    def exposure(self, time: float, quantile: float) -> tuple[float, float]:
        if time > self.expiry + SAME_TIME:
            return 0.0, 0.0
        if time < 2 * SAME_TIME or self.expiry == 0:
            price = spot_greeks(self.option, self.expiry, self.spot, self.strike, self.allowed)[0]
            return price, price
        if self.ends_worthless and time > self.expiry - SAME_TIME:
            return 0.0, 0.0
        if any(abs(time - each[0]) < SAME_TIME for each in (*self.dividends, *self.law.jumps)):
            time += JUST_AFTER
        time = min(time, self.expiry)
        policy = cache(partial(self._policy, time))
        growth = math.exp(self.law.until(time).rate * time)

        def expected(tolerance: float) -> ValueFunctions:
            grown = scaled(policy(tolerance).values.function(0), growth)
            return self._claim(policy(tolerance), constant(0.0))(grown)

        return self._refined(expected, time), self._quantile(policy, (1 - quantile) / growth)

    def loss(self, hazard: float) -> float:
        """The price, less that if a default at this rate takes everything. One policy serves both."""

        def run(tolerance: float) -> ValueFunctions:
            policy = self._policy(self.expiry, tolerance)
            at_end = policy.values.function(0)  # the payoff, before any dividend at expiry
            return less(*(self._claim(policy, self.payoff, rate)(at_end) for rate in (0.0, hazard)))

        return self._refined(run, self.expiry)

    def _refined(self, run: Run, time: float) -> float:
        claim = staged(self.option, extrapolated(run) if self.exercise.american else run)
        return max(float(spot_greeks(claim, time, self.spot, self.strike, self.allowed)[0]), 0.0)

    def _policy(self, time: float, tolerance: float) -> _Policy:
        """From `time` back to today. The first row is `time` itself."""
        american = self.exercise.american
        dense = dense_times(self.law, self.expiry, self.dividends, tolerance) if american else []
        beside = beside_moves(self.law, self.expiry, self.dividends)
        dates = intervals(self.law, self.expiry, self.exercise, self.dividends, [*dense, *beside, time])
        taus = on_its_dates(self.option, dates["end"])
        first = int(np.abs(taus - (self.expiry - time)).argmin())
        values = self.option.solve(taus[first:], tolerance / 100, taus if american else NO_DATES)
        spans = [
            exercised_span(values.function(k), self.is_call) if american or (k and right) else None
            for k, right in enumerate(dates["exercise"][first:])
        ]
        dates = dates[first:]
        for k in np.flatnonzero(moves_spot(dates)).tolist():
            # Its value is that before the move, and the rows on either side are a moment away.
            if american and k + 1 < len(spans):
                spans[k + 1] = spans[k]
            is_right = k and not american and dates["exercise"][k]
            spans[k] = self._span_of(values.function(k - 1), tolerance) if is_right else None
        if american and taus[first] == 0:  # at expiry all is exercised, but what counts is the moment before
            spans[0] = spans[1]
        dates[["dividend", "share", "jump"]][0] = 0.0
        dates["end"] = np.append(taus[first:-1] - taus[first], time)
        return _Policy(dates, values, spans, tolerance)

    def _span_of(self, held: Pieces, tolerance: float) -> Span:
        """Where exercise pays more than this value."""
        date = intervals(self.law, 0.0, EUROPEAN, ())
        date["exercise"] = True
        decided = today(replace(self.option, intervals=date, at_expiry=held), tolerance / 100)
        return exercised_span(decided.function(0), self.is_call)

    def _claim(
        self, policy: _Policy, paid: Pieces, hazard: float = 0.0
    ) -> Callable[[Pieces], ValueFunctions]:
        """The value of `paid` when the option is exercised, and of a given function if it never is."""
        american, dates, spans = self.exercise.american, policy.dates.copy(), policy.spans
        dates["rate"] += hazard
        dates["dividend_yield"] += hazard
        # A region is followed into the next step only if it has the same ends after that step. If not, a
        # copy is put in force, since a monitored payoff that is not the one in force stops at its date alone.
        payoffs = [_stopped_over(span, paid) for span in spans]
        dates["exercise"], dates["payoff"] = 0, np.arange(len(dates))
        has_moved = moves_spot(dates)
        for k, (pair, moves) in enumerate(zip(pairwise([*spans, spans[-1]]), has_moved, strict=True)):
            if not (american and _are_alike(*pair)) or (k and has_moved[k - 1]):
                dates["payoff"][k] = len(payoffs)
                payoffs.append(constant(0.0) if moves else payoffs[k])
        dates["monitored"] = [NOT_MONITORED if span is None else k for k, span in enumerate(spans)]
        claim = Induction(self.law, dates, payoffs, paid, False, least_carry=STOPPING_CARRY * american)
        steps = np.ascontiguousarray(dates["end"]) if american else NO_DATES
        return lambda at_end: today(replace(claim, at_expiry=at_end), policy.tolerance, steps)

    def _quantile(self, policy_at: Callable[[float], _Policy], chance: float) -> float:
        """The value at the spot beyond which the option is alive with this discounted chance."""
        found, allowed = self._quantiles(policy_at, chance), self.strike * self.allowed
        if self.exercise.american:
            found = (fine + (fine - coarse) / (REFINEMENT - 1) for coarse, fine in pairwise(found))
        for coarse, fine in pairwise(found):
            if (gap := abs(fine - coarse)) <= allowed:
                return max(fine, 0.0)
        cause = "few paths end near it; a lower quantile or a larger tolerance in settings may serve"
        raise broken_promise(gap, allowed, "exposure at the quantile", cause)

    def _quantiles(self, policy_at: Callable[[float], _Policy], chance: float) -> Iterator[float]:
        """At ever finer tolerances. Once the root is found, one step of Newton's method follows it."""
        power = self.law.power
        x, slope = state_at(max(self.spot / self.strike, _LOWEST_SPOT), power), 0.0
        for level in range(-self.exercise.american, _QUANTILE_RUNS):
            policy = policy_at(self.allowed / REFINEMENT**level)
            excess = self._excess(policy, chance)
            deviation = max(self.law.until(policy.time).vol * math.sqrt(policy.time), 1e-3)
            if abs(slope) * _FOLLOWED * deviation > abs(excess(x)):
                x -= excess(x) / slope
            elif math.isnan(root := self._root(excess, x, 2 * deviation)):
                yield 0.0  # it is more likely to have been exercised
                continue
            else:
                x, slope = root, (excess(root + _NUDGE * deviation) - excess(root)) / (_NUDGE * deviation)
            yield self.strike * _value_at(policy.values, spot_at(x, power))

    def _excess(self, policy: _Policy, chance: float) -> Callable[[float], float]:
        """How much likelier than `chance` the option is alive, and deeper in the money than a state."""
        claim = self._claim(policy, constant(0.0))

        @cache
        def excess(x: float) -> float:
            deeper = KnockOut(x, self.is_call, self.law.power).with_beyond(constant(0.0), constant(1.0))
            deeper["status"] = CONTINUED
            return _value_at(claim(deeper), self.spot / self.strike) - chance

        return excess

    def _root(self, excess: Callable[[float], float], start: float, stride: float) -> float:
        """The search goes out from `start` in growing strides. NaN if no state has chance enough."""
        power = self.law.power
        lowest, highest = state_at(_LOWEST_SPOT, power), state_at(_HIGHEST_SPOT, power)
        near = min(max(start, lowest), highest)
        enough = excess(near) > 0
        stride *= 1 if enough == self.is_call else -1
        while (excess(far := min(max(near + stride, lowest), highest)) > 0) == enough:
            if not enough and excess(lowest if self.is_call else highest) <= 0:
                return math.nan
            if far in (lowest, highest):
                return far
            near, stride = far, 2 * stride
        return brentq(excess, near, far, xtol=self.allowed / 20 / max(1.0, spot_slope(max(near, far), power)))


def _value_at(functions: ValueFunctions, spot: float) -> float:
    return float(functions.read(np.zeros(1, np.int64), np.array([spot]))[PRICE, 0])


def _are_alike(first: Span, second: Span) -> bool:
    return bool(first and second and list(map(math.isinf, first)) == list(map(math.isinf, second)))


def _stopped_over(span: Span, paid: Pieces) -> Pieces:
    """Nothing, except over the span, where the contract is knocked out for `paid`."""
    f = np.repeat(constant(0.0), 3)
    if span is None:
        return f[:1]
    line = paid[np.searchsorted(paid["hi"], span[0], side="right")]
    f["hi"][:2] = f["lo"][1:] = span
    f["cash"][1], f["shares"][1], f["status"][1], f["kink"] = line["cash"], line["shares"], KNOCKED_OUT, True
    return f[f["lo"] < f["hi"]]
