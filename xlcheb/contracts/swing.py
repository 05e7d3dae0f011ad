"""Swing options: several rights, of which one at most is used on each date."""

import math
from dataclasses import dataclass
from typing import Any

from xlcheb.contracts.base import Contract
from xlcheb.contracts.exercise import Exercise
from xlcheb.errors import RangeError


@dataclass(frozen=True, eq=False)
class Swing(Contract):
    dates: Exercise
    max_rights: Any
    min_rights: Any

    title = "a swing"
    least_price = -math.inf  # the least rights must be used even at a loss

    def rights(self, dates: int) -> tuple[int, int]:
        """The most and the least that one option's holder uses on so many dates."""
        most, least = float(self.max_rights), float(self.min_rights)
        if not dates:
            raise RangeError("dates must hold a time from today to T; check their unit")
        if not (most.is_integer() and most >= 1):
            raise RangeError(f"max_rights must be a whole number of at least 1, got {most:.12g}")
        if not (least.is_integer() and 0 <= least <= min(most, dates)):
            raise RangeError(
                f"min_rights must be a whole number from 0 to {min(most, dates):g}, the lesser of max_rights "
                f"and the count of dates, got {least:.12g}"
            )
        return min(int(most), dates), int(least)
