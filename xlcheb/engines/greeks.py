"""Theta from the pricing equation, and the bumps behind vega and rho."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.compiled import kernel
from xlcheb.models.drift import growth
from xlcheb.models.law import Law

DAY, POINT = 1 / 365, 0.01  # theta is per day; vega and rho are per point

# So small that the boundary hardly moves, and that a bumped run nearly always has the same pieces.
VOL_BUMP, _RATE_BUMP = 1e-5, 2e-7  # relative and absolute
JUMP_SIZES = np.linspace(-6.0, 6.0, 241)  # the trapezoidal rule, since a value function has kinks
JUMP_WEIGHTS = np.exp(-(JUMP_SIZES**2) / 2) / np.exp(-(JUMP_SIZES**2) / 2).sum()


@kernel
def theta(law: Law, spot: Any, price: Any, delta: Any, gamma: Any, jump_gain: Any = 0.0) -> Any:
    """The change in a day of an option that is held, under today's law.

    Every date ahead comes closer with the day. `jump_gain` is the mean change in value at a jump.
    """
    diffusion = (law.vol * spot ** (1 - law.power)) ** 2 / 2
    drifting = growth(law) * spot * delta
    return DAY * (law.rate * price - drifting - diffusion * gamma - law.intensity * jump_gain)


def bumped(name: str, law: Law, prices: Callable[[Law], Any], scale: float = 1.0) -> Floats:
    """Vega or rho per point, by a central difference. A curve moves in parallel."""
    if name == "vega":
        field, bump = "vol", scale * VOL_BUMP * max(float(law.level), 1e-7)
    else:
        field, bump = "rate", scale * _RATE_BUMP
    up, down = (prices(law._replace(**{field: getattr(law, field) + shift})) for shift in (bump, -bump))
    return POINT * (up - down) / (2 * bump)
