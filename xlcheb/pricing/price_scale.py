"""A scale on which an option's price is nearly linear in its vol, so that a secant search takes few steps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from xlcheb.arrays import Bools, Floats, Rows, take_rows
from xlcheb.engines.first_guess import present_values
from xlcheb.engines.options import Options
from xlcheb.models.black import black, implied_deviation
from xlcheb.models.parameters import VOL


@dataclass(frozen=True, eq=False)
class PriceScale:
    """A price's level is the vol of a European with as much time value over the price at zero vol.

    Where zero vol means exercise today, the time value grows as a square from the vol at which the boundary
    passes the spot. The level is then its root.
    """

    floor: Floats
    is_exercised: Bools
    forward_value: Floats  # of a European at zero vol
    smaller: Floats  # of the present values of the share and of the strike
    larger: Floats
    expiry: Floats

    @classmethod
    def of(cls, options: Options, floor: Floats) -> Self:
        (shares, cash), sign = present_values(options), np.where(options.is_call, 1.0, -1.0)
        is_exercised = (
            options.exercise.american & (floor > 0) & (floor == sign * (options.spot - options.strike))
        )
        forward_value = np.maximum(sign * (shares - cash), 0.0)
        return cls(
            floor,
            is_exercised,
            forward_value,
            np.minimum(shares, cash),
            np.maximum(shares, cash),
            options.expiry,
        )

    def take(self, rows: Rows) -> Self:
        return take_rows(self, rows)

    def first_guess(self, quotes: Floats) -> Floats:
        start = np.where(self.is_exercised, self.forward_value, self.floor)
        return np.clip(self._european_vol(quotes - start), 0.01, VOL.high)

    def level(self, prices: Floats) -> Floats:
        time_value = np.maximum(prices - self.floor, 0.0)
        return np.where(self.is_exercised, np.sqrt(time_value), self._european_vol(time_value))

    def slope(self, levels: Floats, vols: Floats) -> Floats:
        """Roughly, the level's derivative in the vol."""
        root = np.sqrt(self.expiry)
        vega = self.smaller * black(1.0, self.smaller, self.larger, vols * root)[3] * root
        return np.where(self.is_exercised, np.minimum(vega / (2 * levels), np.sqrt(2 * vega / vols)), 1.0)

    def _european_vol(self, time_value: Floats) -> Floats:
        return implied_deviation(time_value, self.smaller, self.larger) / np.sqrt(self.expiry)
