"""The spot, the rate and the yield as unknowns of a fit. Any of them may be held."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from xlcheb.arrays import Floats
from xlcheb.market.curve import Curve, accrued
from xlcheb.market.dividends import Dividends
from xlcheb.models.parameters import RATE, YIELD, Parameter
from xlcheb.pricing.forwards import forwards

USUAL_RATE = 0.03
_RATE_SPACING, _FIRST_RATE_PILLAR = 2.0, 0.4  # a ratio, and years: quotes say little about a shorter rate
# What is believed of forward rates before the quotes are seen: their usual level, how far from it they may
# be, and how far from each other.
_RATE_PRIOR, _YIELD_PRIOR = (USUAL_RATE, 0.1, 0.004), (0.0, 0.3, 0.01)
_DECIMALS = 7


@dataclass(frozen=True, eq=False)
class Accrual:
    """A rate that is held, or one whose unknowns are its integrals until some pillars."""

    parameter: Parameter
    held: float | Curve | None
    pillars: Floats

    def weights(self, times: Floats) -> Floats:
        """The derivatives of the integrals until these times, a row for each."""
        ends = np.append(0.0, self.pillars)
        columns = [np.interp(times, ends, unit) for unit in np.eye(len(ends))[1:]]
        return np.array(columns).reshape(-1, len(times)).T

    def term(self, integrals: Floats) -> float | Curve:
        if self.held is not None:
            return self.held
        rates = np.clip(integrals / self.pillars, self.parameter.low, self.parameter.highest).round(_DECIMALS)
        return Curve(tuple(self.pillars), tuple(rates), in_percent=bool(rates.max() > 1))

    def prior(self, usual: float, width: float, step: float) -> tuple[Floats, Floats]:
        """A matrix and a target."""
        count, lengths = len(self.pillars), np.diff(self.pillars, prepend=0.0)
        rates = np.diff(np.eye(count), axis=0, prepend=0.0) / lengths[:, None] if count else np.empty((0, 0))
        changes = np.diff(rates, axis=0) / step
        return np.vstack([rates / width, changes]), np.repeat([usual / width, 0.0], [count, len(changes)])


@dataclass(frozen=True, eq=False)
class Carry:
    """Its unknowns are the log of the spot unless that is held, then the rate's, and then the yield's."""

    spot: float | None
    rate: Accrual
    dividend_yield: Accrual
    dividends: Dividends
    times: Floats  # the expiries
    borrow: float  # the larger it is, the further the yield may stray

    @classmethod
    def of(
        cls,
        spot: float | None,
        rate: float | Curve | None,
        dividend_yield: float | Curve | None,
        dividends: Dividends,
        times: Floats,
        borrow: float,
    ) -> Self:
        """What is None is fitted."""
        pillars = [times[-1]]
        for time in times[::-1]:
            if _FIRST_RATE_PILLAR <= time <= pillars[0] / _RATE_SPACING:
                pillars.insert(0, time)
        interest = Accrual(RATE, rate, np.array(pillars if rate is None else []))
        paid = Accrual(YIELD, dividend_yield, times if dividend_yield is None else times[:0])
        return cls(spot, interest, paid, dividends, times, borrow)

    def unknowns(self, spot: float, rate: float | Curve, dividend_yield: float | Curve) -> Floats:
        integrals = accrued(rate, self.rate.pillars), accrued(dividend_yield, self.dividend_yield.pillars)
        return np.concatenate([[np.log(spot)] * (self.spot is None), *integrals])

    def market(self, x: Floats) -> tuple[float, float | Curve, float | Curve]:
        """The spot, the rate and the yield."""
        first = int(self.spot is None)
        rates, yields = np.split(x[first:], [len(self.rate.pillars)])
        spot = float(f"{np.exp(x[0]):.8g}") if self.spot is None else self.spot
        return spot, self.rate.term(rates), self.dividend_yield.term(yields)

    def forwards(self, x: Floats) -> Floats:
        return forwards(*self.market(x), self.dividends, self.times)

    @cached_property
    def moves(self) -> Floats:
        """Three matrices with a row for each expiry: the derivatives of the log of the spot, and of the
        integrals of the rate and of the yield."""
        of_spot = np.ones((len(self.times), int(self.spot is None)))
        blocks = of_spot, self.rate.weights(self.times), self.dividend_yield.weights(self.times)
        return np.array([np.hstack([each * (each is own) for each in blocks]) for own in blocks])

    def prior(self) -> tuple[Floats, Floats]:
        """A matrix and a target."""
        usual, width, step = _YIELD_PRIOR
        rates = self.rate.prior(*_RATE_PRIOR)
        yields = self.dividend_yield.prior(usual, width + 2 * self.borrow, step + self.borrow / 3)
        matrix = linalg.block_diag(np.empty((0, int(self.spot is None))), rates[0], yields[0])
        return matrix, np.concatenate([rates[1], yields[1]])

    def thinned(self, x: Floats, slack: Floats) -> Self:
        """Without the yield's pillars that move no expiry's log forward by more than its slack.

        Each pillar costs every longer option a step of its induction, and noise in the forward yields would
        invent early exercise.
        """
        if self.dividend_yield.held is not None:
            return self
        times, integrals = np.append(0.0, self.times), np.append(0.0, accrued(self.market(x)[2], self.times))
        kept = [0, len(self.times)]
        while (
            gaps := np.abs(np.interp(times, times[kept], integrals[kept]) - integrals)[1:] / slack
        ).max() > 1:
            kept = sorted([*kept, 1 + int(gaps.argmax())])
        return replace(self, dividend_yield=replace(self.dividend_yield, pillars=times[kept[1:]]))
