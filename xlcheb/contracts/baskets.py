"""Payoffs on two assets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.base import Contract
from xlcheb.errors import RangeError
from xlcheb.market.limits import LARGEST_AMOUNT

BASKET_PAYOFFS = ("max", "min", "average", "spread")


@dataclass(frozen=True, eq=False)
class Basket(Contract):
    spot2: Any
    payoff: Any  # one of BASKET_PAYOFFS

    title = "a basket"

    def notional(self, spot: Floats | float, strike: Floats | float) -> Any:
        """A spread's strike may be 0 or negative."""
        largest = np.fmax(np.maximum(np.abs(strike), spot), self.spot2)
        return np.where(self.payoff == "spread", largest, strike)

    def check(self, strike: float) -> None:
        if not 0 <= self.spot2 <= LARGEST_AMOUNT:
            raise RangeError(f"the spot S2 must be a number of at least 0, got {self.spot2:.12g}")


def combined(payoff: str, first: Floats, second: Floats) -> Floats:
    """What the option is written on."""
    if payoff in ("max", "min"):
        return np.maximum(first, second) if payoff == "max" else np.minimum(first, second)
    return (first + second) / 2 if payoff == "average" else first - second


def weights(payoff: str, first: Floats, second: Floats) -> tuple[Floats | float, Floats | float]:
    """How much of each asset the basket holds at these spots."""
    if payoff in ("max", "min"):
        share = np.heaviside(first - second if payoff == "max" else second - first, 0.5)
        return share, 1 - share
    return (0.5, 0.5) if payoff == "average" else (1.0, -1.0)


def has_ridge(payoff: str, is_call: bool) -> bool:
    """Whether the payoff peaks where the assets are equal, so that exercise waits for that moment."""
    return payoff == ("min" if is_call else "max")
