"""Jumps whose logs are normal."""

import math
from typing import Any, NamedTuple

from scipy.special import expm1


class NormalJumps(NamedTuple):
    intensity: float = 0.0
    mean: float = 0.0
    deviation: float = 0.0

    def gain(self, power: Any = 1.0) -> Any:
        """E[e^(power · jump)] − 1."""
        return expm1(power * self.mean + (power * self.deviation) ** 2 / 2)

    def cumulant(self, power: Any) -> Any:
        """What a year of them adds to log E[S^power], with the drift that makes up for their mean."""
        return self.intensity * (self.gain(power) - power * self.gain())

    def in_shares(self) -> "NormalJumps":
        """As 1 / S sees them with the share as numeraire, where a call is a put."""
        intensity = self.intensity * math.exp(self.mean + self.deviation**2 / 2)
        return NormalJumps(intensity, -self.mean - self.deviation**2, self.deviation)
