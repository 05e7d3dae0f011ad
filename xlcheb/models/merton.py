"""Merton's jump diffusion: Black–Scholes with normal jumps in the log spot."""

from dataclasses import dataclass, replace
from typing import Any

from xlcheb.arrays import Floats
from xlcheb.models.base import Characteristic, Exponent, KnownPrice, PowerDiffusion
from xlcheb.models.jumps import NormalJumps
from xlcheb.models.law import Law
from xlcheb.models.parameters import RATE, VOL, YIELD, Parameter

JUMPS = (
    Parameter("intensity", 0.0, 1000.0, "Expected number of jumps a year.", usual=(0.0, 30.0)),
    Parameter(
        "jump_mean",
        -5.0,
        5.0,
        "Mean of the log of a jump: -0.1 is a fall of about 10%.",
        percent=True,
        usual=(-1.5, 1.0),
    ),
    Parameter(
        "jump_vol", 0.0, 5.0, "Standard deviation of the log of a jump.", percent=True, usual=(0.005, 1.0)
    ),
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

    @classmethod
    def guesses(cls, vol: float, spot: float) -> list[dict[str, float]]:
        return [
            {"vol": 0.7 * vol, "intensity": count, "jump_mean": -size, "jump_vol": size}
            for count, size in ((0.2, vol), (1.0, vol / 2), (4.0, vol / 4))
        ]

    def law(self, strike: Floats | float) -> Law:
        return Law(
            self.vol, self.rate, self.dividend_yield, 0.0, self.intensity, self.jump_mean, self.jump_vol
        )

    def exponent(self, u: Floats, expiry: float) -> Exponent:
        square, jumps = u * u + 0.25, NormalJumps(self.intensity, self.jump_mean, self.jump_vol)
        yearly = jumps.cumulant(0.5 + 1j * u) - self.vol**2 * square / 2
        return Exponent(expiry * yearly, -self.vol * expiry * square + 0j, yearly)
