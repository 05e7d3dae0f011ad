"""Trading time, counted day by day."""

import math
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

_DAY_ZERO = date(1899, 12, 30)


class Calendar(NamedTuple):
    """Dates are Excel's serial numbers, and `events` are (date, deviation of the log spot's jump)."""

    today: float
    closed: float
    holidays: Collection[int] = ()
    events: Sequence[tuple[float, float]] = ()

    def paces(self, expiry: float) -> tuple[np.ndarray, np.ndarray]:
        """When each run of like days ends, and its variance as a share of that on ACT/365."""
        days = np.arange(math.floor(self.today), math.ceil(self.today + 365 * expiry) + 1)
        weights = np.array([self._weight(day) for day in days.tolist()])
        is_last = np.r_[weights[1:] != weights[:-1], True]
        return (days[is_last] + 1 - self.today) / 365, weights[is_last] * 365 / (252 + 113 * self.closed)

    def jumps(self) -> list[tuple[float, float]]:
        """Times and variances."""
        return [((day - self.today) / 365, move**2) for day, move in self.events if day > self.today]

    def _weight(self, day: int) -> float:
        return self.closed if (_DAY_ZERO + timedelta(day)).weekday() >= 5 or day in self.holidays else 1.0
