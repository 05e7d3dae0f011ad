"""What a trader reads off a smile: vols by delta, risk reversals, forward vols and implied moves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import nan, sqrt

import numpy as np
from scipy.special import ndtr

from xlcheb.arrays import Floats
from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.engines.options import Options
from xlcheb.market.curve import accrued
from xlcheb.market.limits import SAME_TIME
from xlcheb.models import BlackScholes
from xlcheb.pricing.forwards import forwards
from xlcheb.pricing.implied import implied_vols
from xlcheb.pricing.router import evaluate

# Where a delta is sought: logs of strike over forward, in at-the-money deviations.
_SEARCH = np.sinh(np.linspace(-3.0, 3.0, 601))


@dataclass(frozen=True, eq=False)
class Expiry:
    """One expiry of one underlying. Vols leave out the events, and are NaN where they are unknown."""

    years: float
    forward: float
    rate: float  # the mean until expiry, as is the borrow
    borrow: float  # the yield beyond the listed dividends
    elapsed: float  # the time in which the vol is at work
    events: float  # their variance
    vols: Callable[[Floats], Floats]  # by strike

    @classmethod
    def of(cls, option: Options, vols: Callable[[Floats], Floats] | None = None) -> "Expiry":
        """That of a batch's first option. Unless others are given, the vols are its model's."""
        option = option.take(np.array([0]))
        model, years = lognormal(option).model, option.expiry
        assert isinstance(model, BlackScholes)
        carry = model.rate, model.dividend_yield
        soon = np.maximum(years, SAME_TIME)
        numbers = (
            years,
            forwards(option.spot, *carry, option.dividends, years),
            *(accrued(each, soon) / soon for each in carry),
            model.elapsed(years),
            model.jumped(years),
        )
        return cls(*(float(each[0]) for each in numbers), vols or partial(_vols, option))  # type: ignore[call-arg, arg-type]

    @cached_property
    def vol(self) -> float:
        """At the money, where the strike is the forward."""
        return float(self.vols(np.array([self.forward]))[0]) if self.forward > 0 else nan

    @property
    def variance(self) -> float:
        """Of the log spot at expiry, with the events."""
        return self.vol**2 * self.elapsed + self.events

    @property
    def quoted_vol(self) -> float:
        """At the money as a screen shows it: with the events, and on calendar time."""
        return sqrt(self.variance / self.years) if self.years else nan

    @property
    def implied_move(self) -> float:
        """The mean size of the move until expiry, which is the straddle's share of the forward."""
        return float(4 * ndtr(sqrt(self.variance) / 2) - 2)

    @property
    def risk_reversal(self) -> float:
        """The 25-delta call's vol less the put's."""
        return self.vol_at_delta(0.25) - self.vol_at_delta(-0.25)

    @property
    def butterfly(self) -> float:
        """The mean of those two, less the vol at the money."""
        return (self.vol_at_delta(0.25) + self.vol_at_delta(-0.25)) / 2 - self.vol

    def forward_vol(self, earlier: "Expiry") -> float:
        """At the money, between the two expiries."""
        gain, time = (
            self.vol**2 * self.elapsed - earlier.vol**2 * earlier.elapsed,
            self.elapsed - earlier.elapsed,
        )
        return sqrt(gain / time) if gain >= 0 and time > 0 else nan

    def strike_at_delta(self, delta: float) -> float:
        """By Black's forward delta, N(d₁), which is negative for a put and does not depend on the carry."""
        strikes, deltas = self._deltas
        passes = np.flatnonzero((deltas[:-1] >= delta % 1) & (deltas[1:] < delta % 1))
        if not len(passes):
            return nan
        pair = passes[np.abs(_SEARCH[passes]).argmin()] + np.array([1, 0])
        return float(np.interp(delta % 1, deltas[pair], strikes[pair]))

    def vol_at_delta(self, delta: float) -> float:
        strike = self.strike_at_delta(delta)
        return float(self.vols(np.array([strike]))[0]) if strike > 0 else nan

    @cached_property
    def _deltas(self) -> tuple[Floats, Floats]:
        if not self.variance > 0:
            return np.empty(0), np.empty(0)
        moneyness = _SEARCH * sqrt(self.variance)
        strikes = self.forward * np.exp(moneyness)
        deviations = np.sqrt(self.vols(strikes) ** 2 * self.elapsed + self.events)
        return strikes, ndtr(deviations / 2 - moneyness / deviations)


def lognormal(options: Options) -> Options:
    """Under Black–Scholes with the same carry, for implied vols."""
    if isinstance(options.model, BlackScholes):
        return options
    terms = options.model.values()
    return replace(options, model=BlackScholes(0 * options.strike, terms["rate"], terms["dividend_yield"]))


def _vols(option: Options, strikes: Floats) -> Floats:
    options = replace(option.take(np.zeros(len(strikes), np.int64)), strike=strikes, exercise=EUROPEAN)
    if isinstance(options.model, BlackScholes):
        return options.model.vols(strikes, options.expiry)
    return implied_vols(lognormal(options), evaluate(options).values["price"]).values["implied_vol"]
