"""Heston: dS = (r − q) S dt + √v S dW, dv = κ (θ − v) dt + ξ √v dZ, with dW dZ = ρ dt."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import expm1, exprel, log1p

from xlcheb.arrays import Floats
from xlcheb.models.base import Characteristic, Exponent, KnownPrice
from xlcheb.models.jumps import NormalJumps
from xlcheb.models.parameters import CARRY, Parameter

_EXPONENTS = np.geomspace(0.02, 2e7, 160)  # tried in Chernoff's bound
_RICCATI_STEPS = 64


@dataclass(frozen=True, eq=False)
class StochasticVariance(Characteristic):
    """Heston's variance, with or without jumps in the spot."""

    variance: Any
    reversion: Any
    long_variance: Any
    vol_of_vol: Any
    correlation: Any
    rate: Any

    factors = 2

    def jumps(self) -> NormalJumps:
        return NormalJumps()

    def shifted(self, vol: Any) -> Self:
        return replace(self, variance=(self.vol_level() + vol) ** 2)

    def vol_level(self) -> Any:
        return np.sqrt(self.variance)

    def exponent(self, u: Floats, expiry: float) -> Exponent:
        """level + slope · variance, in a form that divides by neither the vol of vol nor the reversion."""
        noise, tilt = self.vol_of_vol**2, self.correlation * self.vol_of_vol
        square, pull, inflow = u * u + 0.25, self.reversion - tilt / 2, self.reversion * self.long_variance
        beta = pull - 1j * tilt * u
        unspanned = noise * (1 - self.correlation**2)
        root = np.sqrt(pull**2 + noise / 4 + unspanned * u * u - 2j * pull * tilt * u + 1e-200)
        decay, span = np.exp(-root * expiry), -expm1(-root * expiry) / root
        divisor = beta * span + 1 + decay
        slope, limit = -square * span / divisor, -square / (beta + root)
        bend = noise * limit * span / 2 + 1e-100
        level = inflow * limit * (expiry - span * log1p(bend) / bend)
        by_time = inflow * slope - 2 * self.variance * square * decay / divisor**2
        return Exponent(level + slope * self.variance, 2 * math.sqrt(self.variance) * slope, by_time)


@dataclass(frozen=True, eq=False)
class Heston(StochasticVariance):
    """Heston's model of stochastic variance. Feller's condition need not hold."""

    dividend_yield: Any = 0.0

    name = "heston"
    known = KnownPrice(
        "heston(variance=0.0625, reversion=5, long_variance=0.16, vol_of_vol=0.9, correlation=0.1, rate=0.1)",
        (10.0, 10.0, 0.25),
        0.52004,
        0.0005,
    )
    parameters = (
        Parameter(
            "variance",
            0.0,
            25.0,
            "Variance today, which is the square of a vol: 0.04 for 20%.",
            usual=(1e-4, 25.0),
        ),
        Parameter("reversion", 0.0, 100.0, "Speed a year at which the variance reverts.", usual=(0.01, 30.0)),
        Parameter("long_variance", 0.0, 25.0, "The variance to which it reverts.", usual=(1e-4, 25.0)),
        Parameter(
            "vol_of_vol",
            0.0,
            5.0,
            "The variance moves by vol_of_vol * sqrt(variance) dZ.",
            percent=True,
            usual=(0.01, 3.0),
        ),
        Parameter(
            "correlation",
            -1.0,
            1.0,
            "Of the spot with its variance, from -1 to 1.",
            percent=True,
            usual=(-0.95, 0.95),
        ),
        *CARRY,
    )

    @classmethod
    def guesses(cls, vol: float, spot: float) -> list[dict[str, float]]:
        shapes = (1.5, 2 * vol, -0.6), (5.0, 5 * vol, -0.7), (1.0, vol, 0.2)
        level = {"variance": vol**2, "long_variance": vol**2}
        return [
            level | dict(zip(("reversion", "vol_of_vol", "correlation"), each, strict=True))
            for each in shapes
        ]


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

    def bounds(self, start: float, expiry: float, rarity: float) -> tuple[float, float]:
        """Levels that the variance passes at any one time with a chance of at most e^−rarity each.

        It is a scaled noncentral χ², for which Birgé (2001, lemma 8.1) bounds the tails.
        """
        time = expiry * np.linspace(0, 1, 17) ** 2
        scale = self.vol_of_vol**2 * time * exprel(-self.reversion * time) / 4
        mean = self.mean(start, time)
        spread = 2 * np.sqrt(scale * (mean + start * np.exp(-self.reversion * time)) * rarity)
        return max(float(np.min(mean - spread)), 0.0), float(np.max(mean + spread + 2 * scale * rarity))

    def reach(self, start: float, expiry: float, rarity: float, side: int, jumps: NormalJumps) -> float:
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
            level += expiry * jumps.cumulant(u) if jumps.intensity else 0.0
            bounds = (np.maximum(level + slope * start, 0.0) + rarity) / _EXPONENTS
        return float(np.min(bounds, initial=math.inf, where=np.isfinite(slope) & np.isfinite(bounds)))
