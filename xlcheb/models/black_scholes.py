"""Black–Scholes: dS = (r − q) S dt + σ S dW."""

from dataclasses import dataclass, replace
from typing import Any

from xlcheb.arrays import Floats
from xlcheb.models.base import KnownPrice, PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.models.parameters import RATE, VOL, YIELD


@dataclass(frozen=True, eq=False)
class BlackScholes(PowerDiffusion):
    """The Black-Scholes model: a lognormal spot."""

    vol: Any
    rate: Any
    dividend_yield: Any = 0.0

    name, vol_name = "bs", "vol"
    known = KnownPrice("bs(vol=0.2, rate=0.06)", (36.0, 40.0, 1.0), 4.48667, 0.0004)
    parameters = tuple(
        replace(p, curve=True, help=f"{p.help} Or a curve from DC_CURVE.") for p in (VOL, RATE, YIELD)
    )

    def law(self, strike: Floats | float) -> Law:
        return Law(self.vol, self.rate, self.dividend_yield)
