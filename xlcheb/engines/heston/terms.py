"""A put with strike 1 under Heston or Bates, into which a call is turned too."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.exercise import Exercise
from xlcheb.market.curve import Curve, accrued
from xlcheb.market.dividends import Dividend, Dividends
from xlcheb.market.limits import SAME_TIME
from xlcheb.models import Model
from xlcheb.models.heston import StochasticVariance, Variance
from xlcheb.models.jumps import NormalJumps

LEAST_VARIANCE = 1e-4
_LOCKED = 0.95


@dataclass(frozen=True)
class PutTerms:
    """For a call the spot is K / S, and the unit of value is a share. Its dividends are still those of S."""

    law: Variance
    variance: float
    rate: float | Curve
    dividend_yield: float | Curve
    expiry: float
    exercise: Exercise
    is_call: bool
    jumps: NormalJumps
    dividends: Dividends  # until expiry, in units of the strike
    lockout: float  # an American cannot be exercised before it

    @property
    def is_locked(self) -> bool:
        """With next to no noise of its own, the spot's law has a sharp edge, oblique to the grid."""
        return abs(self.law.correlation) > _LOCKED and self.law.vol_of_vol > 0

    @cached_property
    def is_steady(self) -> bool:
        """Whether nothing but the expiry depends on the date."""
        return not (self.dividends or self.lockout or Curve in (type(self.rate), type(self.dividend_yield)))

    def deviation(self, horizon: float) -> float:
        """Of the log spot by then, roughly and between jumps."""
        mean = float(np.mean(self.law.mean(self.variance, horizon * np.linspace(0.05, 0.95, 10))))
        return math.sqrt(max(mean, LEAST_VARIANCE) * horizon)

    def forwards(self, start: float, end: float) -> tuple[float, float]:
        """The mean rate and yield."""
        times = np.array([start, end])
        rate, paid = (
            float(np.diff(accrued(each, times))[0]) / (end - start) if isinstance(each, Curve) else each
            for each in (self.rate, self.dividend_yield)
        )
        return rate, paid

    def is_open(self, time: float) -> bool:
        """Whether it can be exercised at this time, after any dividend then."""
        if self.exercise.american:
            return time > self.lockout - SAME_TIME
        return bool((np.abs(self._rights - time) < SAME_TIME).any())

    def dividend_at(self, time: float) -> Dividend | None:
        return next((each for each in self.dividends if abs(each.time - time) < SAME_TIME), None)

    def dropped(self, dividend: Dividend, x: Floats) -> tuple[Floats, Floats]:
        """The states after it, and what their unit of value is then worth."""
        spots = np.exp(np.clip(-x if self.is_call else x, -100, 100))
        left = np.maximum(spots * (1 - dividend.share) - dividend.cash, 1e-50)
        return (-np.log(left), left / spots) if self.is_call else (np.log(left), np.ones(len(x)))

    @cached_property
    def _rights(self) -> Floats:
        return np.array(self.exercise.before(self.expiry))


def put_terms(
    model: Model,
    expiry: float,
    exercise: Exercise,
    is_call: bool,
    dividends: Dividends = (),
    lockout: float = 0.0,
) -> PutTerms:
    assert isinstance(model, StochasticVariance)
    terms = [each if isinstance(each, Curve) else float(each) for each in model.values().values()]
    variance, reversion, long_variance, vol_of_vol, correlation = map(float, terms[:5])  # type: ignore[arg-type]
    law, jumps, carry = (
        Variance(reversion * long_variance, reversion, vol_of_vol, correlation),
        model.jumps(),
        (terms[5], terms[-1]),
    )
    if is_call:
        law, jumps, carry = law.in_shares(), jumps.in_shares(), carry[::-1]
    due = tuple(each for each in dividends if each.time <= expiry + SAME_TIME)
    return PutTerms(
        law,
        variance,
        *carry,
        expiry,
        exercise,
        is_call,
        jumps if jumps.intensity else NormalJumps(),
        due,
        lockout,
    )
