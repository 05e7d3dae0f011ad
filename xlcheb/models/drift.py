"""The drifts that follow from a law."""

import numpy as np

from xlcheb.compiled import kernel
from xlcheb.models.law import Law


@kernel
def growth(law: Law) -> float:
    """The spot's rate of growth between jumps, which makes up for their mean."""
    return law.rate - law.dividend_yield - law.intensity * np.expm1(law.jump_mean + law.jump_vol**2 / 2)


@kernel
def drift(law: Law, x: float) -> float:
    """The drift of the state between jumps, by Itô's formula."""
    level = max(1 + law.power * x, 1e-12)  # S^power
    return growth(law) * level - law.vol**2 * (1 - law.power) / (2 * level)
