"""Black–Scholes: dS = (r − q) S dt + σ S dW."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.market.clock import ClockedVol
from xlcheb.market.curve import Curve
from xlcheb.market.surface import Surface
from xlcheb.models.base import KnownPrice, PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.models.parameters import CARRY, CLOCK, VOL


@dataclass(frozen=True, eq=False)
class BlackScholes(PowerDiffusion):
    """The Black-Scholes model: a lognormal spot."""

    vol: Any
    rate: Any
    dividend_yield: Any = 0.0
    clock: Any = None

    name, vol_name, extras = "bs", "vol", (CLOCK,)
    known = KnownPrice("bs(vol=0.2, rate=0.06)", (36.0, 40.0, 1.0), 4.48667, 0.0004)
    parameters = (
        replace(VOL, takes=(Curve, Surface), help=f"{VOL.help} Or text from DC_CURVE or DC_SURFACE."),
        *CARRY,
    )

    def on(self, today: float | None) -> Self:
        return self if self.clock is None or today is None else replace(self, clock=self.clock.on(today))

    def elapsed(self, times: Floats) -> Floats:
        """The time in which the vol is at work."""
        return times if self.clock is None else self.clock.elapsed(times)

    def jumped(self, times: Floats) -> Floats:
        """The variance of the events until then."""
        return 0.0 * times if self.clock is None else self.clock.jumped(times)

    def vols(self, strikes: Floats, times: Floats) -> Floats:
        """The flat vol of each option, without the events."""
        if isinstance(self.vol, Surface):
            return self.vol.vols(strikes, times, self.elapsed)
        if not isinstance(self.vol, Curve):
            return self.vol + 0 * times
        if self.clock is None:
            return self.vol.terms(np.maximum(times, 1e-300), squared=True)
        elapsed, variances = self.elapsed(times), ClockedVol(self.vol, self.clock).variances(times)
        return np.where(elapsed > 0, np.sqrt(variances / np.maximum(elapsed, 1e-300)), self.vol.values[0])

    def law(self, strike: Floats | float) -> Law:
        vol = self.vol if self.clock is None else ClockedVol(self.vol, self.clock)
        return Law(vol, self.rate, self.dividend_yield)
