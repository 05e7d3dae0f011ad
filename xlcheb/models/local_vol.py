"""Local vol: the diffusion whose Europeans are those of a Black–Scholes model with a surface."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from xlcheb.market.curve import Curve, accrued
from xlcheb.market.dividends import Dividends
from xlcheb.market.limits import LARGEST_AMOUNT
from xlcheb.market.surface import Surface
from xlcheb.models.base import KnownPrice, Markov
from xlcheb.models.black_scholes import BlackScholes
from xlcheb.models.dupire import Dupire
from xlcheb.models.dynamics import Dynamics
from xlcheb.models.parameters import CARRY, Parameter


@dataclass(frozen=True, eq=False)
class LocalVol(Markov):
    """The diffusion whose European prices at `spot` are those of Black–Scholes with this vol or surface."""

    vol: Any
    rate: Any
    spot: Any
    dividend_yield: Any = 0.0
    shift: Any = field(default=0.0, repr=False, kw_only=True)  # of the whole surface, for vega and ladders

    name, has_constructor = "localvol", False
    known = KnownPrice("localvol(vol=0.2, rate=0.06, spot=36)", (36.0, 40.0, 1.0), 4.48667, 0.0004)
    parameters = (
        replace(BlackScholes.parameters[0], above_low=True),
        CARRY[0],
        Parameter("spot", 0.0, LARGEST_AMOUNT, "The spot at which the surface holds.", above_low=True),
        CARRY[1],
    )

    def shifted(self, vol: Any) -> Self:
        return replace(self, shift=self.shift + vol)

    def vol_level(self) -> Any:
        if isinstance(self.vol, Surface):
            return min(min(smile.vols) for smile in self.vol.smiles) + self.shift
        return (min(self.vol.values) if isinstance(self.vol, Curve) else self.vol) + self.shift

    def check(self) -> None:
        """Refuses arbitrage before the dividends are known. A fitted surface's forwards stand in for them."""
        vol, paid = self.vol, self.dividend_yield
        if isinstance(vol, Surface):
            if vol.smiles[0].forward:
                drift = vol.log_forwards(vol.times) - math.log(self.spot)
                paid = Curve(tuple(vol.times), tuple((accrued(self.rate, vol.times) - drift) / vol.times))
            Dupire(BlackScholes(vol, self.rate, paid), self.spot, ()).check(vol.times[-1])

    def dynamics(self, strike: float, expiry: float, dividends: Dividends) -> Dynamics:
        terms = self.vol, self.rate, self.dividend_yield, float(self.spot), dividends, float(self.shift)
        dupire = _dupire(*terms)
        if not self.shift:
            dupire.check(expiry)
        pillars, deviation = dupire.pillars(expiry), dupire.deviation(expiry, self.spot)
        wings = max(dupire.deviation(expiry, self.spot * np.exp(side * 5 * deviation)) for side in (-1, 0, 1))
        return Dynamics(
            repr((str(self), dividends, float(self.shift), strike)).encode(),
            self.rate,
            self.dividend_yield,
            deviation,
            10 * wings + abs(math.log(self.spot / strike)),
            lambda time, spots: dupire.variance(time, strike * spots),
            pillars=tuple(pillars.tolist()),
            detail=((self.spot / strike, dupire.deviation(min(pillars[0], expiry), self.spot)),),
        )


@lru_cache(maxsize=16)
def _dupire(vol: Any, rate: Any, paid: Any, spot: float, dividends: Dividends, shift: float) -> Dupire:
    return Dupire(BlackScholes(vol, rate, paid), spot, dividends, shift)
