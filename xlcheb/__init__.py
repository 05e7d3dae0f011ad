"""Early-exercise options priced by the Dynamic Chebyshev method."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlcheb.errors import AccuracyError, InputError, RangeError, XlchebError

if TYPE_CHECKING:
    from xlcheb.functions.contracts import barrier, basket, cva, exposure, payoff, swing
    from xlcheb.functions.vanilla import (
        Greeks,
        boundary,
        delta,
        gamma,
        greeks,
        implied_vol,
        method,
        precompute,
        price,
        price_error,
        rho,
        theta,
        vega,
    )
    from xlcheb.market.curve import Curve
    from xlcheb.models import CEV, BlackScholes, Heston, Merton, TwoAssets

__all__ = [
    "CEV",
    "AccuracyError",
    "BlackScholes",
    "Curve",
    "Greeks",
    "Heston",
    "InputError",
    "Merton",
    "RangeError",
    "TwoAssets",
    "XlchebError",
    "barrier",
    "basket",
    "boundary",
    "cva",
    "delta",
    "exposure",
    "gamma",
    "greeks",
    "implied_vol",
    "method",
    "payoff",
    "precompute",
    "price",
    "price_error",
    "rho",
    "swing",
    "theta",
    "vega",
]

# Names are loaded on first use, so that `xlcheb --help` waits for neither NumPy nor numba.
_HOMES = ("xlcheb.models", "xlcheb.market.curve", "xlcheb.functions.vanilla", "xlcheb.functions.contracts")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("xlcheb")
    if name in __all__:
        for module in map(import_module, _HOMES):
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'xlcheb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
