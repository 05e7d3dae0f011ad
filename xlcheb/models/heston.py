"""Heston: dS = (r − q) S dt + √v S dW, dv = κ (θ − v) dt + ξ √v dZ, with dW dZ = ρ dt."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from xlcheb.models.base import KnownPrice, OneAsset
from xlcheb.models.parameters import RATE, YIELD, Parameter

_EXPONENTS = np.geomspace(0.02, 2e4, 120)  # tried in Chernoff's bound
_RICCATI_STEPS = 200


@dataclass(frozen=True, eq=False)
class Heston(OneAsset):
    """Heston's model of stochastic variance. Feller's condition need not hold."""

    variance: Any
    reversion: Any
    long_variance: Any
    vol_of_vol: Any
    correlation: Any
    rate: Any
    dividend_yield: Any = 0.0

    name, factors = "heston", 2
    known = KnownPrice(
        "heston(variance=0.0625, reversion=5, long_variance=0.16, vol_of_vol=0.9, correlation=0.1, rate=0.1)",
        (10.0, 10.0, 0.25),
        0.52004,
        0.0005,
    )
    parameters = (
        Parameter("variance", 0.0, 25.0, "Variance today, which is the square of a vol: 0.04 for 20%."),
        Parameter("reversion", 0.0, 100.0, "Speed a year at which the variance reverts."),
        Parameter("long_variance", 0.0, 25.0, "The variance to which it reverts."),
        Parameter(
            "vol_of_vol", 0.0, 5.0, "The variance moves by vol_of_vol * sqrt(variance) dZ.", percent=True
        ),
        Parameter("correlation", -1.0, 1.0, "Of the spot with its variance, from -1 to 1.", percent=True),
        RATE,
        YIELD,
    )


class Variance(NamedTuple):
    """dv = (inflow − reversion · v) dt + vol_of_vol √v dZ. This form survives a change of numeraire."""

    inflow: float
    reversion: float
    vol_of_vol: float
    correlation: float

    def in_shares(self) -> "Variance":
        """As 1 / S sees it with the share as numeraire, where a call is a put."""
        return self._replace(
            reversion=self.reversion - self.correlation * self.vol_of_vol, correlation=-self.correlation
        )

    def shape(self) -> float:
        """The density near zero goes as v^(shape − 1). It is 1 here if Feller's condition holds."""
        return 1.0 if 2 * self.inflow >= self.vol_of_vol**2 else 2 * self.inflow / self.vol_of_vol**2

    def mean(self, start: float, time: Any) -> Any:
        return start * np.exp(-self.reversion * time) + self.inflow * time * exprel(-self.reversion * time)

    def highest(self, start: float, expiry: float, rarity: float) -> float:
        """A level that the variance passes at any one time with a chance of at most e^−rarity.

        It is a scaled noncentral χ², for which Birgé (2001, lemma 8.1) bounds the tail.
        """
        time = expiry * np.linspace(0, 1, 9)
        scale = self.vol_of_vol**2 * time * exprel(-self.reversion * time) / 4
        mean = self.mean(start, time)
        return float(
            np.max(
                mean
                + 2 * np.sqrt(scale * (mean + start * np.exp(-self.reversion * time)) * rarity)
                + 2 * scale * rarity
            )
        )

    def reach(self, start: float, expiry: float, rarity: float, side: int) -> float:
        """How far the log of a driftless spot moves to one side, by Chernoff's bound at e^−rarity."""
        u, step = side * _EXPONENTS, expiry / _RICCATI_STEPS
        pull = self.reversion - self.correlation * self.vol_of_vol * u
        slope, level = np.zeros(len(u)), np.zeros(len(u))  # log E[e^(uX)] = level + slope · v
        with np.errstate(all="ignore"):  # a moment that explodes gives no bound
            for _ in range(_RICCATI_STEPS):
                slope = slope + step * exprel(-pull * step) * (
                    (u * u - u + (self.vol_of_vol * slope) ** 2) / 2 - pull * slope
                )
                level += step * self.inflow * slope
            bounds = (np.maximum(level + slope * start, 0.0) + rarity) / _EXPONENTS
        return float(np.min(bounds, initial=math.inf, where=np.isfinite(slope) & np.isfinite(bounds)))
