"""Black–Scholes: dS = (r − q) S dt + σ S dW."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.market.curve import Curve
from xlcheb.market.surface import Surface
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
    parameters = (
        replace(VOL, takes=(Curve, Surface), help=f"{VOL.help} Or text from DC_CURVE or DC_SURFACE."),
        *(replace(p, takes=(Curve,), help=f"{p.help} Or a curve from DC_CURVE.") for p in (RATE, YIELD)),
    )

    def vols(self, strikes: Floats, times: Floats) -> Floats:
        """The flat vol of each option."""
        if isinstance(self.vol, Surface):
            return self.vol.vols(strikes, times)
        return (
            self.vol.terms(np.maximum(times, 1e-300), True)
            if isinstance(self.vol, Curve)
            else self.vol + 0 * times
        )

    def law(self, strike: Floats | float) -> Law:
        return Law(self.vol, self.rate, self.dividend_yield)
