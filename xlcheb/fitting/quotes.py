"""The quotes that a fit is made to, and how far a price is from one."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints, Rows
from xlcheb.contracts.exercise import AMERICAN, Exercise
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SETTINGS, Settings
from xlcheb.errors import InputError, RangeError
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import (
    LARGEST_AMOUNT,
    LONGEST_EXPIRY,
    SAME_TIME,
    SMALLEST_STRIKE,
    remedy_for_far_time,
)
from xlcheb.models import Model

LEAST_QUOTES, MOST_EXPIRIES = 3, 150
_NARROWEST = 1.25e-5  # of a typical strike: half the spread of a locked quote
# In half spreads: a price is drawn gently to the mid, and firmly once it is this near to the bid or the ask.
_TO_MID, _TO_INSIDE, _EDGE = 0.5, 2.0, 0.7


class Terms(NamedTuple):
    """What all the options of a chain share."""

    exercise: Exercise = AMERICAN
    dividends: Dividends = ()
    settings: Settings = DEFAULT_SETTINGS
    today: float | None = None


@dataclass(frozen=True, eq=False)
class Contracts:
    """Puts and calls on one underlying, in flat arrays of one length."""

    terms: Terms
    strike: Floats
    expiry: Floats
    is_call: Bools

    def __len__(self) -> int:
        return len(self.strike)

    def take(self, rows: Rows) -> Self:
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)[1:]})

    def under(self, model: Model, spot: float) -> Options:
        return Options(
            model.on(self.terms.today).for_rows(len(self)),
            np.full(len(self), spot),
            self.strike,
            self.expiry,
            self.is_call,
            *self.terms,
        )

    @cached_property
    def sign(self) -> Floats:
        return 2.0 * self.is_call - 1

    @cached_property
    def times(self) -> Floats:
        """The expiries, once each."""
        return np.unique(self.expiry)

    @cached_property
    def series(self) -> Ints:
        """The place of each option's expiry in `times`."""
        return np.searchsorted(self.times, self.expiry)


@dataclass(frozen=True, eq=False)
class Quotes(Contracts):
    """NaN stands for a missing bid or ask."""

    bid: Floats
    ask: Floats

    def is_usable(self) -> Bools:
        """Neither expired, crossed nor without an offer."""
        is_sound = (self.ask > 0) & (self.ask < LARGEST_AMOUNT) & ~(self.bid > self.ask) & ~(self.bid < 0)
        return (
            is_sound
            & (self.expiry > SAME_TIME)
            & (self.strike > SMALLEST_STRIKE)
            & (self.strike < LARGEST_AMOUNT)
        )

    def usable(self) -> Self:
        """In an order of their own, so that a fit does not depend on the order in which they came."""
        some = replace(self, bid=np.nan_to_num(self.bid)).take(self.is_usable())
        if (count := np.count_nonzero(some.bid)) < LEAST_QUOTES:
            raise InputError(
                f"a fit needs at least {LEAST_QUOTES} quotes with 0 < bid ≤ ask and time left to expiry, got "
                f"{count} among {len(self):,} rows; check the ranges of bid and ask"
            )
        if some.times[-1] > LONGEST_EXPIRY:
            raise RangeError(
                f"the expiry T must be at most {LONGEST_EXPIRY:g} years, got {some.times[-1]:.12g}; "
                + remedy_for_far_time(self.terms.today)
            )
        if len(some.times) > MOST_EXPIRIES:
            raise RangeError(
                f"a fit takes at most {MOST_EXPIRIES} expiries, got {len(some.times):,}; "
                "give the options of one expiry the very same T"
            )
        return some.take(np.lexsort((some.ask, some.bid, some.is_call, some.strike, some.expiry)))

    def holds(self, prices: Floats, slack: float = 0.005) -> Bools:
        """Whether each price lies within bid and ask, give or take half a cent."""
        return self.is_usable() & ~(prices < self.bid - slack) & (prices <= self.ask + slack)

    def misses(self, prices: Floats) -> tuple[Floats, Floats]:
        """What a fit makes small, and its derivative in the price. A bid of 0 bounds nothing."""
        offset, has_bid = (prices - self.mid) / self.half_spread, self.bid > 0
        beyond = offset - np.clip(offset, np.where(has_bid, -_EDGE, -np.inf), _EDGE)
        pull = _TO_MID * has_bid
        return pull * offset + _TO_INSIDE * beyond, (pull + _TO_INSIDE * (beyond != 0)) / self.half_spread

    @cached_property
    def mid(self) -> Floats:
        return (self.bid + self.ask) / 2

    @cached_property
    def half_spread(self) -> Floats:
        return np.maximum((self.ask - self.bid) / 2, _NARROWEST * np.median(self.strike))
