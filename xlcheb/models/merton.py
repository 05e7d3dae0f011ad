"""Merton's jump diffusion: Black–Scholes with normal jumps in the log spot."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expm1

from xlcheb.arrays import Floats
from xlcheb.models.base import Characteristic, Exponent, KnownPrice, PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.models.parameters import RATE, VOL, YIELD, Parameter

JUMPS = (
    Parameter("intensity", 0.0, 1000.0, "Expected number of jumps a year."),
    Parameter(
        "jump_mean", -5.0, 5.0, "Mean of the log of a jump: -0.1 is a fall of about 10%.", percent=True
    ),
    Parameter("jump_vol", 0.0, 5.0, "Standard deviation of the log of a jump.", percent=True),
)


@dataclass(frozen=True, eq=False)
class Merton(PowerDiffusion, Characteristic):
    """Merton's jump diffusion. The log of a jump is normal."""

    vol: Any
    rate: Any
    intensity: Any
    jump_mean: Any
    jump_vol: Any
    dividend_yield: Any = 0.0

    name, vol_name = "merton", "vol"
    known = KnownPrice(
        "merton(vol=0.2, rate=0.04, intensity=0.5, jump_mean=-0.15, jump_vol=0.15, yield=0.01)",
        (100.0, 120.0, 0.5),
        20.26727,
        0.0012,
    )
    parameters = (replace(VOL, help="Volatility a year between jumps: 0.25 or 25%."), RATE, *JUMPS, YIELD)

    def without_jumps(self) -> Self:
        return replace(self, intensity=0 * self.intensity)

    def law(self, strike: Floats | float) -> Law:
        return Law(
            self.vol, self.rate, self.dividend_yield, 0.0, self.intensity, self.jump_mean, self.jump_vol
        )

    def exponent(self, u: Floats, expiry: float) -> Exponent:
        power, square = 0.5 + 1j * u, u * u + 0.25
        jump = expm1(power * self.jump_mean + (power * self.jump_vol) ** 2 / 2)
        compensation = power * np.expm1(self.jump_mean + self.jump_vol**2 / 2)
        yearly = self.intensity * (jump - compensation) - self.vol**2 * square / 2
        return Exponent(expiry * yearly, -self.vol * expiry * square + 0j, yearly)
