"""Kou's jump diffusion: Black–Scholes with jumps whose logs are exponential, up or down."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import roots_legendre

from xlcheb.arrays import Floats
from xlcheb.market.dividends import Dividends
from xlcheb.models.base import Characteristic, Exponent, KnownPrice, Markov
from xlcheb.models.dynamics import Dynamics
from xlcheb.models.merton import JUMPS
from xlcheb.models.parameters import CARRY, VOL, Parameter

_RAREST = 18.0  # mean sizes: e^−18 of the jumps are larger


@dataclass(frozen=True, eq=False)
class Kou(Markov, Characteristic):
    """Kou's jump diffusion. The log of a jump is exponential, up or down."""

    vol: Any
    rate: Any
    intensity: Any
    up_chance: Any
    up_mean: Any
    down_mean: Any
    dividend_yield: Any = 0.0

    name, vol_name = "kou", "vol"
    known = KnownPrice(
        "kou(vol=0.15, rate=0.05, intensity=0.1, up_chance=0.3445, up_mean=0.328245, down_mean=0.324939)",
        (100.0, 100.0, 0.25),
        2.80788,
        0.001,
    )
    parameters = (
        replace(VOL, help="Volatility a year between jumps: 0.25 or 25%."),
        CARRY[0],
        JUMPS[0],
        Parameter("up_chance", 0.0, 1.0, "The chance that a jump is upwards.", percent=True),
        Parameter("up_mean", 0.0, 0.9, "Mean of the log of a jump up.", percent=True, usual=(1e-3, 0.6)),
        Parameter(
            "down_mean",
            0.0,
            5.0,
            "Mean size of the log of a jump down: 0.1, not -0.1.",
            percent=True,
            usual=(1e-3, 2.0),
        ),
        CARRY[1],
    )

    @classmethod
    def guesses(cls, vol: float, spot: float) -> list[dict[str, float]]:
        return [
            {"vol": 0.7 * vol, "intensity": count, "up_chance": 0.3, "up_mean": size / 2, "down_mean": size}
            for count, size in ((0.3, vol), (1.5, vol / 2), (6.0, vol / 4))
        ]

    def exponent(self, u: Floats, expiry: float) -> Exponent:
        power, square = 0.5 + 1j * u, u * u + 0.25
        yearly = self.intensity * (self._gain(power) - power * self._gain(1.0)) - self.vol**2 * square / 2
        return Exponent(expiry * yearly, -self.vol * expiry * square + 0j, yearly)

    def dynamics(self, strike: float, expiry: float, dividends: Dividends) -> Dynamics:
        count, size = self.intensity * expiry, max(self.up_mean / (1 - self.up_mean), self.down_mean)
        deviation = self.vol * math.sqrt(expiry)
        reach = 7 * deviation + size * (count + 7 * math.sqrt(count) + 12 * (count > 0))
        terms = str(self).encode(), self.rate, self.dividend_yield, deviation, reach
        return Dynamics(
            *terms, lambda time, spots: self.vol**2, jumps=self._jumps if self.intensity else None
        )

    def _gain(self, power: Any) -> Any:
        """E[e^(power · jump)] − 1."""
        up, down = power * self.up_mean, power * self.down_mean
        return self.up_chance * up / (1 - up) - (1 - self.up_chance) * down / (1 + down)

    def _jumps(self, count: int) -> tuple[Floats, Floats]:
        """Gauss's rule in the root of the size. A rise counts by what it pays, which has the longer tail."""
        points, weights = roots_legendre(count // 2)
        sizes, rates = [], []
        for mean, chance in ((self.up_mean, self.up_chance), (-self.down_mean, 1 - self.up_chance)):
            multiples = _RAREST / (1 - max(mean, 0.0)) * ((1 + points) / 2) ** 2
            density = weights * (1 + points) * np.exp(-multiples)
            sizes.append(mean * multiples)
            rates.append(self.intensity * chance * density / density.sum())
        return np.concatenate(sizes), np.concatenate(rates)
