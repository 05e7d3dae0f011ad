"""Constant elasticity of variance: dS = (r − q) S dt + σ S^(β/2) dW, absorbed at zero."""

from dataclasses import dataclass
from typing import Any

from xlcheb.arrays import Floats
from xlcheb.models.base import KnownPrice, PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.models.parameters import RATE, YIELD, Parameter

_LOGNORMAL_BELOW = 1e-7  # a smaller power moves no price by 1e-8 of the strike


@dataclass(frozen=True, eq=False)
class CEV(PowerDiffusion):
    """The CEV model dS = (rate - yield) S dt + sigma S^(beta/2) dW, absorbed at 0."""

    sigma: Any
    beta: Any
    rate: Any
    dividend_yield: Any = 0.0

    name, vol_name = "cev", "sigma"
    known = KnownPrice("cev(sigma=2.5, beta=1, rate=0.03)", (100.0, 100.0, 1.0), 8.65949, 0.001)
    parameters = (
        Parameter(
            "sigma", 0.0, 1e12, "Not a lognormal vol: for a local vol v at S, give v * S^(1 - beta/2)."
        ),
        Parameter(
            "beta",
            0.0,
            2.0,
            "Elasticity, above 0 and up to 2, which is Black-Scholes.",
            above_low=True,
            usual=(0.02, 1.98),
        ),
        RATE,
        YIELD,
    )

    @classmethod
    def guesses(cls, vol: float, spot: float) -> list[dict[str, float]]:
        return [{"sigma": vol * spot ** (1 - beta / 2), "beta": beta} for beta in (0.6, 1.6)]

    def vol_unit(self, spot: Any) -> Any:
        return spot ** self.law(1.0).power

    def law(self, strike: Floats | float) -> Law:
        power = 1 - self.beta / 2
        vol = self.sigma * strike**-power
        return Law(vol, self.rate, self.dividend_yield, power * (power > _LOGNORMAL_BELOW))
