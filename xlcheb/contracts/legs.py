"""Several puts, calls and digitals that are exercised as one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlcheb.contracts.base import Contract
from xlcheb.errors import RangeError
from xlcheb.market.limits import LARGEST_AMOUNT, SMALLEST_STRIKE
from xlcheb.reading.numbers import read_number
from xlcheb.reading.tables import filled_rows
from xlcheb.reading.words import plain_words, read_choice, shown

MOST_LEGS = 50
_LEAST_SIZE = 0.1  # in lots of the lowest strike: digitals alone are priced to a tenth of the promise
LEG_TYPES = ("put", "call", "digital put", "digital call")


class Leg(NamedTuple):
    quantity: float
    kind: str  # one of LEG_TYPES
    strike: float

    def line(self, spot: float) -> tuple[float, float]:
        """The cash and shares that the leg pays around this spot. A digital pays at its strike too."""
        sign = 1.0 if self.kind.endswith("call") else -1.0
        if sign * (spot - self.strike) < 0:
            return 0.0, 0.0
        if self.kind.startswith("digital"):
            return self.quantity, 0.0
        return -sign * self.quantity * self.strike, sign * self.quantity


@dataclass(frozen=True, eq=False)
class Payoff(Contract):
    """The option's own strike is the lowest of the legs', and its type plays no part."""

    legs: Sequence[Leg]

    title = "a payoff of several legs"
    takes_surface = False

    def size(self, strike: float) -> float:
        """The lots of the largest leg, for each of which accuracy is promised at the lowest strike."""
        lots = [abs(leg.quantity) / (strike if leg.kind.startswith("digital") else 1.0) for leg in self.legs]
        return max(*lots, _LEAST_SIZE * min(1.0, max(abs(leg.quantity) for leg in self.legs))) or 1.0

    def line_at(self, spot: float) -> tuple[float, float]:
        """The cash and shares of all legs, or nothing where the holder would let them lapse."""
        cash, shares = self._net(spot)
        return (cash, shares) if cash + shares * spot > 0 else (0.0, 0.0)

    def lines(self) -> tuple[list[float], list[tuple[float, float]]]:
        """The spots at which the payoff breaks, and its line below, between and above them."""
        breaks = {0.0, math.inf, *(leg.strike for leg in self.legs)}
        for lo, hi in pairwise(sorted(breaks)):
            cash, shares = self._net(_inside(lo, hi))
            if shares and lo * (1 + 1e-12) < -cash / shares < hi * (1 - 1e-12):
                breaks.add(-cash / shares)
        return sorted(breaks)[1:-1], [self.line_at(_inside(*ends)) for ends in pairwise(sorted(breaks))]

    def _net(self, spot: float) -> tuple[float, float]:
        """Legs that cancel, as a butterfly's wings do, must leave nothing and not a rounding error."""
        lines = np.array([leg.line(spot) for leg in self.legs])
        cash, shares = lines.sum(axis=0) * (np.abs(lines.sum(axis=0)) > 1e-13 * np.abs(lines).sum(axis=0))
        return float(cash), float(shares)


def read_legs(rows: Iterable[Sequence[object]], name: str) -> list[Leg]:
    table = filled_rows(
        rows, name, ("quantity", "type", "strike"), lambda row: plain_words(row[1]) in LEG_TYPES
    )
    legs = [_leg(where, *row) for where, row in table]
    if not 1 <= len(legs) <= MOST_LEGS:
        raise RangeError(f"{name} must list 1 to {MOST_LEGS} legs, got {len(legs):,}; check the range")
    return legs


def _leg(where: str, quantity: object, kind: object, strike: object) -> Leg:
    leg = Leg(
        read_number(quantity, f"the quantity {where}"),
        read_choice(kind, f"the type {where}", LEG_TYPES),
        read_number(strike, f"the strike {where}"),
    )
    if not SMALLEST_STRIKE <= leg.strike <= LARGEST_AMOUNT:
        raise RangeError(f"the strike {where} must be a spot level above 0, got {shown(strike)}")
    if abs(leg.quantity) > LARGEST_AMOUNT:
        raise RangeError(f"the quantity {where} must be at most {LARGEST_AMOUNT:g}, got {shown(quantity)}")
    return leg


def _inside(lo: float, hi: float) -> float:
    return (lo + hi) / 2 if hi < math.inf else 2 * lo
