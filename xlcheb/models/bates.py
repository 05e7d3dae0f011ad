"""Bates: Heston with Merton's jumps."""

from dataclasses import dataclass
from typing import Any

from xlcheb.arrays import Floats
from xlcheb.models.base import Exponent, KnownPrice
from xlcheb.models.heston import Heston, StochasticVariance
from xlcheb.models.jumps import NormalJumps
from xlcheb.models.merton import JUMPS


@dataclass(frozen=True, eq=False)
class Bates(StochasticVariance):
    """Bates' model: Heston's stochastic variance, with Merton's jumps in the spot."""

    intensity: Any
    jump_mean: Any
    jump_vol: Any
    dividend_yield: Any = 0.0

    name = "bates"
    known = KnownPrice(
        "bates(variance=0.04, reversion=2, long_variance=0.04, vol_of_vol=0.25, correlation=-0.5, rate=0.03, "
        "yield=0, intensity=0.6, jump_mean=-0.1, jump_vol=0.1)",
        (100.0, 100.0, 0.498630136986),
        5.64449,
        0.007,
    )
    parameters = (*Heston.parameters[:-1], *JUMPS, Heston.parameters[-1])

    @classmethod
    def guesses(cls, vol: float, spot: float) -> list[dict[str, float]]:
        jumps = (
            {"intensity": 0.2, "jump_mean": -0.2, "jump_vol": 0.2},
            {"intensity": 1.5, "jump_mean": -0.05, "jump_vol": 0.08},
        )
        return [guess | each for guess in Heston.guesses(0.85 * vol, spot)[:2] for each in jumps]

    def jumps(self) -> NormalJumps:
        return NormalJumps(float(self.intensity), float(self.jump_mean), float(self.jump_vol))

    def exponent(self, u: Floats, expiry: float) -> Exponent:
        (value, by_vol, by_time), yearly = super().exponent(u, expiry), self.jumps().cumulant(0.5 + 1j * u)
        return Exponent(value + expiry * yearly, by_vol, by_time + yearly)
