"""The signs that theory fixes for the Greeks of a put or call, which rounding must not break."""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS


def fix_signs(options: Options, values: dict[str, Floats]) -> None:
    """Moves a Greek that lies just beyond its bound onto it.

    A dividend can take the whole spot, and a put is not convex next to that. With dividends, a gamma or vega
    that is negative by more than half its promise therefore stays.
    """
    if values.keys().isdisjoint(GREEKS[1:]):
        return
    sign = np.where(options.is_call, 1.0, -1.0)
    signs: dict[str, Floats | float] = {"delta": sign, "gamma": 1.0, "vega": 1.0, "rho": sign}
    if options.exercise.american and not options.model.curves():
        signs["theta"] = np.where(options.paying(), 0.0, -1.0)  # a longer life can only add to its value
    for name in signs.keys() & values.keys():
        column = values[name]
        if (wrong := column * signs[name] < 0).any():
            if name in ("gamma", "vega"):
                wrong &= ~options.paying() | (-column < greek_promise(name, 0.0, options.strike) / 2)
            column[wrong] = 0.0
