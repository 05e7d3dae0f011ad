"""What an engine is given: a batch of options, or one of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np

from xlcheb.arrays import Bools, Floats, Rows, take_rows
from xlcheb.contracts.base import Contract
from xlcheb.contracts.exercise import AMERICAN, Exercise
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.settings import DEFAULT_SETTINGS, Settings
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import SAME_TIME
from xlcheb.market.surface import Surface
from xlcheb.models import BlackScholes, Model
from xlcheb.models.law import Law

Terms = TypeVar("Terms", bound=Contract)
VANILLA = Vanilla()


@dataclass(frozen=True, eq=False)
class Options:
    """Flat arrays of one length, as is each number of the model and of the contract."""

    model: Model
    spot: Floats
    strike: Floats
    expiry: Floats
    is_call: Bools
    exercise: Exercise = AMERICAN
    dividends: Dividends = ()
    settings: Settings = DEFAULT_SETTINGS
    today: float | None = None  # the serial number of the date from which all times count, if one was given
    contract: Contract = VANILLA
    is_vetted: bool = False  # they were made from options within the limits, and may stray past those

    def __len__(self) -> int:
        return len(self.spot)

    def is_flat_black_scholes(self) -> bool:
        """Whether they are plain puts and calls under constant parameters."""
        is_textbook = isinstance(self.model, BlackScholes) and isinstance(self.contract, Vanilla)
        return is_textbook and not self.model.curves()

    def at_own_vols(self) -> Self:
        """Under a surface, each with the flat vol of its own strike and expiry."""
        if not (isinstance(self.model, BlackScholes) and isinstance(self.model.vol, Surface)):
            return self
        return replace(self, model=self.model.with_vol(self.model.vols(self.strike, self.expiry)))

    def without_risk(self) -> Self:
        """On a spot that only drifts. Their prices are the least that any model gives."""
        terms = self.model.values()
        return replace(self, model=BlackScholes(np.zeros(len(self)), terms["rate"], terms["dividend_yield"]))

    def mean_carry(self) -> tuple[Any, Any]:
        """The rate and the yield until each expiry."""
        terms = self.model.values()
        return Law(0.0, terms["rate"], terms["dividend_yield"]).until(self.expiry)[1:3]

    def paying(self) -> Bools:
        """Which options see a cash dividend."""
        return self.expiry + SAME_TIME >= (self.dividends[0].time if self.dividends else math.inf)

    def take(self, rows: Rows) -> Self:
        """Some of the options."""
        return take_rows(self, rows, model=self.model.take(rows), contract=self.contract.take(rows))


@dataclass(frozen=True, eq=False)
class Option(Generic[Terms]):
    """One row of a batch."""

    model: Model
    spot: float
    strike: float
    expiry: float
    is_call: bool
    exercise: Exercise
    dividends: Dividends
    settings: Settings
    contract: Terms
    promise: float  # the largest error allowed, per unit of strike

    @cached_property
    def law(self) -> Law:
        """Of the spot in units of the strike."""
        return self.model.law(self.strike).scalar()
